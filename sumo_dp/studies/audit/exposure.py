"""The exact audit: how far each trip moves the releases, in noise standard deviations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from sumo_dp.curator.sensors.tally import Tally
from sumo_dp.units import Floats, Ints

PAIRED_TRIPS = 1000
"""The worst replacement is sought among this many of the most exposed trips."""


def differences(tally: Tally) -> Floats:
    """For each contribution, its slot's value with that trip less the value without it."""
    quorum = np.array([slot.quorum for slot in tally.slots])[tally.slot]
    if not quorum.any():
        return tally.amount
    filler = np.array([slot.filler for slot in tally.slots])[tally.slot]
    others = np.bincount(tally.slot)[tally.slot] - 1
    rest = np.bincount(tally.slot, tally.amount)[tally.slot] - tally.amount
    rest += filler * np.maximum(quorum - others, 0)
    without = rest / np.maximum(np.maximum(others, quorum), 1)
    return np.where(quorum > 0, tally.totals()[tally.slot] - without, tally.amount)


@dataclass(frozen=True)
class Exposure:
    """`shifts[i, j]` is how far vehicle i moves noisy release j, in that release's noise sd.

    `stream` gives each release's place in `streams`, as (channel, quantity). `unprotected` counts
    the vehicles that move a release with no noise, which `shifts` leaves out. `unaudited`
    names the channels that came already added up, in which no trip can be told apart.
    """

    vehicles: Sequence[str]
    shifts: sparse.csr_array
    streams: Sequence[tuple[str, str]]
    stream: Ints
    unprotected: int
    unaudited: Sequence[str]

    @cached_property
    def stream_losses(self) -> Floats:
        """Each vehicle's loss on each stream."""
        releases = np.arange(len(self.stream))
        shape = len(releases), len(self.streams)
        members = sparse.csr_array((np.ones(len(releases)), (releases, self.stream)), shape)
        return np.sqrt((self.shifts.power(2) @ members).toarray())

    @cached_property
    def losses(self) -> Floats:
        """The distance between the outputs with and without each vehicle."""
        return np.asarray(np.linalg.norm(self.stream_losses, axis=1))

    def worst_neighbours(self, adjacency: str) -> tuple[float, str | None, str | None]:
        """The largest distance mu between adjacent data sets, and the vehicle that each one lacks.

        All traffic less trip i and all traffic less trip j differ by one replaced trip, and their
        outputs by the difference of rows i and j. That holds for means as well as for sums.
        """
        if not len(self.losses):
            return 0.0, None, None
        top = np.argsort(-self.losses, kind="stable")[:PAIRED_TRIPS]
        alone = float(self.losses[top[0]])
        if adjacency == "replace":
            rows, squares = self.shifts[top], self.losses[top] ** 2
            apart = squares[:, None] + squares - 2 * (rows @ rows.T).toarray()
            first, second = sorted(np.unravel_index(np.argmax(apart), apart.shape))
            if (mu := float(np.sqrt(max(apart[first, second], 0.0)))) > alone:
                return mu, self.vehicles[top[first]], self.vehicles[top[second]]
        return alone, self.vehicles[top[0]], None


class ExposureLog:
    """Gathers an `Exposure` by vehicle id, so that a ledger which loses track of a trip shows."""

    def __init__(self) -> None:
        self._rows: dict[str, int] = {}
        self._row_of_trip: dict[int, int] = {}
        self._streams: dict[tuple[str, str], int] = {}
        self._stream: list[int] = []
        self._unprotected: set[int] = set()
        self._unaudited: set[str] = set()
        self._entries = [(np.empty(0), np.empty(0, np.int32), np.empty(0, np.int32))]

    def meet(self, vehicles: Sequence[str], trips: Ints) -> None:
        for vehicle, trip in zip(vehicles, trips.tolist(), strict=True):
            if trip not in self._row_of_trip:
                self._row_of_trip[trip] = self._rows.setdefault(vehicle, len(self._rows))

    def add(self, tally: Tally, noise_sd: Floats) -> None:
        """Take in bounded contributions, and the noise on each of their slots."""
        if (tally.trip < 0).any():
            self._unaudited.add(tally.channel)
            return
        rows = np.array([self._row_of_trip[trip] for trip in tally.trip.tolist()], np.int32)
        moved, sd = differences(tally), noise_sd[tally.slot]
        noisy = sd > 0
        self._unprotected.update(rows[~noisy & (moved != 0)].tolist())
        columns = (len(self._stream) + tally.slot[noisy]).astype(np.int32)
        self._entries.append((moved[noisy] / sd[noisy], rows[noisy], columns))
        self._stream += [
            self._streams.setdefault((tally.channel, slot.quantity), len(self._streams))
            for slot in tally.slots
        ]

    def exposure(self) -> Exposure:
        values, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        shifts = sparse.csr_array((values, (rows, columns)), (len(self._rows), len(self._stream)))
        stream = np.array(self._stream, np.int64)
        left_out = len(self._unprotected), sorted(self._unaudited)
        return Exposure([*self._rows], shifts, [*self._streams], stream, *left_out)
