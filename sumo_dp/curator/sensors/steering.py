"""Moves trip lines toward the places where releases and estimates disagree (after André 2017)."""

import math
from collections.abc import Sequence

import numpy as np

from sumo_dp.release.records import Release
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H, Floats

_SPEED_SCATTER = 0.1
"""Relative error of a mean speed that is to be expected."""
_LARGEST_INNOVATION = 4.0
_MEMORY = 0.5
"""The part of an innovation that outlives a move."""
_REPULSION = 0.5
_REACH = 0.25
"""The longest move, as a part of the even spacing of the lines. One cell is always allowed."""


class Steering:
    """Sees releases and estimates, never a vehicle, so where the lines go costs no privacy.

    Lines descend a potential: each innovation attracts them over about one even spacing, and
    neighbours repel, so that with no innovation they drift back to an even spread.
    """

    def __init__(self, corridor: Corridor, top_speed: float) -> None:
        self._corridor, self._top_speed = corridor, top_speed
        self._cell_of = {f"line-{cell}": cell for cell in range(corridor.mainline_count)}
        self._innovations = np.zeros(corridor.mainline_count)

    def notice(self, releases: Sequence[Release], expected_speed: Floats) -> None:
        """Note how far each line's release lies from the expected speed (m/s) of its cell."""
        reports: dict[tuple[int, float], dict[str, Release]] = {}
        for release in releases:
            if (cell := self._cell_of.get(release.sensor)) is not None:
                reports.setdefault((cell, release.end), {})[release.quantity] = release
        for (cell, _), report in reports.items():
            innovation = abs(self._innovation(report, float(expected_speed[cell])))
            if innovation > 1:
                self._innovations[cell] += min(innovation - 1, _LARGEST_INNOVATION)

    def moved(self, cells: Sequence[int]) -> list[int]:
        """The lines' next cells. They keep their order and never share a cell."""
        count = len(self._innovations)
        reach = max(1, round(_REACH * count / len(cells)))
        centres, spacing = self._corridor.centres[:count], self._corridor.length / len(cells)
        start, end = self._corridor.boundaries[[0, -1]]
        sources = np.flatnonzero(self._innovations)
        pull = np.exp(-np.abs(centres[:, None] - centres[sources]) / spacing)
        attraction = pull @ self._innovations[sources]
        self._innovations *= _MEMORY
        moved = list(cells)
        for line, cell in enumerate(cells):
            behind = moved[line - 1] if line else -1
            ahead = moved[line + 1] if line + 1 < len(cells) else count
            options = np.arange(max(behind + 1, cell - reach), min(ahead, cell + reach + 1))
            places = centres[options]
            # An end of the road repels half as much as a mirror image behind it would.
            crowding = 1 / (places - centres[behind]) if line else 0.25 / (places - start)
            crowding += 1 / (centres[ahead] - places) if ahead < count else 0.25 / (end - places)
            potential = _REPULSION * spacing * crowding - attraction[options]
            moved[line] = int(options[np.argmin(potential + 1e-6 * (options != cell))])
        return moved

    def _innovation(self, report: dict[str, Release], speed: float) -> float:
        """In standard deviations."""
        if log := report.get("log_speed"):
            expected = math.log(max(speed, 0.5) * KM_H)
            return (log.value - expected) / math.hypot(log.noise_sd, _SPEED_SCATTER)
        fast, slow = report["fast_crossings"], report["slow_crossings"]
        part, count = min(speed / self._top_speed, 1.0), fast.value + slow.value
        noise = fast.noise_sd * math.hypot(part, 1 - part)
        return (fast.value - part * count) / math.hypot(noise, _SPEED_SCATTER * max(count, 1.0))
