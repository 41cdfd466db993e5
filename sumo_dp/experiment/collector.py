"""The left side of the wall: snapshots of vehicles go in, releases come out."""

from collections import deque
from collections.abc import Mapping, Sequence

from sumo_dp.estimators.interface import Estimate
from sumo_dp.experiment.instruments import (
    build_channels,
    build_faults,
    calibrate_privacy,
    top_speed,
)
from sumo_dp.experiment.plan import Plan
from sumo_dp.privacy.mechanism import Calibration, Mechanism
from sumo_dp.privacy.noise import make_noise
from sumo_dp.release.facts import PublicFacts
from sumo_dp.release.records import Release
from sumo_dp.sensors.fleet import Fleet, Sighting
from sumo_dp.sensors.gps import Gps
from sumo_dp.sensors.steering import Steering
from sumo_dp.sensors.tally import Channel, Tally
from sumo_dp.sensors.trip_lines import TripLines
from sumo_dp.sources.traffic import Snapshot

_ON_BOARD = ("probes", "trip_lines")
"""The channels in which a vehicle reports where it believes itself to be."""


class Collector:
    def __init__(self, plan: Plan) -> None:
        scenario, fastest = plan.scenario, top_speed(plan)
        probes = scenario.sensors.probes
        self.fleet = Fleet(probes.penetration, scenario.seed, fastest)
        self.channels, calibration = self.equip(plan)
        self.mechanism = Mechanism(calibration, make_noise(scenario.privacy.noise, scenario.seed))
        sensors = tuple(sensor for channel in self.channels for sensor in channel.sensors)
        self.facts = PublicFacts(plan.corridor, sensors, plan.clock, calibration.clipping)
        self.faults = build_faults(plan, self.facts)
        self.moving_lines = next(
            (lines for lines in self.channels if isinstance(lines, TripLines) and lines.moving),
            None,
        )
        self.sighting: Sighting | None = None
        """The vehicles of the latest tick. It is private."""
        self._steering = Steering(plan.corridor, fastest)
        self._gps = None
        if probes.gps_noise_m:
            self._gps = Gps(probes.gps_noise_m, scenario.seed, plan.corridor, fastest)
        self._longest_wait = max((plan.clock.steps(s.interval) for s in sensors), default=1)
        self._finished: deque[Sequence[int]] = deque()

    def equip(self, plan: Plan) -> tuple[list[Channel], Calibration]:
        channels = build_channels(plan)
        return channels, calibrate_privacy(plan, channels)

    def steer(self, releases: Sequence[Release], expected: Mapping[str, Estimate]) -> None:
        """Let sensors move, given this tick's releases and the estimates made before them.

        The first estimator that reads releases sets the expectation; with none, the speed limit.
        """
        if not (lines := self.moving_lines):
            return
        speeds = (estimate.speed for name, estimate in expected.items() if name != "open_loop")
        self._steering.notice(releases, next(speeds, self.facts.corridor.speed_limits))
        if lines.between_intervals:
            lines.cells = self._steering.moved(lines.cells)

    def collect(self, tick: int, snapshot: Snapshot) -> list[Release]:
        """The releases that arrive with this tick. Tick 0 shows the sensors the starting road."""
        tallies = self.tally(tick, snapshot)
        releases = [release for tally in tallies for release in self.mechanism.release(tally)]
        return self.faults.deliver(tick, releases)

    def tally(self, tick: int, snapshot: Snapshot) -> list[Tally]:
        """Each trip's bounded contributions to the releases that this tick completes."""
        self.sighting = sighting = self.fleet.sight(snapshot)
        believed = self._gps.believed(snapshot, sighting) if self._gps else sighting
        tallies = [
            channel.observe(tick, believed if channel.name in _ON_BOARD else sighting)
            for channel in self.channels
        ]
        bounded = [self.mechanism.bound(tally) for tally in tallies if tally and tick]
        # A finished trip keeps its ledger until every interval that it touched has closed.
        self._finished.append(sighting.finished)
        if len(self._finished) > self._longest_wait:
            self.mechanism.ledger.forget(list(self._finished.popleft()))
        return [self.faults.mute(tally) for tally in bounded]
