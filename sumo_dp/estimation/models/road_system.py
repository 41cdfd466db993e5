"""The traffic model as a system for the filters: one state vector, its bounds and its noise."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sumo_dp.estimation.models.algebra import NUMPY, Algebra, Column, symbolic
from sumo_dp.estimation.models.arz import Arz, TrafficState
from sumo_dp.estimation.models.averages import Averages
from sumo_dp.estimation.models.blocks import road_blocks
from sumo_dp.estimation.models.disturbance import Disturbance
from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.models.settings import ModelSettings
from sumo_dp.estimation.models.system import CovarianceRoot
from sumo_dp.release.facts import Clock
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import Floats


class RoadSystem:
    """Each field of `TrafficState` is a block of the state, an input, or a constant.

    With `oracle`, the boundary values are inputs. The sensors' running averages end the state.
    """

    def __init__(
        self,
        corridor: Corridor,
        clock: Clock,
        sensors: Sequence[Sensor],
        parameters: Parameters,
        settings: ModelSettings,
        oracle: bool = False,
    ) -> None:
        self.corridor, self.clock, self.parameters = corridor, clock, parameters
        self.model = Arz(corridor, parameters, clock.step, NUMPY)
        self.averages = Averages(corridor, clock, sensors)
        self.blocks = road_blocks(corridor, parameters, settings.noise)
        if clock.starts_empty:
            usual = self.blocks["density"]
            self.blocks["density"] = replace(usual, mean=0.02 * usual.mean, sd=0.1 * usual.sd)
        supplied = ["inflow", "entry_relative_speed", "exit_density"] if oracle else []
        moving = ["density", "relative_speed"] if settings.kind == "arz" else ["density"]
        learned = [name for name in self.blocks if name in settings.learn and name not in supplied]
        self.states, size = self._slices([*moving, *learned])
        self._inputs, self._gates_from = self._slices(supplied)
        self._averaged = slice(size, size + len(self.averages))
        self.input_size = self._gates_from + 2 * len(self.averages) + len(corridor)

        def gathered(field: str, of_averages: Floats | float) -> Floats:
            parts = [getattr(self.blocks[name], field) for name in self.states]
            return np.concatenate([*parts, np.broadcast_to(of_averages, len(self.averages))])

        self.mean = gathered("mean", 0.0)
        self.lower, self.upper = gathered("lower", -np.inf), gathered("upper", np.inf)
        self.positions = gathered("positions", self.averages.positions)
        self._disturbance = Disturbance(
            corridor,
            clock.step,
            parameters,
            settings.noise,
            self.blocks,
            self.states,
            len(self.mean),
        )
        self.initial_spread = self._disturbance.initial_spread

    def inputs(
        self, tick: int, jumps: Floats | None = None, boundary: Mapping[str, Floats] | None = None
    ) -> Floats:
        """Inputs of the step that ends with this tick.

        `jumps` are changes of density to allow for, and `boundary` has the oracle's values.
        """
        known = [(boundary or {}).get(name, self.blocks[name].mean) for name in self._inputs]
        jumps = np.zeros(len(self.corridor)) if jumps is None else jumps
        return np.concatenate([*known, self.averages.gates(tick), jumps])

    def noise(self, state: Floats, inputs: Floats) -> CovarianceRoot:
        return self._disturbance.spread(state, inputs[-len(self.corridor) :])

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
        model = self.model if algebra is NUMPY else self._traced_model
        traffic = self.traffic(state, inputs, algebra)
        density, relative_speed = model.step(traffic)
        traffic = traffic._replace(density=density, relative_speed=relative_speed)
        parts = []
        for name in self.states:
            block, value = self.blocks[name], getattr(traffic, name)
            if block.memory:
                pull = -np.expm1(-self.clock.step / block.memory)
                value = (1 - pull) * value + algebra.column(pull * block.mean)
            parts.append(value)
        if count := len(self.averages):
            gates = inputs[self._gates_from : self._gates_from + 2 * count, :]
            now = algebra.times(self.averages.weights, self._fields(model, traffic))
            parts.append(gates[:count, :] * state[self._averaged, :] + gates[count:, :] * now)
        return algebra.stack(parts)

    def observables(self, state: Column, algebra: Algebra = NUMPY) -> Column:
        model = self.model if algebra is NUMPY else self._traced_model
        fields = self._fields(model, self.traffic(state, None, algebra))
        return algebra.stack([fields, state[self._averaged, :]])

    @staticmethod
    def _fields(model: Arz, traffic: TrafficState) -> Column:
        speed = model.speed(traffic)
        return model.algebra.stack([traffic.density, traffic.density * speed, speed])

    @cached_property
    def _traced_model(self) -> Arz:
        return Arz(self.corridor, self.parameters, self.clock.step, symbolic())

    def _slices(self, names: Sequence[str]) -> tuple[dict[str, slice], int]:
        slices, size = {}, 0
        for name in names:
            slices[name] = slice(size, size + len(self.blocks[name].mean))
            size = slices[name].stop
        return slices, size
