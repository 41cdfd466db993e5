"""Bytes and text from users' files, however they were compressed and encoded."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple, cast

from sumo_dp.errors import InputError

LEGACY_ENCODING = "cp1252"
"""Taken for text that is not Unicode. Numbers and ASCII names read alike in all such code pages."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096
_CHUNK = 1 << 20
_NO_TEXT = "\ufeff\x1a"


class Survey(NamedTuple):
    """What one quick pass shows of a text. It is `unbroken` if a megabyte has no line end."""

    encoding: str
    start: str
    lines: int
    unbroken: bool


@contextmanager
def open_binary(path: Path | str) -> Iterator[io.BufferedIOBase]:
    """Open a file in a `with` block, unpacking gzip or a zip archive of one file.

    Its name makes no difference. Faults are InputErrors.
    """
    path = Path(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file inside it.")
        raw = path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    with raw:
        packing = "gzip" if raw.peek(2)[:2] == b"\x1f\x8b" else "zip"
        unpacked = gzip.GzipFile(fileobj=raw) if packing == "gzip" else _only_member(raw)
        if unpacked is None:
            yield raw
            return
        try:
            with unpacked:
                yield unpacked
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
            raise InputError(
                f"{path}: the {packing} data is cut short or damaged. Copy or write the file again."
            ) from None


def _only_member(raw: io.BufferedReader) -> io.BufferedIOBase | None:
    """The one file in a zip archive, unless that is a workbook."""
    if raw.peek(4)[:4] != b"PK\x03\x04":
        return None
    # zipfile raises a RuntimeError for an archive that is locked or packed in an unknown way.
    with suppress(zipfile.BadZipFile, RuntimeError, OSError, ValueError):
        archive = zipfile.ZipFile(raw)
        files = [n for n in archive.namelist() if not (n.endswith("/") or "__MACOSX/" in n)]
        if len(files) == 1 and not files[0].startswith("xl/"):
            return cast(io.BufferedIOBase, archive.open(files[0]))
    raw.seek(0)
    return None


def too_large(path: Path | str, limit_bytes: int) -> InputError:
    """The error for a file past its size limit."""
    return InputError(
        f"{path} holds more than {limit_bytes / 1e6:g} MB, the limit for this kind of file. "
        "Check that it is the right file, or cut it down to the part that you need."
    )


def _chunks(path: Path | str, limit_bytes: int | None = None) -> Iterator[bytes]:
    with open_binary(path) as stream:
        stored, unpacked = Path(path).stat().st_size, 0
        while chunk := stream.read(_CHUNK):
            unpacked += len(chunk)
            if limit_bytes is not None and max(stored, unpacked) > limit_bytes:
                raise too_large(path, limit_bytes)
            yield chunk


def read_bytes(path: Path | str, *, limit_bytes: int) -> bytes:
    """The file's content, unpacked if it is gzip. Never holds much more than the limit."""
    content = io.BytesIO()
    content.writelines(_chunks(path, limit_bytes))
    return content.getvalue()


def occurs_over(path: Path | str, mark: bytes, most: int) -> bool:
    """Whether `mark` occurs more than `most` times. Far quicker than parsing."""
    count, tail = 0, b""
    for chunk in _chunks(path):
        count += (tail + chunk).count(mark)
        tail = chunk[len(chunk) - len(mark) + 1 :]
        if count > most:
            return True
    return False


def marked_encoding(content: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:_SAMPLE]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def survey(path: Path | str, *, limit_bytes: int, encoding: str | None = None) -> Survey:
    """Check that a file is text within the limit, without holding it."""
    return _survey(_chunks(path, limit_bytes), path, encoding)


def _survey(chunks: Iterable[bytes], path: Path | str, encoding: str | None) -> Survey:
    chunks = iter(chunks)
    head = next(chunks, b"")
    stated = marked_encoding(head) or encoding
    used = stated or "utf-8"
    try:
        b" ".decode(used, errors="replace")
    except (LookupError, ValueError):
        raise InputError(f"{path}: unknown encoding {used!r}. Try 'utf-8' or 'cp1252'.") from None
    decoder = codecs.getincrementaldecoder(used)()
    start, line, unbroken = "", 1, False
    for chunk in chain([head], chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            if stated or _mostly_utf_8(head[:_CHUNK]):
                line += chunk.count(b"\n", 0, getattr(error, "start", 0))
                raise InputError(
                    f"{path}, line {line}: a character is not valid {used}. "
                    "Retype it, or save the file as UTF-8."
                ) from None
            used = LEGACY_ENCODING
            decoder = codecs.getincrementaldecoder(used)(errors="replace")
            text = decoder.decode(chunk)
        if not start and _CONTROL.search(start := text[:_SAMPLE]):
            raise InputError(
                f"{path} is not a text file. Check the path, or save it as UTF-8 text."
            )
        if "\0" in text:
            line += text.count("\n", 0, text.index("\0"))
            raise InputError(
                f"{path}, line {line}: zero bytes, so the file is damaged. Copy it again."
            )
        ends = text.count("\n") or text.count("\r")
        line += ends
        unbroken |= not ends and len(chunk) >= _CHUNK
    return Survey(used, start.lstrip(_NO_TEXT), line, unbroken)


def _mostly_utf_8(content: bytes) -> bool:
    lenient = content.decode("utf-8", errors="replace")
    broken = lenient.count("\ufffd")
    accented = len(lenient) - len(lenient.encode("ascii", errors="ignore")) - broken
    return accented > 3 * broken + 1


@contextmanager
def open_lines(path: Path | str, encoding: str) -> Iterator[Iterator[str]]:
    """The lines of a surveyed file, one at a time, each ending in `\\n` at most."""
    with open_binary(path) as stream:
        text = io.TextIOWrapper(stream, encoding, errors="replace")  # type: ignore[type-var]
        yield (line.strip(_NO_TEXT) for line in text)


def decode(content: bytes, path: Path | str, encoding: str | None = None) -> tuple[str, str]:
    """The text with `\\n` line ends and no byte-order mark, and the encoding that was used."""
    used = _survey([content], path, encoding).encoding
    text = content.decode(used, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").strip(_NO_TEXT), used


def read_text(path: Path | str, *, limit_bytes: int, encoding: str | None = None) -> str:
    """Read UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252, unless `encoding` is given."""
    return decode(read_bytes(path, limit_bytes=limit_bytes), path, encoding)[0]
