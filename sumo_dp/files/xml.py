"""Users' XML files, plain or gzip, read safely and in flat memory.

Entities can be declared only before the root element. Every reader here first runs `check_xml`,
which refuses them there, so the standard library's fast parser never meets one.
"""

import io
import re
import zlib
from collections.abc import Callable, Collection, Iterator
from functools import cache
from gzip import BadGzipFile
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser
from xml.parsers.expat import ErrorString, ExpatError, ParserCreate
from xml.sax.saxutils import escape, quoteattr

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from sumo_dp.errors import InputError
from sumo_dp.files.text import marked_encoding, open_binary, too_large

PROLOG_LIMIT_BYTES = 2_000_000
"""The root element must start within this many bytes."""
TREE_LIMIT_BYTES = 200_000_000
"""The most XML that `parse_xml` holds in memory. Streamed files have no limit."""
_CHUNK = 1 << 15
_OVERLAP = 256
"""Bytes of one chunk that `may_hold` searches again with the next."""

Attributes = dict[str, str]


def looks_like_xml(path: Path | str) -> bool:
    """Whether the first visible character is `<`."""
    with open_binary(path) as stream:
        head = stream.read1(1024)
    text = head.decode(marked_encoding(head) or "utf-8", errors="ignore")
    return text.lstrip("\ufeff \t\r\n").startswith("<")


def check_xml(path: Path | str) -> str:
    """Check that the file starts as XML and declares no entity. Returns the root's tag."""
    if not looks_like_xml(path):
        raise InputError(f"{path} is empty or not an XML file. Check the path.")
    with open_binary(path) as stream:
        head = io.BytesIO()
        for chunk, _ in _chunks(stream, path):
            head.write(chunk)
            if head.tell() > PROLOG_LIMIT_BYTES:
                break
    head.seek(0)
    try:
        return str(next(iterparse(head, events=("start",)))[1].tag)
    except DefusedXmlException:
        raise InputError(
            f"{path} declares XML entities, which are refused because they can exhaust memory or "
            "read other files. Remove the <!DOCTYPE ...> block and write the values out."
        ) from None
    except ParseError as error:
        raise _malformed(path, error.position[0], error.code) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{path}, line 1: the declared encoding is not supported. Save the file as UTF-8."
        ) from None


def iter_elements(path: Path | str, tags: Collection[str] | str) -> Iterator[Element]:
    """Each element with one of `tags`, complete with its children, in the order that they close.

    A tag that starts with `{*}` matches in any namespace.
    Elements are detached from the document as they are read, so memory holds only those you keep.
    """
    wanted = {tags} if isinstance(tags, str) else set(tags)
    is_wanted = cache(lambda tag: tag in wanted or f"{{*}}{tag.rpartition('}')[2]}" in wanted)
    parents: list[Element] = []
    open_wanted = 0
    for event, element in _events(path):
        if event == "start":
            parents.append(element)
            open_wanted += is_wanted(element.tag)
            continue
        parents.pop()
        if is_wanted(element.tag):
            open_wanted -= 1
            yield element
        if parents and not open_wanted:
            parents[-1].remove(element)


def parse_xml(path: Path | str, *, limit_bytes: int = TREE_LIMIT_BYTES) -> Element:
    """The root element of a file that is small enough to hold whole."""
    events = _events(path, limit_bytes)
    root = next(events)[1]
    for _ in events:
        pass
    return root


def may_hold(path: Path | str, pattern: re.Pattern[bytes]) -> bool:
    """Whether a short ASCII pattern is in the file. This is far quicker than parsing it."""
    tail = b""
    with open_binary(path) as stream:
        for chunk, _ in _chunks(stream, path):
            # In UTF-16 and UTF-32, zero bytes lie between the letters.
            if pattern.search(text := tail + chunk.replace(b"\0", b"")):
                return True
            tail = text[-_OVERLAP:]
    return False


def copy_xml(path: Path, copy: Path, change: Callable[[str, Attributes], Attributes]) -> None:
    """Write a plain UTF-8 copy with the attributes that `change` gives for each tag and its own.

    Every element keeps its line, so that a message about the copy is true of the file.
    """
    check_xml(path)
    parser, line = ParserCreate(), 1

    def start(tag: str, attributes: Attributes) -> None:
        nonlocal line
        pairs = "".join(f" {k}={quoteattr(v)}" for k, v in change(tag, attributes).items())
        target.write("\n" * (parser.CurrentLineNumber - line) + f"<{tag}{pairs}>")
        line = parser.CurrentLineNumber

    with open_binary(path) as stream, copy.open("w", encoding="utf-8") as target:
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda tag: target.write(f"</{tag}>")
        parser.CharacterDataHandler = lambda text: text.isspace() or target.write(escape(text))
        try:
            for chunk, _ in _chunks(stream, path):
                parser.Parse(chunk)
            parser.Parse(b"", True)
        except ExpatError as error:
            raise _malformed(path, error.lineno, error.code) from None


def root_attributes(path: Path | str) -> Attributes:
    """Those of the root element, read without the rest of the file."""
    return dict(next(_events(path))[1].attrib)


def _events(path: Path | str, limit_bytes: int | None = None) -> Iterator[tuple[str, Element]]:
    check_xml(path)
    parser: Any = XMLPullParser(events=("start", "end"))
    try:
        with open_binary(path) as stream:
            for chunk, size in _chunks(stream, path):
                if limit_bytes is not None and size > limit_bytes:
                    raise too_large(path, limit_bytes)
                parser.feed(chunk)
                yield from parser.read_events()
        parser.close()
        yield from parser.read_events()
    except ParseError as error:
        raise _malformed(path, error.position[0], error.code) from None


def _chunks(stream: io.BufferedIOBase, path: Path | str) -> Iterator[tuple[bytes, int]]:
    """Pieces of the file, each with the number of bytes read so far."""
    line, size = 1, 0
    try:
        while chunk := stream.read1(_CHUNK):
            line += chunk.count(b"\n")
            size += len(chunk)
            yield chunk, size
    except (EOFError, zlib.error, BadGzipFile):
        raise InputError(
            f"{path}, line {line}: the gzip data is cut short or damaged. "
            "Copy or write the file again."
        ) from None


def _malformed(path: Path | str, line: int, code: int) -> InputError:
    place = f"{path}, line {line}"
    reason = ErrorString(code)
    if reason.startswith(("no element found", "unclosed", "partial")):
        return InputError(
            f"{place}: the XML is cut short. Let the program that writes it finish, "
            "or copy the file again."
        )
    return InputError(
        f"{place}: broken XML ({reason}). Mend that line, and check that the file is saved in "
        "the encoding that it declares (UTF-8 if it declares none)."
    )
