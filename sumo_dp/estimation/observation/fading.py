"""What the vehicles in each cell have left to report with, carried along with the traffic."""

import numpy as np

from sumo_dp.estimation.models.algebra import NUMPY, Algebra, Column
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.release.contributions import in_zone
from sumo_dp.release.facts import PublicFacts
from sumo_dp.units import Floats

_SHARPEST = 0.2
"""Vehicles in one cell have spent different amounts, so even a hard stop shows as a fade."""
_TRACE_DENSITY = 0.002
"""Less traffic than this (veh/m) renews a cell only in part, which keeps derivatives bounded."""


class Fading:
    """The ledger's public rules, applied to a flow of vehicles and not to single ones.

    `names` lists the fields that these sensors need. Each is 1 for vehicles that have just entered.

    - `allowance_left` is the mean root of the share of the probe allowance that is left. With the
      default fade that is the mean weight of a report, so it mixes linearly where streams merge.
    - `first_lap` is the share of vehicles that have not been round a ring yet. Only they can still
      pay for a crossing.
    """

    def __init__(self, facts: PublicFacts, step: float) -> None:
        road, self._rules, self._clock = facts.corridor, facts.clipping, facts.clock
        zones = [sensor for sensor in facts.sensors if sensor.is_zone]
        crossed = any(sensor.counts_crossings for sensor in facts.sensors)
        needed = {
            "allowance_left": bool(zones and self._rules.density_cost),
            "first_lap": bool(road.is_ring and crossed and self._rules.occupancy_cap),
        }
        self.names = [name for name, is_needed in needed.items() if is_needed]
        self._interval = self._clock.steps(zones[0].interval) if zones else 1
        self._cells, self._links = len(road), Topology(road)
        self._per_length = step / road.lengths
        self._comes_round = np.arange(len(road)) == road.mainline_count - 1
        self._fresh = np.ones(len(self._links.entries) + 1)

    def paid(self, tick: int) -> float:
        """The reports that a vehicle pays for as the step that ends with this tick begins."""
        return self._rules.queried_share * (tick > 1 and (tick - 1) % self._interval == 0)

    def weight(self, allowance_left: Column, algebra: Algebra = NUMPY) -> Column:
        """The mean weight, from 0 to 1, that vehicles give to a report made now."""
        if self._rules.fade_below == 1:
            return allowance_left
        return algebra.minimum(allowance_left / max(self._rules.fade_below, _SHARPEST) ** 0.5, 1.0)

    def step(
        self,
        fields: dict[str, Column],
        paid: Column,
        speed: Column,
        flows: tuple[Column, Column],
        density: Column,
        algebra: Algebra = NUMPY,
    ) -> dict[str, Column]:
        """The fields after paying for reports at `speed`, and then moving for one step.

        `flows` are those into each cell from its main sender and from a merging ramp (veh/s), and
        `density` is that at the end of the step.
        """
        links, cells, moved = self._links, self._cells, {}
        renewal = algebra.column(self._per_length) / algebra.maximum(density, _TRACE_DENSITY)
        for name, values in fields.items():
            if name == "allowance_left":
                values = sent = self._after_paying(values, paid, speed, algebra)
            else:
                sent = values * algebra.column(~self._comes_round)
            sent = algebra.stack([sent, algebra.column(self._fresh)])
            main, ramp = (
                flow * (algebra.rows(sent, senders[:cells]) - values)
                for flow, senders in zip(flows, (links.main_sender, links.ramp_sender), strict=True)
            )
            moved[name] = algebra.minimum(algebra.maximum(values + renewal * (main + ramp), 0.0), 1)
        return moved

    def flows_of(self, density: Floats, speed: Floats) -> tuple[Floats, Floats]:
        """The `flows` that columns of density and speed imply, where no model gives them."""
        links, flow = self._links, density * speed
        sent = np.concatenate([flow, flow[links.entries], 0 * flow[:1]])
        main, ramp = sent[links.main_sender[: self._cells]], sent[links.ramp_sender[: self._cells]]
        main[links.off_ramps] = flow[links.off_ramps]
        return main, ramp * (links.ramp_sender[: self._cells, None] < self._cells)

    def _after_paying(self, left: Column, paid: Column, speed: Column, algebra: Algebra) -> Column:
        rules = self._rules
        if algebra is NUMPY and not np.any(paid):
            return left
        delay, flow = (in_zone(q, speed, rules, algebra.maths) for q in ("excess_density", "flow"))
        cost = paid * (rules.density_cost * delay * delay + rules.flow_cost * flow * flow)
        # The share of what is left that a report takes.
        taken = cost / algebra.maximum(left * left, max(rules.fade_below, _SHARPEST))
        return left * algebra.sqrt(algebra.maximum(1 - taken, 1e-4))
