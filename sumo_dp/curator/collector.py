"""The left side of the wall: snapshots of vehicles go in, releases come out."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from sumo_dp.curator.deployment import Deployment
from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.privacy.mechanisms import MECHANISMS
from sumo_dp.curator.privacy.noise import make_noise
from sumo_dp.curator.privacy.releaser import Releaser
from sumo_dp.curator.sensors.channel import Channel
from sumo_dp.curator.sensors.faults import Faults
from sumo_dp.curator.sensors.gps import Gps
from sumo_dp.curator.sensors.steering import Steering
from sumo_dp.curator.sensors.tally import Tally
from sumo_dp.curator.sensors.trip_lines import TripLines
from sumo_dp.curator.sensors.trips import TripRegister, TripSnapshot
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.release.facts import PublicFacts
from sumo_dp.release.records import Release, Sensor
from sumo_dp.units import Floats


class Collector:
    def __init__(self, deployment: Deployment) -> None:
        corridor, clock, seed = deployment.corridor, deployment.clock, deployment.seed
        probes, fastest = deployment.sensors.probes, deployment.top_speed
        connected = probes.penetration if deployment.trace_share is None else 1.0
        self._register = TripRegister(connected, seed, fastest)
        self.channels, calibration = self.equip(deployment)
        noise = make_noise(deployment.privacy.noise, seed, deployment.privacy.noise_draw)
        self.releaser = Releaser(calibration, noise)
        sensors = tuple(
            sensor for channel in self.channels for sensor in _described(channel, calibration)
        )
        self.facts = PublicFacts(corridor, sensors, clock, calibration.clipping)
        self.faults = Faults(deployment.sensors.faults, self.facts)
        self.moving_lines = next(
            (lines for lines in self.channels if isinstance(lines, TripLines) and lines.moving),
            None,
        )
        self.trips: TripSnapshot | None = None
        """The vehicles of the latest tick. It is private."""
        self._steering = Steering(corridor, fastest)
        self._gps = Gps(probes.gps_noise_m, seed, corridor, fastest) if probes.gps_noise_m else None
        self._longest_wait = max((clock.steps(s.interval) for s in sensors), default=1)
        self._finished: deque[Sequence[int]] = deque()

    def equip(self, deployment: Deployment) -> tuple[list[Channel], Calibration]:
        return MECHANISMS[deployment.privacy.mechanism](deployment).equip()

    def steer(self, releases: Sequence[Release], expected_speed: Floats | None = None) -> None:
        """Let sensors move, given this tick's releases and each cell's expected speed (m/s).

        The expectation must follow from earlier releases alone. The default is the speed limit.
        """
        if not (lines := self.moving_lines):
            return
        limits = self.facts.corridor.speed_limits
        self._steering.notice(releases, limits if expected_speed is None else expected_speed)
        if lines.between_intervals:
            lines.cells = self._steering.moved(lines.cells)

    def collect(self, tick: int, snapshot: Snapshot) -> list[Release]:
        """The releases that arrive with this tick. Tick 0 shows the sensors the starting road."""
        tallies = self.tally(tick, snapshot)
        releases = [release for tally in tallies for release in self.releaser.release(tally)]
        return self.faults.deliver(tick, releases)

    def tally(self, tick: int, snapshot: Snapshot) -> list[Tally]:
        """Each trip's bounded contributions to the releases that this tick completes."""
        self.trips = trips = self._register.number(snapshot)
        believed = self._gps.believed(snapshot, trips) if self._gps else trips
        tallies = [
            channel.observe(tick, believed if channel.on_board else trips)
            for channel in self.channels
        ]
        bounded = [self.releaser.bound(tally) for tally in tallies if tally and tick]
        # A finished trip keeps its ledger until every interval that it touched has closed.
        self._finished.append(trips.finished)
        if len(self._finished) > self._longest_wait:
            self.releaser.ledger.forget(list(self._finished.popleft()))
        return [self.faults.mute(tally) for tally in bounded]


def _described(channel: Channel, calibration: Calibration) -> Sequence[Sensor]:
    """The channel's sensors. If none names its quantities, they are those that are calibrated."""
    if any(sensor.quantities for sensor in channel.sensors):
        return channel.sensors
    quantities = tuple(quantity for name, quantity in calibration.streams if name == channel.name)
    return [replace(sensor, quantities=quantities) for sensor in channel.sensors]
