"""One form for loop presences, so that every source describes the same traffic in the same way."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from sumo_dp.curator.sources.traffic import Presence

TIME_DIGITS = 6
"""Times are rounded to microseconds, so that pieces which meet have equal ends."""


def join_presences(pieces: Iterable[Presence]) -> list[Presence]:
    """Join the pieces that continue one another, in the order of vehicle, station and time.

    The result does not depend on where the pieces were cut, or on earlier joins.
    """
    groups: dict[tuple[str, int, int], list[Presence]] = defaultdict(list)
    for piece in pieces:
        groups[piece.vehicle, piece.reuses, piece.station].append(piece)
    joined = []
    for (vehicle, reuses, station), group in sorted(groups.items()):
        starts = sorted([round(piece.start, TIME_DIGITS) for piece in group])
        ends = []
        for end, passed, speed in sorted([(round(p.end, TIME_DIGITS), *p[4:6]) for p in group]):
            if not passed and end in starts:
                starts.remove(end)
            else:
                ends.append((end, passed, speed))
        for start, (end, passed, speed) in zip(starts, ends, strict=True):
            joined.append(Presence(vehicle, station, start, end, passed, speed, reuses))
    return joined


def split_presences(
    pieces: Iterable[Presence], time: float
) -> tuple[list[Presence], list[Presence]]:
    """The parts up to `time`, and the parts after it."""
    time = round(time, TIME_DIGITS)
    before, after = [], []
    for piece in pieces:
        if round(piece.end, TIME_DIGITS) <= time:
            before.append(piece)
        elif piece.start >= time:
            after.append(piece)
        else:
            before.append(piece._replace(end=time, passed=False, speed=0.0))
            after.append(piece._replace(start=time))
    return before, after


def after_trips(pieces: Iterable[Presence], finished: Mapping[str, int]) -> list[Presence]:
    """The pieces, once so many more trips have `finished` under each vehicle's id."""
    return [
        p._replace(reuses=p.reuses + finished[p.vehicle]) if p.vehicle in finished else p
        for p in pieces
    ]
