"""The observation model: what each sensor would release, given the state of the road."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.models.algebra import NUMPY, Algebra, Column
from sumo_dp.estimation.observation.fading import Fading
from sumo_dp.release.contributions import MEANS, in_zone, on_crossing, release_per_contribution
from sumo_dp.release.facts import PublicFacts
from sumo_dp.release.records import Sensor
from sumo_dp.units import Floats, Ints

CELL_FIELDS = ("density", "flow", "speed")
"""The first fields: these three for every cell, in SI units and in this order."""
_LEAST_SPEED = 0.05
"""m/s. A queue that stands on a loop still covers it, though no vehicle passes."""
_SPEED_SD = 2.5
"""m/s between the vehicles of one cell. It fits the crossings in SUMO's queues."""


class Term(NamedTuple):
    """One quantity at some places: for zones every cell, and otherwise each sensor's own.

    `lengths` are the metres over which a vehicle covers each loop, and `rows` the term's fields.
    """

    quantity: str
    counts_crossings: bool
    cells: Ints
    lengths: Floats
    rows: slice


class ObservationModel:
    """Applies the sensors' public contribution rules to a density rho and a speed v:

        a zone's sum    = sum over its cells of  length x rho x in_zone(v) x weight(allowance left)
        a station's sum = integral over its interval of  rho v x on_crossing(v)

    Each release is `weights(sensor, quantity)` times the mean of `fields` over the sensor's window.
    """

    def __init__(self, facts: PublicFacts, vehicle_length: float) -> None:
        self.corridor, self.rules = facts.corridor, facts.clipping
        self.sensors = [sensor for sensor in facts.sensors if not sensor.is_input]
        self.fading = Fading(facts, facts.clock.step)
        self.terms: list[Term] = []
        self.size = len(CELL_FIELDS) * len(self.corridor)
        self._rows: dict[tuple[str, str], Ints] = {}
        groups: dict[tuple[str, bool], list[Sensor]] = {}
        for sensor in self.sensors:
            for quantity in sensor.quantities:
                groups.setdefault((quantity, sensor.counts_crossings), []).append(sensor)
        for (quantity, counts_crossings), sensors in groups.items():
            cells = np.arange(len(self.corridor))
            if counts_crossings:
                cells = np.array([sensor.cells[0] for sensor in sensors])
            for number, sensor in enumerate(sensors):
                own = [number] if counts_crossings else sensor.cells
                self._rows[sensor.name, quantity] = self.size + np.array(own)
            lengths = vehicle_length + np.array([sensor.loop_length for sensor in sensors])
            rows = slice(self.size, self.size + len(cells))
            self.terms.append(Term(quantity, counts_crossings, cells, lengths, rows))
            self.size = rows.stop

    def weights(self, sensor: Sensor, quantity: str) -> Floats:
        """The row of weights on the fields that gives this release, in its own unit."""
        road, weights = self.corridor, np.zeros(self.size)
        extent = road.lengths[[*sensor.cells]] if sensor.is_zone else np.array([sensor.window])
        extent = extent / extent.sum() if quantity in MEANS else extent * sensor.share
        scale = release_per_contribution(sensor, quantity, road)
        weights[self._rows[sensor.name, quantity]] = extent * scale
        return weights

    def fields(
        self, density: Column, speed: Column, faded: Mapping[str, Column], algebra: Algebra = NUMPY
    ) -> Column:
        """All fields, from columns with a row per cell. `faded` holds the fields of `fading`."""
        terms = self.of_terms(self.terms, density, speed, faded, algebra)
        return algebra.stack([density, density * speed, speed, *terms])

    def of_terms(
        self,
        terms: Sequence[Term],
        density: Column,
        speed: Column,
        faded: Mapping[str, Column],
        algebra: Algebra = NUMPY,
    ) -> list[Column]:
        return [
            self.contributors(term, density, speed, faded, algebra)
            * self.contribution(term, speed, algebra)
            for term in terms
        ]

    def contributors(
        self,
        term: Term,
        density: Column,
        speed: Column,
        faded: Mapping[str, Column],
        algebra: Algebra = NUMPY,
    ) -> Column:
        """Vehicles per metre of a zone or per second at a point, less those that have faded."""
        if term.quantity in MEANS:
            return 1.0
        if not term.counts_crossings:
            left = faded.get("allowance_left")
            return density if left is None else density * self.fading.weight(left, algebra)
        density = algebra.rows(density * faded.get("first_lap", 1.0), term.cells)
        return density * algebra.maximum(algebra.rows(speed, term.cells), _LEAST_SPEED)

    def contribution(self, term: Term, speed: Column, algebra: Algebra = NUMPY) -> Column:
        """What one vehicle adds at each of the term's places, given each cell's mean speed."""
        if not term.counts_crossings:
            return in_zone(term.quantity, speed, self.rules, algebra.maths)
        speed = algebra.maximum(algebra.rows(speed, term.cells), _LEAST_SPEED)
        if term.quantity.endswith("crossings"):
            # Fast vehicles pass more often: Wardrop's v + sd^2 / v, bent to keep a standstill.
            speed = speed + _SPEED_SD**2 * speed / (speed * speed + _SPEED_SD**2)
        lengths = algebra.column(term.lengths)
        return on_crossing(term.quantity, speed, self.rules, lengths, algebra.maths)
