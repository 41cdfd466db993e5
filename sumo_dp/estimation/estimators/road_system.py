"""The traffic model as a system for the filters: one state vector, its bounds and its noise."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sumo_dp.estimation.models.algebra import NUMPY, Algebra, Column, trace
from sumo_dp.estimation.models.arz import Arz, TrafficState
from sumo_dp.estimation.models.batched import Batched
from sumo_dp.estimation.models.blocks import Block, road_blocks
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.prior import Prior
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.estimation.models.system import CovarianceRoot, traced
from sumo_dp.estimation.models.tape import Tape
from sumo_dp.estimation.observation.averages import Averages
from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.release.facts import PublicFacts
from sumo_dp.units import Floats

_DEMAND_REACH = 2.5
"""Demand shows along the whole road. This took a third off the bias on quiet tuning roads."""
_DENSITY_PER_FACTOR = 0.03


class RoadSystem:
    """Each field of `TrafficState` is a block of the state, an input, or a constant.

    With `oracle`, the boundary values are inputs. The state ends with what the observation model
    must remember: the fields of its fading, and the sensors' running averages.
    """

    def __init__(
        self,
        facts: PublicFacts,
        parameters: Parameters,
        settings: ModelSettings,
        oracle: bool = False,
    ) -> None:
        corridor, clock = facts.corridor, facts.clock
        self.corridor, self.clock, self.parameters = corridor, clock, parameters
        self.model = Arz(corridor, parameters, clock.step, NUMPY)
        self.observation = ObservationModel(facts, parameters.vehicle_length)
        self.averages = Averages(self.observation, clock)
        self.blocks = road_blocks(corridor, parameters, settings.noise)
        if clock.starts_empty:
            usual = self.blocks["density"]
            self.blocks["density"] = replace(usual, mean=0.02 * usual.mean, sd=0.02 * usual.sd)
        supplied = ["inflow", "entry_relative_speed", "exit_density"] if oracle else []
        moving = ["density", "relative_speed"] if settings.kind == "arz" else ["density"]
        learned = [name for name in self.blocks if name in settings.learn and name not in supplied]
        self._fading = self.observation.fading
        self.blocks |= dict.fromkeys(self._fading.names, Block.share_of_each_cell(corridor))
        self.states, size = self._slices([*moving, *learned, *self._fading.names])
        self._inputs, self._gates_from = self._slices(supplied)
        self._averaged = slice(size, size + len(self.averages))
        self.input_size = self._gates_from + 2 * len(self.averages) + 1 + len(corridor)

        def gathered(field: str, of_averages: Floats | float) -> Floats:
            parts = [getattr(self.blocks[name], field) for name in self.states]
            return np.concatenate([*parts, np.broadcast_to(of_averages, len(self.averages))])

        self.mean = gathered("mean", 0.0)
        self.lower, self.upper = gathered("lower", -np.inf), gathered("upper", np.inf)
        self.positions = gathered("positions", self.averages.positions)
        self.reach = np.ones(len(self.mean))
        self.reach[self.states.get("inflow", slice(0))] = _DEMAND_REACH
        self.distance_scale = np.zeros(len(self.mean))
        """Two states are far apart if their densities are, or else their speed factors."""
        self.distance_scale[self.states["density"]] = 1.0
        self.distance_scale[self.states.get("speed_factor", slice(0))] = _DENSITY_PER_FACTOR
        self._prior = Prior(
            corridor,
            clock.step,
            parameters,
            settings.noise,
            self.blocks,
            self.states,
            self.mean,
        )
        self.initial_spread = self._prior.initial_spread

    def inputs(
        self, tick: int, jumps: Floats | None = None, boundary: Mapping[str, Floats] | None = None
    ) -> Floats:
        """Inputs of the step that ends with this tick.

        `jumps` are changes of density to allow for, and `boundary` has the oracle's values.
        """
        known = [(boundary or {}).get(name, self.blocks[name].mean) for name in self._inputs]
        jumps = np.zeros(len(self.corridor)) if jumps is None else jumps
        return np.concatenate([*known, self.averages.gates(tick), [self._fading.paid(tick)], jumps])

    def noise(self, state: Floats, inputs: Floats) -> CovarianceRoot:
        return self._prior.spread(state, inputs[-len(self.corridor) :])

    def draw_initial(self, random: np.random.Generator, count: int) -> Floats:
        return self._prior.draw_initial(random, count)

    def initial_mixture(self, count: int) -> tuple[Floats, CovarianceRoot]:
        return self._prior.initial_mixture(count)

    def disturb(self, members: Floats, random: np.random.Generator) -> None:
        self._prior.disturb(members, random)

    def condense(self, members: Floats, shift: Floats, random: np.random.Generator) -> None:
        self._prior.condense(members, shift, random)

    def faded(self, state: Column) -> dict[str, Column]:
        """The fields of the observation model's fading."""
        return {name: state[self.states[name], :] for name in self._fading.names}

    def traffic(
        self, state: Column, inputs: Column | None = None, algebra: Algebra = NUMPY
    ) -> TrafficState:
        def block(name: str) -> Column:
            if name in self.states:
                return state[self.states[name], :]
            if name in self._inputs and inputs is not None:
                return inputs[self._inputs[name], :]
            return algebra.column(self.blocks[name].mean)

        return TrafficState(*map(block, TrafficState._fields))

    def transition(self, state: Column, inputs: Column, algebra: Algebra = NUMPY) -> Column:
        if algebra is NUMPY and inputs.shape[1] == 1:
            return self._batched_transition(state, inputs)
        model = self._model_in(algebra)
        traffic, faded = self.traffic(state, inputs, algebra), self.faded(state)
        count, cells = len(self.averages), len(self.corridor)
        gates = inputs[self._gates_from : self._gates_from + 2 * count + 1, :]
        speed = model.speed(traffic) if count or faded else None
        flows = model.flows(traffic)
        density, relative_speed = model.step(traffic, flows)
        moved = traffic._replace(density=density, relative_speed=relative_speed)._asdict()
        if faded:
            merging = algebra.rows(flows[2], model.topology.ramp_sender[:cells])
            arriving = flows[0][:cells, :] - merging, merging
            paid = gates[2 * count :, :]
            moved |= self._fading.step(faded, paid, speed, arriving, density, algebra)
        parts = []
        for name in self.states:
            block, value = self.blocks[name], moved[name]
            if block.memory:
                pull = -np.expm1(-self.clock.step / block.memory)
                value = (1 - pull) * value + algebra.column(pull * block.mean)
            parts.append(value)
        if count:
            terms = self.averages.terms
            fields = self.observation.of_terms(terms, traffic.density, speed, faded, algebra)
            now = algebra.times(self.averages.weights, algebra.stack(fields))
            keep, gain = gates[:count, :], gates[count : 2 * count, :]
            parts.append(keep * state[self._averaged, :] + gain * now)
        return algebra.stack(parts)

    def observables(self, state: Column, algebra: Algebra = NUMPY) -> Column:
        if algebra is NUMPY:
            return self._batched_observables(state)
        density, speed = state[self.states["density"], :], self.speed(state, algebra)
        fields = self.observation.fields(density, speed, self.faded(state), algebra)
        return algebra.stack([fields, state[self._averaged, :]])

    def speed(self, state: Column, algebra: Algebra = NUMPY) -> Column:
        if algebra is NUMPY:
            return self._batched_speed(state)
        return self._model_in(algebra).speed(self.traffic(state, None, algebra))

    @cached_property
    def _batched_transition(self) -> Batched:
        return Batched(traced(self).transition_tape)

    @cached_property
    def _batched_observables(self) -> Batched:
        return Batched(traced(self).observables_tape)

    @cached_property
    def _batched_speed(self) -> Batched:
        return Batched(Tape(trace(self.speed, len(self.mean))))

    def _model_in(self, algebra: Algebra) -> Arz:
        return Arz(self.corridor, self.parameters, self.clock.step, algebra)

    def _slices(self, names: Sequence[str]) -> tuple[dict[str, slice], int]:
        slices, size = {}, 0
        for name in names:
            slices[name] = slice(size, size + len(self.blocks[name].mean))
            size = slices[name].stop
        return slices, size
