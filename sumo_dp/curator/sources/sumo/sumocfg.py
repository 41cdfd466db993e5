"""What a SUMO configuration file says, read without starting SUMO."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from sumo_dp.curator.sources.replay.fcd import is_on, sumo_seconds
from sumo_dp.errors import InputError
from sumo_dp.files.xml import check_xml, iter_elements, parse_xml, root_attributes

CONFIG_LIMIT_BYTES = 5_000_000
INPUT_ATTRIBUTE = {
    "include": "href",
    **dict.fromkeys(("calibrator", "rerouter", "variableSpeedSign"), "file"),
    **dict.fromkeys(("edgeData", "laneData"), "edgesFile"),
}
"""The elements of route and additional files that name a further input, and where they do."""
_FLOW_SPAN = 86400.0
"""Seconds that SUMO runs a flow which has no end."""
_SYNONYMS = {
    "net-file": "n net",
    "route-files": "r routes",
    "additional-files": "a additional",
    "weight-files": "w weights",
    "gui-settings-file": "g",
    "edgedata-files": "m data-files",
    "alternative-net-file": "N",
    "human-readable-time": "H",
    "save-configuration": "C save-config",
    "begin": "b",
    "end": "e",
    "log": "l log-file",
    "netstate-dump": "ndump netstate netstate-output",
    "person-fcd-output": "person-fcd",
    "summary-output": "summary",
    "tripinfo-output": "tripinfo",
    "personinfo-output": "personinfo",
    "vehroute-output": "vehroutes",
    "personroute-output": "personroutes",
    "statistic-output": "statistics-output",
}
_FULL_NAME = {short: name for name, shorts in _SYNONYMS.items() for short in shorts.split()}


@dataclass(frozen=True)
class SumoConfig:
    """A simulation's files, as absolute paths, and its times in seconds."""

    path: Path
    net: Path
    routes: tuple[Path, ...]
    additionals: tuple[Path, ...]
    begin: float
    end: float | None
    step: float
    options: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Every option in the file, under its full name, with `overrides` laid over them."""
    overrides: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Options that go on SUMO's command line, and win over the file's."""


def full_name(option: str) -> str:
    """An option's name, from any of its synonyms."""
    return _FULL_NAME.get(option, option)


def read_config(path: Path | str, overrides: Mapping[str, str] | None = None) -> SumoConfig:
    """Read a `.sumocfg` file, whatever its extension, and check that its inputs exist."""
    path = Path(path).absolute()
    root = check_xml(path)
    if root in ("net", "routes", "additional", "fcd-export"):
        raise InputError(f"{path} holds <{root}>, not a SUMO configuration. Give the .sumocfg.")
    options = {}
    for element in parse_xml(path, limit_bytes=CONFIG_LIMIT_BYTES).iter():
        value = element.get("value", element.get("v", element.text or "")).strip()
        if value:
            options[full_name(element.tag)] = value
    overrides = overrides or {}
    options |= overrides

    def files(option: str) -> tuple[Path, ...]:
        names = [name.strip() for name in options.get(option, "").split(",")]
        return tuple(_input_file(name, option, path) for name in names if name)

    def time(option: str, default: str) -> float:
        seconds = parse_time(_with_environment(options.get(option, default)))
        if seconds is None:
            raise InputError(
                f"{path}: {option} is {options[option]!r}. Give seconds or hours:minutes:seconds."
            )
        return seconds

    nets = files("net-file")
    if len(nets) != 1:
        raise InputError(f'{path} must name one network. Add <net-file value="...net.xml"/>.')
    if is_on(_with_environment(options.get("mesosim", ""))):
        raise InputError(f"{path}: mesosim gives vehicles no lane or position. Remove that option.")
    begin, end, step = time("begin", "0"), time("end", "-1"), time("step-length", "1")
    if states := files("load-state"):
        # SUMO sets its clock to the state's, unless the state is shifted to a begin that is given.
        shifted = "begin" in options and time("load-state.offset", "0")
        begin = begin if shifted else _state_time(states[0])
    if step < 0.001:
        raise InputError(f"{path}: step-length is {step:g}. Give at least 0.001 seconds.")
    if 0 <= end <= begin:
        start = "the loaded state's begin" if states else "begin"
        raise InputError(f"{path}: end ({end:g}) is not after {start} ({begin:g}). Correct one.")
    routes, additionals = files("route-files"), files("additional-files")
    last = end if end >= 0 else None
    return SumoConfig(path, nets[0], routes, additionals, begin, last, step, options, overrides)


def named_file(owner: Path, name: str) -> Path:
    """The file that SUMO opens for a name in `owner`, whether it exists or not."""
    filled = _with_environment(name.strip())
    # SUMO decodes percent signs only in options, and only if all of them are codes.
    readings = [
        owner.parent / os.path.expanduser(each)  # noqa: PTH111 (never raises)
        for each in (unquote(filled), filled, name)
    ]
    return next(filter(os.path.exists, readings), readings[0])


def _with_environment(value: str) -> str:
    """SUMO fills in `${NAME}` in the value of any option."""
    return re.sub(r"\$\{(\w+)\}", lambda match: os.environ.get(match[1], ""), value)


def parse_time(text: str | None) -> float | None:
    """Seconds from a number or `[d:]h:m:s`, and None for anything else, such as `triggered`."""
    try:
        return sumo_seconds(text, "")
    except InputError:
        return None


def definitions(files: tuple[Path, ...], tags: set[str]) -> Iterator[tuple[Path, Element]]:
    """The elements with these tags in the files and in those they include, each with its file."""
    waiting, seen = list(files), set()
    while waiting:
        path = waiting.pop(0)
        if path.resolve() in seen:
            continue
        seen.add(path.resolve())
        for element in iter_elements(path, tags | {"include"}):
            if element.tag == "include":
                waiting.append(_input_file(element.get("href", ""), "include", path))
            else:
                yield path, element


def last_departure(config: SumoConfig) -> float | None:
    """When the demand ends (s), for a configuration with no end. None if it has no demand."""
    times = []
    flows: list[float | None] = []
    tags = {"vehicle", "trip", "flow", "interval"}
    for _, element in definitions(config.routes + config.additionals, tags):
        if element.tag == "flow":
            flows.append(_flow_end(element, config.begin))
        elif element.tag != "interval":
            times.append(parse_time(element.get("depart")))
        elif inside := element.findall("flow"):
            # Flows close before the interval around them, which gives them their default end.
            flows[-len(inside) :] = [parse_time(f.get("end", element.get("end"))) for f in inside]
    return max((time for time in times + flows if time is not None), default=None)


def files_with_fixed_trips(config: SumoConfig) -> set[Path]:
    """The files with demand that is not drawn at random, so that every seed repeats its trips."""
    found = definitions(config.routes + config.additionals, {"vehicle", "trip", "flow"})
    return {path for path, each in found if each.tag != "flow" or not _is_random(each)}


def _is_random(flow: Element) -> bool:
    """Whether the seed decides how many vehicles the flow has."""
    by_chance = 0 < (parse_time(flow.get("probability")) or 0) < 1
    return (by_chance or flow.get("period", "").startswith("exp(")) and "number" not in flow.attrib


def flow_rate(flow: Element) -> float:
    """Its mean number of vehicles a second, or 0 if it gives only their number."""
    period = flow.get("period", "")
    per_hour = parse_time(flow.get("vehsPerHour", flow.get("perHour"))) or 0.0
    rate = parse_time(flow.get("probability", period[4:-1] if "exp" in period else ""))
    return rate or per_hour / 3600 or 1 / (parse_time(period) or math.inf)


def _flow_end(flow: Element, default_begin: float) -> float | None:
    if "end" in flow.attrib:
        return parse_time(flow.get("end"))
    begin = parse_time(flow.get("begin")) or default_begin
    rate, number = flow_rate(flow), parse_time(flow.get("number"))
    return begin + (number / rate if number is not None and rate > 0 else _FLOW_SPAN)


def _state_time(state: Path) -> float:
    if (time := parse_time(root_attributes(state).get("time"))) is None:
        raise InputError(
            f"{state} is no saved state, as it has no time. Write one with sumo --save-state.times."
        )
    return time


def _input_file(name: str, option: str, owner: Path) -> Path:
    path = named_file(owner, name)
    if not path.is_file():
        raise InputError(f"{owner}: {option} names {name}, but {path} is missing. Correct it.")
    return path
