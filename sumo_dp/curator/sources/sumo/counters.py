"""SUMO's own counts of what went wrong in the traffic."""

from contextlib import suppress
from typing import Any

_KEYS = {
    "teleports": "teleports.total",
    "collisions": "safety.collisions",
    "vehicles_inserted": "vehicles.inserted",
    "final_backlog": "vehicles.waiting",
}


class Counters:
    """`figures` holds the counts at the last `read`, and the highest backlog at any."""

    def __init__(self) -> None:
        self.figures = dict.fromkeys([*_KEYS, "peak_backlog"], 0.0)

    def read(self, connection: Any) -> None:
        """A count that this SUMO does not give is left out."""
        figures = {}
        for name, key in _KEYS.items():
            with suppress(ValueError):
                figures[name] = float(connection.simulation.getParameter("", f"stats.{key}"))
        if "final_backlog" in figures:
            peak = self.figures.get("peak_backlog", 0.0)
            figures["peak_backlog"] = max(peak, figures["final_backlog"])
        self.figures = figures
