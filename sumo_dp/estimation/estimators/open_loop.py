"""The model alone, which ignores every measurement: what the releases have to improve on."""

from collections.abc import Sequence

from sumo_dp.estimation.estimators.enkf import Enkf
from sumo_dp.estimation.estimators.model_based import ModelBased
from sumo_dp.estimation.estimators.settings import EnkfSettings
from sumo_dp.estimation.interface import Context, Estimate
from sumo_dp.release.records import Release

_ENSEMBLE = EnkfSettings(members=50)


class OpenLoop:
    """An ensemble, so that it too states how little it knows. It gets boundary inputs only."""

    def __init__(self, context: Context) -> None:
        seed, self._sensors = context.estimators.seed, context.sensor_named
        self._model = ModelBased(context, lambda system: Enkf(system, _ENSEMBLE, seed))

    def step(self, time: float, releases: Sequence[Release]) -> Estimate:
        inputs = [r for r in releases if self._sensors[r.sensor].is_input]
        return self._model.step(time, inputs)
