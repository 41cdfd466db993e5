"""The container of a recording: a signature, compressed blocks, and an end mark."""

import os
import struct
import tempfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sumo_dp.errors import InputError, SumoDpError

SIGNATURE = b"sumo-dp traffic\n"
BLOCK_LIMIT_BYTES = 1 << 27
_SIZE = struct.Struct("<I")
_END_MARK = _SIZE.pack(0) + b"end\n"


class BlockWriter:
    """Writes under a temporary name, so that a file with the real name is always whole."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._reporting():
            path.parent.mkdir(parents=True, exist_ok=True)
            handle, name = tempfile.mkstemp(".part", path.name, path.parent)
            self._part, self._file = Path(name), os.fdopen(handle, "wb")
            self._file.write(SIGNATURE)

    def write(self, block: bytes) -> None:
        packed = zlib.compress(block, 1)
        with self._reporting():
            self._file.write(_SIZE.pack(len(packed)) + packed)

    def close(self) -> None:
        if not self._file.closed:
            try:
                with self._reporting():
                    self._file.write(_END_MARK)
                    self._file.close()
                    self._part.replace(self._path)
            finally:
                self.discard()

    def discard(self) -> None:
        with suppress(OSError):
            self._file.close()
        self._part.unlink(missing_ok=True)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SumoDpError(f"Cannot write {self._path}: {error.strerror}.") from None


def read_blocks(path: Path) -> Generator[bytes, None, None]:
    """Each block, checked against its checksum. A file cut short is refused before the first."""
    try:
        with path.open("rb") as file:
            if file.read(len(SIGNATURE)) != SIGNATURE:
                raise InputError(f"{path} is not a sumo-dp traffic recording. Check the path.")
            file.seek(-len(_END_MARK), os.SEEK_END)
            if file.read() != _END_MARK:
                raise InputError(f"{path} is cut short. Copy it or record the traffic again.")
            file.seek(len(SIGNATURE))
            while size := _SIZE.unpack(file.read(_SIZE.size))[0]:
                unpacker = zlib.decompressobj()
                packed = file.read(min(size, BLOCK_LIMIT_BYTES))
                block = unpacker.decompress(packed, BLOCK_LIMIT_BYTES)
                if not unpacker.eof:
                    raise damaged(path)
                yield block
    except (zlib.error, struct.error):
        raise damaged(path) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is damaged. Copy it or record the traffic again.")
