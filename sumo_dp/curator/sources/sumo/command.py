"""SUMO's command line for a run that writes nothing beside the user's files."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

from sumo_dp.curator.sources.sumo.stations import Loop
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig
from sumo_dp.files.xml import iter_elements, parse_xml

LOG_NAME = "sumo-dp.log"
_OUTPUT_OPTIONS = ("netstate-dump", "log", "message-log", "device.ssm.file", "device.toc.file")
_DETECTORS = (
    "inductionLoop e1Detector instantInductionLoop laneAreaDetector e2Detector entryExitDetector "
    "e3Detector edgeData laneData routeProbe vTypeProbe"
)
_OUTPUT_ATTRIBUTE = dict.fromkeys(_DETECTORS.split(), "file") | {
    "timedEvent": "dest",
    "calibrator": "output",
}
_DEEPEST_FOLDER = 64


def sumo_arguments(
    config: SumoConfig,
    folder: Path,
    *,
    seed: int,
    loops: Iterable[Loop] = (),
    options: Mapping[str, str] | None = None,
    arguments: Sequence[str] = (),
) -> list[str]:
    """Arguments that run `config` with our `loops` added, and send every output into `folder`."""
    additionals = [
        _with_writable_outputs(path, folder / f"sumo-dp-{number}.add.xml")
        for number, path in enumerate(config.additionals)
    ]
    ours = Element("additional")
    for loop in loops:
        place = {"id": loop.id, "lane": loop.lane, "pos": repr(loop.position)}
        ours.append(Element("inductionLoop", place, period="60", file="NUL", friendlyPos="true"))
    if len(ours):
        additionals.append(folder / "sumo-dp-loops.add.xml")
        ElementTree(ours).write(additionals[-1], encoding="utf-8")

    chosen = {name: "NUL" for name in config.options if is_output(name)}
    chosen |= {
        "configuration-file": str(config.path),
        # SUMO puts the prefix between each output's folder and its name, so one that climbs to
        # the root and comes down again catches every output, wherever it was asked for.
        "output-prefix": f"..{os.sep}" * _DEEPEST_FOLDER
        + f"{folder.relative_to(folder.anchor)}{os.sep}",
        "output-suffix": "",
        "save-state.prefix": str(folder / "state"),
        "error-log": str(folder / LOG_NAME),
        "no-warnings": "true",
        "no-step-log": "true",
        "verbose": "false",
        "duration-log.statistics": "false",
        "random": "false",
        "seed": str(seed),
        "remote-port": "0",
        "num-clients": "1",
    }
    if additionals:
        chosen["additional-files"] = ",".join(map(str, additionals))
    chosen |= {**config.overrides, **(options or {})}
    overridden = {argument.partition("=")[0] for argument in arguments} - {"--remote-port"}
    pairs = [(f"--{name}", value) for name, value in chosen.items()]
    return [*(word for pair in pairs if pair[0] not in overridden for word in pair), *arguments]


def is_output(option: str) -> bool:
    """Whether the option with this full name is a file for SUMO to write."""
    return option.endswith(("-output", ".output")) or option in _OUTPUT_OPTIONS


def _with_writable_outputs(path: Path, copy: Path) -> Path:
    """The additional file itself, or a copy if one of its outputs goes to a missing folder."""
    names = [e.get(_OUTPUT_ATTRIBUTE[e.tag], "") for e in iter_elements(path, _OUTPUT_ATTRIBUTE)]
    if all((path.parent / Path(name).parent).is_dir() for name in names):
        return path
    root = parse_xml(path)
    for element in root.iter():
        output = _OUTPUT_ATTRIBUTE.get(element.tag)
        for key, name in element.items():
            if key == output:
                element.set(key, Path(name).name)
            elif key in ("file", "href", "imgFile", "edgesFile") and name:
                element.set(key, str(path.parent / name))
    ElementTree(root).write(copy, encoding="utf-8")
    return copy
