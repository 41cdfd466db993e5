"""The Aw-Rascle-Zhang model with merges and diverges, by Godunov's demand and supply.

    rho+ = rho + (T/l) (q_in - q_out)
    y+   = y   + (T/l) (q_in u_in - q_out u),   y = rho u,   then u decays by exp(-T/tau)

u = v - V_e(rho) is the speed relative to equilibrium, so rho (v_f + u) is the relative flow psi.
Holding u at zero gives the cell transmission model.
"""

import math
from typing import NamedTuple

import numpy as np

from sumo_dp.estimation.models.algebra import TINY, Algebra, Column
from sumo_dp.estimation.models.diagrams import Diagram, PowerLaw, Triangular
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.topology import Topology
from sumo_dp.road.corridor import Corridor

# Less traffic than this changes a cell's relative speed only in part. Exact mixing in a nearly
# empty cell would have derivatives without bound.
_TRACE_DENSITY = 0.003
_TRACE_FLOW = 0.03


class TrafficState(NamedTuple):
    """The state of the road, and everything that drives it for one step."""

    density: Column
    relative_speed: Column
    speed_factor: Column
    """Per cell, a factor on demand: on the speed in free flow, and on the capacity."""
    inflow: Column
    """Demand at the mainline entry, then at each on-ramp (veh/s)."""
    split: Column
    """Share of the mainline flow that takes each off-ramp."""
    diagram: Column
    """Three factors for the whole road: on the free speed, the jam density and the wave speed."""
    entry_relative_speed: Column
    exit_density: Column
    """Density beyond the mainline exit, then beyond each off-ramp."""


class Arz:
    def __init__(
        self, corridor: Corridor, parameters: Parameters, step: float, algebra: Algebra
    ) -> None:
        self.algebra, self.parameters = algebra, parameters
        self.topology = Topology(corridor)
        like, column = self.topology.like, algebra.column
        self._cells = len(corridor)
        self._free_speed = column(parameters.free_speed[like])
        self._jam_density = column(parameters.jam_density[like])
        # A ramp shorter than one step's travel is stretched to it, to keep the scheme stable.
        lengths = np.maximum(corridor.lengths, parameters.free_speed * step)
        self._per_length = column(step / lengths)
        self._room = column(lengths[like] / step)
        self._decay = math.exp(-step / parameters.relaxation)
        self._no_exit_speed = column(np.zeros(len(self.topology.exits)))
        self._zero, self._one = column([0.0]), column([1.0])

    def diagram(self, factors: Column, rows: int | None = None) -> Diagram:
        """The diagram of each receiver, or of the first `rows` of them."""
        known = self.parameters
        free_speed = self._free_speed[:rows, :] * factors[0:1, :]
        jam_density = self._jam_density[:rows, :] * factors[1:2, :]
        if known.gamma is not None:
            return PowerLaw(self.algebra, free_speed, jam_density, known.gamma)
        wave_speed = known.wave_speed * factors[2:3, :]
        return Triangular(self.algebra, free_speed, jam_density, wave_speed, known.critical_share)

    def speed(self, traffic: TrafficState) -> Column:
        """Mean speed in each cell: the lower of what the cell can send and its density allows."""
        minimum, maximum = self.algebra.minimum, self.algebra.maximum
        diagram = self.diagram(traffic.diagram, self._cells)
        density = maximum(traffic.density, TINY)
        sending = traffic.speed_factor * self._demand(diagram, density, traffic.relative_speed)
        spaced = diagram.speed(density) + traffic.relative_speed
        return maximum(minimum(sending / density, maximum(traffic.speed_factor, 1.0) * spaced), 0.0)

    def flows(self, traffic: TrafficState) -> tuple[Column, Column, Column]:
        """Flow into each receiver, its relative speed, and the flow out of each sender."""
        algebra, links, cells = self.algebra, self.topology, self._cells
        rows, stack = algebra.rows, algebra.stack
        density = stack([traffic.density, traffic.exit_density])
        relative = stack([traffic.relative_speed, self._no_exit_speed])
        diagram = self.diagram(traffic.diagram)

        wanted = traffic.speed_factor * self._demand(diagram, density, relative)[:cells, :]
        wanted = algebra.minimum(wanted, traffic.density / self._per_length)
        demand = stack([wanted, traffic.inflow, self._zero])
        advected = stack([traffic.relative_speed, traffic.entry_relative_speed, self._zero])
        portion = rows(stack([self._one, traffic.split, 1 - traffic.split]), links.portion)
        main, ramp = portion * rows(demand, links.main_sender), rows(demand, links.ramp_sender)
        main_u, ramp_u = rows(advected, links.main_sender), rows(advected, links.ramp_sender)
        supply = self._supply(
            diagram, density, relative, self._mix(main, main_u, ramp, ramp_u, _TRACE_FLOW)
        )

        # A full off-ramp holds back the whole cell before it; a merge is shared by demand.
        off = self._served(rows(main, links.off_ramps), rows(supply, links.off_ramps))
        held = rows(stack([self._one, off]), links.turn_off)
        served = self._served(main * rows(held, links.main_sender) + ramp, supply)
        leaving = demand * held * rows(served, links.target)
        main, ramp = portion * rows(leaving, links.main_sender), rows(leaving, links.ramp_sender)
        return main + ramp, self._mix(main, main_u, ramp, ramp_u, _TRACE_FLOW), leaving

    def step(
        self, traffic: TrafficState, flows: tuple[Column, Column, Column] | None = None
    ) -> tuple[Column, Column]:
        """Density and relative speed one step later. `flows` saves working them out again."""
        flows = flows or self.flows(traffic)
        entering, entering_u, leaving = (flow[: self._cells, :] for flow in flows)
        staying = self.algebra.maximum(traffic.density - self._per_length * leaving, 0.0)
        arrived = self._per_length * entering
        relative_speed = self._mix(
            staying, traffic.relative_speed, arrived, entering_u, _TRACE_DENSITY
        )
        return staying + arrived, self._decay * relative_speed

    def _demand(self, diagram: Diagram, density: Column, relative: Column) -> Column:
        density = self.algebra.minimum(density, diagram.critical_density(relative))
        return self.algebra.maximum(density * (diagram.speed(density) + relative), 0.0)

    def _supply(
        self, diagram: Diagram, density: Column, relative: Column, arriving: Column
    ) -> Column:
        """Arriving traffic keeps its own relative speed, and takes on the speed of the cell."""
        maximum = self.algebra.maximum
        speed = maximum(diagram.speed(density) + relative, 0.0)
        packed = maximum(
            diagram.congested_density(speed - arriving), diagram.critical_density(arriving)
        )
        room = (diagram.jam_density - density) * self._room
        return maximum(self.algebra.minimum(packed * (diagram.speed(packed) + arriving), room), 0.0)

    def _served(self, demand: Column, supply: Column) -> Column:
        """min(demand, supply) / demand, with the corner rounded off by the softness."""
        if not (rounding := self.parameters.softness**2):
            return self.algebra.minimum((supply + TINY) / (demand + TINY), 1.0)
        root = self.algebra.sqrt((demand - supply) ** 2 + 4 * rounding * demand * supply + TINY**2)
        return 2 * (1 - rounding) * supply / (demand + supply + root)

    def _mix(
        self, first: Column, first_u: Column, second: Column, second_u: Column, trace: float
    ) -> Column:
        """The relative speed of two amounts of traffic together."""
        return first_u + (second_u - first_u) * second / self.algebra.maximum(first + second, trace)
