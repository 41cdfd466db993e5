"""Paths that SUMO takes as they are written.

It splits a path at commas, decodes percent signs, fills in `${NAME}`, takes an output with a colon
for a network address, and reads other alphabets by the locale.
"""

import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path

from sumo_dp.errors import SumoDpError

_PLAIN = re.compile(r"([A-Za-z]:)?[\w ./\\~+()@=-]*[\w)]", re.ASCII)
_LONGEST_NAME = 60
"""Characters kept of a file's name, since Windows allows a whole path only 260."""


def is_plain(path: Path | str) -> bool:
    return bool(_PLAIN.fullmatch(str(path)))


def plain_name(name: str) -> str:
    """A file's name with its odd characters replaced. Its ending stays."""
    return re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)[-_LONGEST_NAME:]


def plain_folder() -> Path:
    """A new temporary folder with a plain path, which the caller deletes."""
    windows = Path(os.environ.get("SYSTEMROOT", "/"), "Temp")
    for parent in (
        tempfile.gettempdir(),
        *([windows] if os.name == "nt" else ["/tmp", "/var/tmp"]),
    ):
        if is_plain(real := Path(parent).resolve()):
            with suppress(OSError):
                return Path(tempfile.mkdtemp(prefix="sumo-dp-", dir=real))
    raise SumoDpError(
        f"SUMO cannot use the temporary folder {tempfile.gettempdir()}. Set TMPDIR to one whose "
        "path has only letters, digits and spaces."
    )
