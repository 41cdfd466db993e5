"""Digests of everything that a result depends on."""

import hashlib
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

from sumo_dp.experiment.versions import versions

_PACKAGE = Path(__file__).resolve().parents[1]
_NO_EFFECT_ON_SCORES = {"cli", "gui", "report", "shipped"}


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def fingerprint(*parts: Any) -> str:
    """The digest of settings and other plain values."""
    return digest(json.dumps(parts, sort_keys=True, default=repr).encode())


@cache
def program() -> dict[str, str]:
    """This program's versions and the digest of its source, which workers must share."""
    files = {
        path.relative_to(_PACKAGE).as_posix(): digest(path.read_bytes().replace(b"\r\n", b"\n"))
        for path in _PACKAGE.rglob("*")
        if path.suffix in (".py", ".npz", ".json", ".toml", ".csv")
        and path.relative_to(_PACKAGE).parts[0] not in _NO_EFFECT_ON_SCORES
    }
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return versions() | {"python": python, "source": fingerprint(files)}
