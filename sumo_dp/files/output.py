"""Writing results: atomically, and so that a spreadsheet shows users' text as text."""

import json
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sumo_dp.errors import SumoDpError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a full disk or a read-only folder into a short message about `path`."""
    try:
        yield
    except OSError as error:
        # Windows gives this error for a file that a spreadsheet has open.
        held = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113
        remedy = "Close any program that has it open," if held else "Free some space"
        raise SumoDpError(
            f"{path}: cannot write here ({error.strerror or error}). "
            f"{remedy} or choose another output folder."
        ) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path that takes the place of `path` only once it is written whole."""
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(text: str, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def to_json(content: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""

    def finite(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(content), indent=2, ensure_ascii=False, default=str) + "\n"


def write_json(content: Any, path: Path) -> None:
    write_text(to_json(content), path)


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        try:
            float(value)
        except ValueError:
            return "'" + value
    return value


def as_field(text: str) -> str:
    """Users' text as one field of a CSV line."""
    text = as_text(text)
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',"\r\n') else text


def write_csv(table: "pd.DataFrame", path: Path, float_format: str | None = None) -> None:
    texts = {name: table[name].map(as_text) for name in table if table[name].dtype.kind == "O"}
    safe = table.assign(**texts).rename(columns=as_text)
    with replacing(path) as scratch:
        safe.to_csv(scratch, index=False, float_format=float_format, lineterminator="\n")


class GrowingCsv:
    """A table written as a run goes. After any failure the file ends with a whole row."""

    def __init__(self, path: Path, columns: Sequence[str]) -> None:
        self.path = path
        self._size = 0
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("wb", buffering=0)
        self.add([",".join(columns)])

    def add(self, lines: Iterable[str]) -> None:
        """Append rows that are already joined with commas."""
        block = "".join(f"{line}\n" for line in lines).encode()
        with writing(self.path):
            try:
                written = 0
                while written < len(block):
                    written += self._file.write(block[written:])
            except OSError:
                self._file.truncate(self._size)
                raise
        self._size += len(block)

    def close(self) -> None:
        self._file.close()
