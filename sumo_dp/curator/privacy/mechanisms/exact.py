"""The mechanism `none`: exact releases, as a reference."""

import math
from collections.abc import Sequence

from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.privacy.mechanisms.base import Mechanism
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.release.facts import Clipping


class Exact(Mechanism):
    private = False

    def calibrate(self, channels: Sequence[Channel]) -> Calibration:
        return Calibration({}, math.inf, clipping=Clipping(top_speed=self.deployment.top_speed))
