"""The left side of the wall: snapshots of vehicles go in, releases come out."""

from collections import deque
from collections.abc import Mapping, Sequence

from sumo_dp.estimators.interface import Estimate
from sumo_dp.experiment.instruments import build_channels, calibrate_privacy, top_speed
from sumo_dp.experiment.plan import Plan
from sumo_dp.privacy.mechanism import Calibration, Mechanism
from sumo_dp.privacy.noise import SeededNoise
from sumo_dp.release.facts import PublicFacts
from sumo_dp.release.records import Release
from sumo_dp.sensors.fleet import Fleet
from sumo_dp.sensors.tally import Channel, Tally
from sumo_dp.sources.traffic import Snapshot


class Collector:
    def __init__(self, plan: Plan) -> None:
        scenario = plan.scenario
        self.fleet = Fleet(scenario.sensors.probes.penetration, scenario.seed, top_speed(plan))
        self.channels, calibration = self.equip(plan)
        self.mechanism = Mechanism(calibration, SeededNoise(scenario.seed))
        sensors = tuple(sensor for channel in self.channels for sensor in channel.sensors)
        self.facts = PublicFacts(plan.corridor, sensors, plan.clock, calibration.clipping)
        self._longest_wait = max((plan.clock.steps(s.interval) for s in sensors), default=1)
        self._finished: deque[Sequence[int]] = deque()

    def equip(self, plan: Plan) -> tuple[list[Channel], Calibration]:
        channels = build_channels(plan)
        return channels, calibrate_privacy(plan, channels)

    def steer(self, releases: Sequence[Release], expected: Mapping[str, Estimate]) -> None:
        """Let sensors move, given this tick's releases and the estimates made before them."""

    def collect(self, tick: int, snapshot: Snapshot) -> list[Release]:
        """The releases that arrive with this tick. Tick 0 shows the sensors the starting road."""
        tallies = self.tally(tick, snapshot)
        return [release for tally in tallies for release in self.mechanism.release(tally)]

    def tally(self, tick: int, snapshot: Snapshot) -> list[Tally]:
        """Each trip's bounded contributions to the releases that this tick completes."""
        sighting = self.fleet.sight(snapshot)
        tallies = [channel.observe(tick, sighting) for channel in self.channels]
        bounded = [self.mechanism.bound(tally) for tally in tallies if tally and tick]
        # A finished trip keeps its ledger until every interval that it touched has closed.
        self._finished.append(sighting.finished)
        if len(self._finished) > self._longest_wait:
            self.mechanism.ledger.forget(list(self._finished.popleft()))
        return bounded
