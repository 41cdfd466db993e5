"""A generated freeway's SUMO files on disk."""

import atexit
import hashlib
import json
import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from sumo_dp.curator.sources.freeways.freeway import Freeway
from sumo_dp.curator.sources.freeways.sumo_xml import CONFIG, NETCONVERT_CONFIG, sumo_sources
from sumo_dp.curator.sources.sumo.simulator import sumo_binary, sumo_home
from sumo_dp.errors import SumoDpError
from sumo_dp.files.output import write_text


def write_freeway(freeway: Freeway, folder: Path) -> Path:
    """Write the plain sources, build the network, and give the SUMO configuration."""
    for name, text in sumo_sources(freeway).items():
        write_text(text, folder / name)
    built = subprocess.run(
        [sumo_binary("netconvert"), "-c", NETCONVERT_CONFIG],
        cwd=folder,
        env=os.environ | {"SUMO_HOME": str(sumo_home())},
        capture_output=True,
        text=True,
        check=False,
    )
    if built.returncode:
        raise SumoDpError(
            f"netconvert cannot build freeway {freeway.number} ({built.stderr.strip()[:600]}). "
            "Check the installation with: sumo-dp doctor"
        )
    return folder / CONFIG


def cached_freeway(freeway: Freeway) -> Path:
    """The SUMO configuration in the user's cache, which any number of processes may share."""
    content = json.dumps([sumo_sources(freeway), version("eclipse-sumo")]).encode()
    root = _cache_folder()
    folder = root / f"{freeway.number}-{hashlib.sha256(content).hexdigest()[:12]}"
    if not (folder / CONFIG).is_file():
        with tempfile.TemporaryDirectory(dir=root) as scratch:
            draft = Path(scratch, "draft")
            write_freeway(freeway, draft)
            # It fails if another process was first, and then the files are the same.
            with suppress(OSError):
                draft.rename(folder)
    return folder / CONFIG


def _cache_folder() -> Path:
    with suppress(OSError, RuntimeError):
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
        folder = home / "sumo-dp" / "freeways"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return _temporary_folder()


@cache
def _temporary_folder() -> Path:
    """For a user with no home to write in."""
    folder = tempfile.mkdtemp(prefix="sumo-dp-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
