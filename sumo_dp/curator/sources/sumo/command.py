"""SUMO's command line for a run that writes nothing beside the user's files."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

from sumo_dp.curator.sources.sumo.staging import Stage
from sumo_dp.curator.sources.sumo.stations import Loop
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig, full_name, named_file, parse_time
from sumo_dp.files.output import writing

LOG_NAME = "sumo-dp.log"
FCD_PARAMETERS = {"has.fcd.device": "true", "device.fcd.probability": "1"}
"""Those by which a vehicle or its type can stay out of the floating-car data."""
_OUTPUT_OPTIONS = (
    *("netstate-dump", "log", "message-log", "error-log", "device.ssm.file", "device.toc.file"),
    *("pedestrian.jupedsim.wkt", "pedestrian.jupedsim.py"),
)
_OUTPUT_FORMS = (
    *("output.", "output-", "save-", "human-readable-time", "language", "print-options"),
    *(f"device.fcd.{name}" for name in ("explicit", "knownveh", "begin", "period", "radius")),
)
_INPUT_OPTIONS = ("load-state", "astar.all-distances", "astar.landmark-distances")
_INPUT_ENDINGS = ("-file", "-files", "-path", "replay.file", "replay.files")


def sumo_arguments(
    config: SumoConfig,
    stage: Stage,
    *,
    seed: int,
    loops: Iterable[Loop] = (),
    options: Mapping[str, str] | None = None,
    arguments: Sequence[str] = (),
) -> list[str]:
    """Arguments that run `config` with our `loops` added, and send every output to the `stage`.

    SUMO gets a configuration of ours, since an option in the user's could be changed but not unset.
    """
    # By default SUMO looks for emission models beside the configuration.
    beside = {"phemlight-path": "PHEMlight"} if (config.path.parent / "PHEMlight").is_dir() else {}
    own = {
        name: _staged_value(name, value, config, stage)
        for name, value in {**beside, **config.options}.items()
        if not _shapes_output(name) and name not in ("net-file", "route-files", "additional-files")
    }
    additionals = [stage.definitions(path) for path in config.additionals]
    if detectors := [_detector(loop) for loop in loops]:
        additionals.append(_write("additional", detectors, stage.folder / "loops.add.xml"))
    own |= {
        "net-file": str(stage.definitions(config.net)),
        "route-files": ",".join(str(stage.definitions(path)) for path in config.routes),
        "additional-files": ",".join(map(str, additionals)),
        # SUMO's versions differ on when a loaded state begins, unless they are told.
        "begin": repr(config.begin),
    }
    listed = [Element(name, value=value) for name, value in own.items() if value]
    chosen = {
        "configuration-file": str(_write("configuration", listed, stage.folder / "run.sumocfg")),
        # Without this, each vehicle with the device writes a file to the working folder.
        "device.ssm.file": "NUL",
        "error-log": str(stage.folder / LOG_NAME),
        "no-warnings": "true",
        "no-step-log": "true",
        "verbose": "false",
        "duration-log.statistics": "false",
        "random": "false",
        "seed": str(seed),
        "remote-port": "0",
        "num-clients": "1",
    }
    chosen = {name: value for name, value in chosen.items() if name not in config.overrides}
    chosen |= options or {}
    overridden = {argument.partition("=")[0] for argument in arguments} - {"--remote-port"}
    pairs = [(f"--{name}", value) for name, value in chosen.items()]
    return [*(word for pair in pairs if pair[0] not in overridden for word in pair), *arguments]


def fcd_options(config: SumoConfig, file: Path) -> dict[str, str]:
    """Options that write every vehicle at every step to `file`."""
    # A share that the user gave takes a random number per vehicle, from the same stream as all
    # other devices. A share of 1 takes it too, so the same vehicles get those.
    shared = {"device.fcd.probability", "device.fcd.deterministic"} & config.options.keys()
    drawn = shared and (parse_time(config.options.get("device.fcd.probability")) or 0) >= 0
    return {
        "fcd-output": str(file),
        "fcd-output.attributes": "x,y,angle,type,speed,pos,lane",
        "device.fcd.probability": "1" if drawn else "-1",
        "precision": "9",
    }


def is_output(option: str) -> bool:
    """Whether the option with this full name is a file for SUMO to write."""
    return option.endswith(("-output", ".output")) or option in _OUTPUT_OPTIONS


def _shapes_output(option: str) -> bool:
    """Whether it is an output, or says what goes into one and in which form."""
    stem = full_name(option.partition(".")[0])
    return is_output(option) or is_output(stem) or option.startswith(_OUTPUT_FORMS)


def _staged_value(option: str, value: str, config: SumoConfig, stage: Stage) -> str:
    if option not in _INPUT_OPTIONS and not option.endswith(_INPUT_ENDINGS):
        return value
    names = (name for name in value.split(",") if name.strip())
    return ",".join(str(stage.data(named_file(config.path, name))) for name in names)


def _detector(loop: Loop) -> Element:
    place = {"id": loop.id, "lane": loop.lane, "pos": repr(loop.position)}
    return Element("inductionLoop", place, period="60", file="NUL", friendlyPos="true")


def _write(tag: str, children: list[Element], path: Path) -> Path:
    root = Element(tag)
    root.extend(children)
    with writing(path):
        ElementTree(root).write(path, encoding="utf-8")
    return path
