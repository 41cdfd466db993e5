"""Snapshots saved as they come and replayed exactly. The file holds raw trajectories: private."""

import json
import struct
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from sumo_dp.curator.sources.presences import after_trips, join_presences, split_presences
from sumo_dp.curator.sources.replay.blocks import BlockWriter, damaged, read_blocks
from sumo_dp.curator.sources.traffic import Presence, Snapshot, Station, still_there
from sumo_dp.errors import InputError
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import TIME_TOLERANCE

FORMAT = 1
_BLOCK_BYTES = 1 << 18
_HEAD = struct.Struct("<dIII")
"""A snapshot's time, its number of vehicles, and the bytes of its ids and of its events."""


class Recorder:
    """Saves snapshots taken on `corridor` at `stations`, from a simulation with this `step` (s).

    The file appears on closing. As a context manager it leaves no file if the block fails.
    `on_block` gets each of the file's blocks as it is written.
    """

    def __init__(
        self,
        path: Path,
        corridor: Corridor,
        stations: Sequence[Station],
        step: float,
        on_block: Callable[[bytes], object] = lambda block: None,
    ) -> None:
        header = {
            "format": FORMAT,
            "step_s": step,
            "cells": _cells(corridor),
            "stations": [astuple(station) for station in stations],
        }
        self._writer, self._on_block = BlockWriter(path), on_block
        self._block = bytearray(json.dumps(header).encode())
        self._flush()

    def add(self, snapshot: Snapshot, statistics: Mapping[str, float] | None = None) -> None:
        """Append a snapshot, with the source's statistics at that time."""
        ids = "\0".join(snapshot.vehicles).encode()
        events = [list(snapshot.presences), list(snapshot.finished), dict(statistics or {})]
        events += [dict(snapshot.reuses)] if snapshot.reuses else []
        text = json.dumps(events, separators=(",", ":")).encode()
        self._block += _HEAD.pack(snapshot.time, len(snapshot.vehicles), len(ids), len(text))
        self._block += ids + text + np.asarray(snapshot.cell, "<i4").tobytes()
        self._block += np.asarray([snapshot.position, snapshot.speed], "<f8").tobytes()
        if len(self._block) >= _BLOCK_BYTES:
            self._flush()

    def close(self) -> None:
        """Finish the file. Safe to call twice."""
        self._flush()
        self._writer.close()

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, failure: object, *details: object) -> None:
        if failure is None:
            self.close()
        else:
            self._writer.discard()

    def _flush(self) -> None:
        block, self._block = bytes(self._block), bytearray()
        if block:
            self._writer.write(block)
            self._on_block(block)


class RecordedSource:
    """Replays a recording at any of its times, as if only `stations` (default all) had existed.

    Give `corridor` to have it checked against the one that was recorded, and `blocks` to read
    a recorder's in place of the file's.
    """

    def __init__(
        self,
        path: Path,
        stations: Sequence[Station] | None = None,
        corridor: Corridor | None = None,
        blocks: Generator[bytes, None, None] | None = None,
    ) -> None:
        self._path = path
        self._blocks = blocks or read_blocks(path)
        try:
            header = json.loads(next(self._blocks))
            version = header["format"]
            if version == FORMAT:
                recorded = [Station(*fields) for fields in header["stations"]]
                self.step = float(header["step_s"])
                cells = header["cells"]
        except InputError:
            raise
        except (StopIteration, ValueError, KeyError, TypeError):
            raise damaged(path) from None
        if version != FORMAT:
            raise InputError(f"{path} has format {version!r}, not {FORMAT}. Upgrade sumo-dp.")
        if corridor is not None and _cells(corridor) != cells:
            raise InputError(f"{path} was recorded on other cells. Record this road again.")
        self.stations = tuple(recorded if stations is None else stations)
        for station in self.stations:
            if station not in recorded:
                raise InputError(f"{path} lacks station {station.name}. Record again with it.")
        self._numbers = {recorded.index(s): number for number, s in enumerate(self.stations)}
        self._in_order = list(self._numbers) == sorted(self._numbers)
        self._figures: dict[str, float] = {}
        self._snapshots = self._read()
        self._latest: Snapshot | None = None

    def advance(self, time: float) -> Snapshot | None:
        """The snapshot that a live run would give, or None past the end of the recording."""
        first, count = self._latest is None, 0
        pieces: list[Presence] = []
        finished: Counter[str] = Counter()
        reuses: dict[str, int] = {}
        while self._latest is None or self._latest.time < time - TIME_TOLERANCE:
            following = next(self._snapshots, None)
            if following is None:
                return None
            self._latest, count = following, count + 1
            if first:
                pieces = split_presences(following.presences, following.time - self.step)[1]
            else:
                pieces += after_trips(following.presences, finished)
                reuses = still_there(finished + Counter(following.reuses), following.vehicles)
                finished.update(following.finished)
        if self._latest.time >= time + self.step - TIME_TOLERANCE:
            raise InputError(
                f"{self._path} has no snapshot at {time:g} s; the next is at "
                f"{self._latest.time:g} s. Use a multiple of its interval, or record again."
            )
        if count == 1 and self._in_order and not first:
            return self._latest  # its source has joined its presences
        presences, ended = join_presences(pieces), sorted(finished.elements())
        return replace(self._latest, presences=presences, finished=ended, reuses=reuses)

    def statistics(self) -> dict[str, float]:
        """What the recorded source reported at the latest snapshot."""
        return dict(self._figures)

    def close(self) -> None:
        """Release the file. Safe to call twice."""
        self._blocks.close()

    def _read(self) -> Iterator[Snapshot]:
        for block in self._blocks:
            offset = 0
            while offset < len(block):
                try:
                    snapshot, offset = self._decode(block, offset)
                except (ValueError, TypeError, struct.error):
                    raise damaged(self._path) from None
                yield snapshot

    def _decode(self, block: bytes, offset: int) -> tuple[Snapshot, int]:
        time, count, id_bytes, event_bytes = _HEAD.unpack_from(block, offset)
        ids = offset + _HEAD.size
        events, arrays = ids + id_bytes, ids + id_bytes + event_bytes
        vehicles = block[ids:events].decode().split("\0") if count else []
        rows, finished, self._figures, *reuses = json.loads(block[events:arrays])
        presences = [
            Presence(vehicle, self._numbers[station], *rest)
            for vehicle, station, *rest in rows
            if station in self._numbers
        ]
        cell = np.frombuffer(block, "<i4", count, arrays).astype(np.int64)
        motion = np.frombuffer(block, "<f8", 2 * count, arrays + 4 * count).astype(float)
        position, speed = motion.reshape(2, count)
        snapshot = Snapshot(time, vehicles, cell, position, speed, presences, finished, *reuses)
        return snapshot, arrays + 20 * count


def _cells(corridor: Corridor) -> list[list[object]]:
    return [[cell.kind, round(cell.start, 3), round(cell.length, 3)] for cell in corridor.cells]
