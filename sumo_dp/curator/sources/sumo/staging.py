"""The user's files as we hand them to SUMO: under plain paths, and writing only to our folder."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from sumo_dp.curator.sources.sumo.paths import is_plain, plain_name
from sumo_dp.curator.sources.sumo.sumocfg import INPUT_ATTRIBUTE, named_file
from sumo_dp.errors import InputError
from sumo_dp.files.output import writing
from sumo_dp.files.xml import Attributes, copy_xml, may_hold

_DETECTORS = (
    "inductionLoop e1Detector instantInductionLoop laneAreaDetector e2Detector entryExitDetector "
    "e3Detector edgeData laneData routeProbe vTypeProbe"
)
_OUTPUT_ATTRIBUTE = dict.fromkeys(_DETECTORS.split(), "file") | {
    "timedEvent": "dest",
    "calibrator": "output",
}
_OUTPUT_PARAMETERS = ("file", "device.ssm.file", "device.toc.file")
"""The first is that of a traffic light's own detectors."""
_PICTURES = ("imgFile", "osgFile")
_MAY_CHANGE = re.compile(rb"""(ile|dest|output|href)\s*=|file["']|fcd\.""")
"""Found in any file with one of the above, or with a parameter of the FCD device."""


class Stage:
    """Keeps stand-ins for input files in `folder`, and sends the files' outputs to `outputs`.

    `parameters` gives new values for `<param>` elements, by key. `originals` maps the path of each
    stand-in to the file that it stands for.
    """

    def __init__(self, folder: Path, parameters: Mapping[str, str]) -> None:
        self.folder, self.outputs = folder, folder / "outputs"
        self.originals: dict[str, Path] = {}
        self._parameters = parameters
        self._open: set[Path] = set()
        with writing(folder):
            self.outputs.mkdir()

    def data(self, path: Path) -> Path:
        """A plain path to a file or folder that names no other."""
        if is_plain(path) or not path.exists():
            return path
        link = self._stand_in(path, path.name)
        with writing(link):
            try:
                link.symlink_to(path, path.is_dir())
            except OSError:
                # Windows lets few users make links.
                (shutil.copytree if path.is_dir() else shutil.copyfile)(path, link)
        return link

    def definitions(self, path: Path) -> Path:
        """A plain path to a network, route or additional file, with all that it names staged."""
        if not path.is_file() or not may_hold(path, _MAY_CHANGE):
            return self.data(path)
        if (real := path.resolve()) in self._open:
            raise InputError(f"{path} includes itself. Remove that <include>.")
        self._open.add(real)
        copy = self._stand_in(path, path.name.removesuffix(".gz"))
        with writing(copy):
            copy_xml(path, copy, lambda *element: self._changed(path, *element))
        self._open.remove(real)
        return copy

    def _changed(self, owner: Path, tag: str, given: Attributes) -> Attributes:
        changed = {}
        for key, name in given.items():
            if not name:
                continue
            if key == _OUTPUT_ATTRIBUTE.get(tag):
                changed[key] = self._output(name)
            elif key == INPUT_ATTRIBUTE.get(tag):
                staged = self.data if key == "edgesFile" else self.definitions
                changed[key] = str(staged(named_file(owner, name)))
            elif key in _PICTURES:
                changed[key] = str(owner.parent / name)
        if tag == "param" and given.get("key") in _OUTPUT_PARAMETERS:
            changed["value"] = self._output(given.get("value", ""))
        elif tag == "param" and given.get("key") in self._parameters:
            changed["value"] = self._parameters[given["key"]]
        return given | changed

    def _output(self, name: str) -> str:
        if name in ("", "NUL", "nul", "/dev/null"):
            return "NUL"
        return str(self.outputs / plain_name(Path(name).name.strip(".") or "output"))

    def _stand_in(self, path: Path, name: str) -> Path:
        stand_in = self.folder / f"{len(self.originals)}-{plain_name(name)}"
        self.originals[str(stand_in)] = path
        return stand_in
