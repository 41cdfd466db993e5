"""A scenario's input files, packed so that they can be fingerprinted and sent to workers.

Each file is named `<digest of its content>/<its name>`. A SUMO file that names other files is
rewritten to point at their packed names, so its own digest covers theirs.
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element, tostring

from sumo_dp.curator.sources.sumo.paths import plain_name
from sumo_dp.curator.sources.sumo.sumocfg import INPUT_ATTRIBUTE, named_file, read_config
from sumo_dp.errors import InputError
from sumo_dp.experiment.scenario import Scenario
from sumo_dp.files.toml import map_paths
from sumo_dp.files.xml import iter_elements, parse_xml
from sumo_dp.sweep.fingerprints import digest, fingerprint

LIMIT_BYTES = 1_000_000_000
_OUTPUT_OPTION = re.compile(r"output|log$|dump|save-|(ssm|toc)\.file")
_DEFINITIONS = ("route-files", "additional-files")

Files = dict[str, bytes]


class Inputs:
    """Reads each file once, so that what is fingerprinted is what the workers get."""

    def __init__(self) -> None:
        self._packed: dict[tuple[Path, str], tuple[str, Files]] = {}
        self._open: set[Path] = set()
        self._size = 0

    def pack(self, scenario: Scenario, **dump: Any) -> tuple[dict[str, Any], Files]:
        """The scenario's tables with packed names for paths, and the files with those names."""
        files: Files = {}

        def packed(path: Path) -> PurePosixPath:
            kind = "config" if path == scenario.source.sumocfg else "data"
            return PurePosixPath(self._pack(path, kind, files))

        return map_paths(scenario.model_dump(**dump), packed), files

    def _pack(self, path: Path, kind: str, into: Files) -> str:
        if (path, kind) not in self._packed:
            if (real := path.resolve()) in self._open:
                raise InputError(f"{path} includes itself. Remove that <include>.")
            self._open.add(real)
            self._packed[path, kind] = self._read_whole(path, kind)
            self._open.remove(real)
        name, files = self._packed[path, kind]
        into |= files
        return name

    def _read_whole(self, path: Path, kind: str) -> tuple[str, Files]:
        files: Files = {}
        if path.is_dir():
            members = (member for member in sorted(path.rglob("*")) if member.is_file())
            inside = {member.relative_to(path).as_posix(): self._read(member) for member in members}
            mark = fingerprint({member: digest(content) for member, content in inside.items()})
            name = f"{mark}/{path.name}"
            return name, {f"{name}/{member}": content for member, content in inside.items()}
        if kind == "config":
            content = self._config(path, files)
        elif kind == "definitions" and _names_files(path):
            content = self._definitions(path, files)
        else:
            content = self._read(path)
        safe = path.name if kind == "data" else plain_name(path.name)
        name = f"{digest(content)}/{safe}"
        return name, files | {name: content}

    def _config(self, path: Path, files: Files) -> bytes:
        root = Element("configuration")
        for option, value in read_config(path).options.items():
            named = [named_file(path, name) for name in value.split(",") if name.strip()]
            if not _OUTPUT_OPTION.search(option) and named and all(map(os.path.isfile, named)):
                kind = "definitions" if option in _DEFINITIONS else "named"
                value = ",".join(f"../{self._pack(each, kind, files)}" for each in named)
            root.append(Element(option, value=value))
        return tostring(root, encoding="utf-8")

    def _definitions(self, path: Path, files: Files) -> bytes:
        root = parse_xml(path)
        for element in root.iter():
            key = INPUT_ATTRIBUTE.get(element.tag, "")
            if name := element.get(key):
                kind = "named" if key == "edgesFile" else "definitions"
                element.set(key, f"../{self._pack(named_file(path, name), kind, files)}")
        return tostring(root, encoding="utf-8")

    def _read(self, path: Path) -> bytes:
        try:
            self._size += path.stat().st_size
            if self._size > LIMIT_BYTES:
                raise InputError(
                    f"With {path}, the sweep's input files pass the limit of "
                    f"{LIMIT_BYTES / 1e9:g} GB. Compress them with gzip, or split the sweep."
                )
            return path.read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


def unpack(tables: Mapping[str, Any], files: Files, folder: Path) -> Scenario:
    """Write the files into `folder`, and give the scenario that reads them there."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return Scenario.model_validate(_placed(tables, folder))


def _placed(value: Any, folder: Path) -> Any:
    if isinstance(value, Mapping):
        return {key: _placed(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [_placed(item, folder) for item in value]
    return folder / value if isinstance(value, PurePosixPath) else value


def _names_files(path: Path) -> bool:
    return any(e.get(INPUT_ATTRIBUTE[e.tag]) for e in iter_elements(path, INPUT_ATTRIBUTE))
