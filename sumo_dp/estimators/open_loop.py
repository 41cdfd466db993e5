"""The model alone, which ignores every measurement: what the releases have to improve on."""

from sumo_dp.estimators.enkf import Ensemble
from sumo_dp.estimators.filtering import Measurement


class OpenLoop(Ensemble):
    """An ensemble, so that it too states how little it knows."""

    def update(self, measurement: Measurement) -> None:
        """Nothing is learned."""
