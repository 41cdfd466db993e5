"""Bytes and text from users' files, however they were compressed and encoded."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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


@contextmanager
def open_binary(path: Path | str) -> Iterator[io.BufferedIOBase]:
    """Open a file in a `with` block, unpacking gzip whatever its name. Faults are InputErrors."""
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
        if raw.peek(2)[:2] != b"\x1f\x8b":
            yield raw
            return
        try:
            with gzip.GzipFile(fileobj=raw) as unpacked:
                yield unpacked
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(
                f"{path}: the gzip data is cut short or damaged. Copy or write the file again."
            ) from None


def too_large(path: Path | str, limit_bytes: int) -> InputError:
    """The error for a file past its size limit."""
    return InputError(
        f"{path} holds more than {limit_bytes / 1e6:g} MB, the limit for this kind of file. "
        "Check that it is the right file, or cut it down to the part that you need."
    )


def read_bytes(path: Path | str, *, limit_bytes: int) -> bytes:
    """The file's content, unpacked if it is gzip. Never holds much more than the limit."""
    with open_binary(path) as stream:
        if Path(path).stat().st_size > limit_bytes:
            raise too_large(path, limit_bytes)
        content = io.BytesIO()
        while chunk := stream.read(1 << 20):
            content.write(chunk)
            if content.tell() > limit_bytes:
                raise too_large(path, limit_bytes)
    return content.getvalue()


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


def decode(content: bytes, path: Path | str, encoding: str | None = None) -> tuple[str, str]:
    """The text with `\\n` line ends and no byte-order mark, and the encoding that was used."""
    stated = marked_encoding(content) or encoding
    used = stated or "utf-8"
    try:
        text = content.decode(used)
    except LookupError:
        raise InputError(f"{path}: unknown encoding {used!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        lenient = content[:1_000_000].decode("utf-8", errors="replace")
        broken = lenient.count("\ufffd")
        accented = len(lenient) - len(lenient.encode("ascii", errors="ignore")) - broken
        if stated or accented > 3 * broken + 1:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{path}, line {line}: a character is not valid {used}. "
                "Retype it, or save the file as UTF-8."
            ) from None
        used = LEGACY_ENCODING
        text = content.decode(used, errors="replace")
    if _CONTROL.search(text, 0, _SAMPLE):
        raise InputError(f"{path} is not a text file. Check the path, or save it as UTF-8 text.")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: zero bytes, so the file is damaged. Copy it again.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), used


def read_text(path: Path | str, *, limit_bytes: int, encoding: str | None = None) -> str:
    """Read UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252, unless `encoding` is given."""
    return decode(read_bytes(path, limit_bytes=limit_bytes), path, encoding)[0]
