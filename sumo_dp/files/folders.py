"""Claims an output folder: one writer at a time, and earlier results kept unless told otherwise."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import locket

from sumo_dp.errors import InputError
from sumo_dp.files.output import writing

_LOCK = ".lock"
_EARLIER = ".earlier"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder and hold it against other processes. A killed process lets go of it."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the output.")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = locket.lock_file(str(folder / _LOCK), timeout=0)
        try:
            lock.acquire()
        except locket.LockError:
            raise InputError(
                f"{folder} is being written by another run. Wait, or choose another folder."
            ) from None
    try:
        yield
    finally:
        with suppress(OSError):
            (folder / _LOCK).unlink()
        lock.release()


@contextmanager
def claimed(folder: Path, ours: tuple[str, ...], overwrite: bool) -> Iterator[None]:
    """Lock a folder in which to write the files and folders named `ours`.

    Earlier ones are refused, or with `overwrite` set aside: they are deleted when the block ends,
    and put back if it fails, or is interrupted before it has written anything. Whatever else the
    folder holds is left alone.
    """
    with locked(folder):
        present = [name for name in ours if (folder / name).exists()]
        aside = folder / _EARLIER
        if present and not overwrite:
            raise InputError(
                f"{folder} already holds results ({present[0]}). Choose another folder, or "
                "replace them with --overwrite (in Python, overwrite=True)."
            )
        if aside.exists():
            raise InputError(
                f"{aside} holds results that a killed run was replacing. Move or delete it."
            )
        if present:
            with writing(folder):
                aside.mkdir()
                for name in present:
                    (folder / name).rename(aside / name)
        try:
            yield
        except BaseException as error:
            begun = any((folder / name).exists() for name in ours)
            if present and (isinstance(error, Exception) or not begun):
                remove(folder, ours)
                for name in present:
                    (aside / name).rename(folder / name)
            shutil.rmtree(aside, ignore_errors=True)
            raise
        shutil.rmtree(aside, ignore_errors=True)


@contextmanager
def removed_if_unused(folders: Sequence[Path]) -> Iterator[None]:
    """If the block fails, delete those of these folders that are empty, in this order."""
    try:
        yield
    except BaseException:
        for folder in folders:
            with suppress(OSError):
                folder.rmdir()
        raise


def remove(folder: Path, names: tuple[str, ...]) -> None:
    for path in (folder / name for name in names):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
