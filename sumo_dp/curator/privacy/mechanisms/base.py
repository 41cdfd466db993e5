"""A privacy mechanism as one object: its defaults, its channels and their calibration."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.privacy.budget import Budget
from sumo_dp.curator.privacy.calibration import BYPASS, Calibration
from sumo_dp.curator.sensors import SENSORS
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.errors import InputError

Deploy = Callable[[Deployment], Channel | None]


class Mechanism(ABC):
    private: ClassVar[bool] = True
    """False only where releases are meant to be exact."""
    calibration_rule: ClassVar[Literal["exact", "kappa"]] = "exact"
    """The default of `privacy.calibration`."""
    takes_field_data: ClassVar[bool] = True

    def __init__(self, deployment: Deployment) -> None:
        self.deployment = deployment
        self.budget = Budget.of(deployment.privacy)

    def defaults(self) -> dict[str, Any]:
        """Values for the dotted keys that a scenario leaves open, from public facts alone."""
        kinds = [kind.defaults(self.deployment) for kind in SENSORS.values()]
        return {key: value for defaults in kinds for key, value in defaults.items()}

    def variants(self) -> Mapping[str, Deploy]:
        """The kinds of sensor that this mechanism deploys in a way of its own."""
        return {}

    @abstractmethod
    def calibrate(self, channels: Sequence[Channel]) -> Calibration:
        """A stream for each quantity of these channels that may be released."""

    def equip(self) -> tuple[list[Channel], Calibration]:
        """The channels and their calibration. A channel that has none is refused."""
        variants, name = self.variants(), self.deployment.privacy.mechanism
        deployed = (variants.get(k, kind.deploy)(self.deployment) for k, kind in SENSORS.items())
        channels = [channel for channel in deployed if channel]
        protected = [channel for channel in channels if channel.name != BYPASS]
        calibration = self.calibrate(protected)
        rules = {name: value for channel in channels for name, value in channel.rules.items()}
        calibration = replace(calibration, clipping=replace(calibration.clipping, **rules))
        if self.private:
            covered = {channel for channel, _ in calibration.streams}
            if not math.isfinite(calibration.mu):
                raise InputError(f"`{name}` states no finite loss. Use another mechanism.")
            if missing := [channel.name for channel in protected if channel.name not in covered]:
                raise InputError(
                    f"`{name}` has no calibration for {missing[0]}, so it cannot be released. "
                    "Remove those sensors, or use another mechanism."
                )
        return channels, calibration
