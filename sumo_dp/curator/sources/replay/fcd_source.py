"""Traffic replayed from SUMO's floating-car data, with loops worked out from the trajectories."""

import math
from collections.abc import Generator, Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from sumo_dp.curator.sources.crossings import LONGEST_GAP, Crossings, Fix
from sumo_dp.curator.sources.presences import TIME_DIGITS, join_presences, split_presences
from sumo_dp.curator.sources.replay.fcd import read_timesteps
from sumo_dp.curator.sources.replay.fcd_csv import no_lanes
from sumo_dp.curator.sources.replay.fcd_header import read_header
from sumo_dp.curator.sources.replay.parking import Parking
from sumo_dp.curator.sources.replay.trajectory import Trajectory
from sumo_dp.curator.sources.replay.trip_ends import Frame, with_trip_ends
from sumo_dp.curator.sources.sumo.stations import LoopPlan
from sumo_dp.curator.sources.sumo.vehicle_types import VehicleType
from sumo_dp.curator.sources.traffic import Presence, Snapshot
from sumo_dp.curator.sources.warm_up import report_warm_up
from sumo_dp.errors import InputError
from sumo_dp.road.layout import Layout
from sumo_dp.units import TIME_TOLERANCE


class FcdSource:
    """Streams an FCD file: XML or CSV, plain or gzip. No vehicle affects what is said of another.

    SUMO labels a state with the start of the step that led to it, and TraCI with its end, so the
    state labelled t is replayed at t + `step`. The step (s) is that in the file's header, or else
    `step`, or else the time between its first labels. The `period` (s) between records is the
    header's unless it is given. A vehicle's length is its `length` attribute,
    or that of its type in `lengths`, or 5 m.
    """

    def __init__(
        self,
        path: Path,
        layout: Layout,
        plan: LoopPlan,
        *,
        step: float | None = None,
        period: float | None = None,
        lengths: Mapping[str, float] | None = None,
    ) -> None:
        self._path, self._layout, self._lengths = path, layout, lengths or {}
        header = read_header(path)
        self.step = header.step if header else step or _first_gap(path)
        self._period = period or (header.period if header else self.step)
        if self._period > LONGEST_GAP:
            raise InputError(
                f"{path} has a record every {self._period:g} s, which is too seldom to follow a "
                f"vehicle. Write it with a --device.fcd.period of {LONGEST_GAP:g} or less, or none."
            )
        self._crossings = Crossings(layout.corridor, plan, range(len(plan.stations)), self.step)
        self._parking = Parking(layout.lanes)
        self._file = self._read()
        self._frames: Iterator[Frame] = self._file
        if self._period > self.step + TIME_TOLERANCE:
            self._frames = with_trip_ends(self._file, self._period, layout.corridor)
        self._trajectories: dict[str, Trajectory] = {}
        self._pieces: list[Presence] = []
        self._read_to = -math.inf
        self._time: float | None = None
        self._fixes = self._located = 0

    def advance(self, time: float) -> Snapshot | None:
        """The traffic at `time`, or None once all the file is told. `finished` is always empty."""
        since = time - self.step if self._time is None else self._time
        self._read_for(time, since if self._time is None else -math.inf)
        self._time = time
        if self._read_to <= since + TIME_TOLERANCE:
            return None
        pieces, self._pieces = split_presences(self._pieces, time)
        corridor = self._layout.corridor
        fixes = {
            vehicle: fix
            for vehicle, trajectory in self._trajectories.items()
            if (fix := trajectory.at(time, corridor))
        }
        vehicles = sorted(vehicle for vehicle, fix in fixes.items() if fix.cell >= 0)
        return Snapshot(
            float(time),
            vehicles,
            np.array([fixes[vehicle].cell for vehicle in vehicles], dtype=np.int64),
            np.array([fixes[vehicle].position for vehicle in vehicles], dtype=float),
            np.array([fixes[vehicle].speed for vehicle in vehicles], dtype=float),
            join_presences(pieces),
        )

    def statistics(self) -> dict[str, float]:
        """How many vehicle records were read, and how many of them lay on the corridor."""
        return {"records": float(self._fixes), "records_on_corridor": float(self._located)}

    def close(self) -> None:
        """Release the file. Safe to call twice."""
        self._file.close()

    def _read_for(self, time: float, start: float) -> None:
        """Read until no later record can bear on `time`. Presences before `start` are dropped."""
        first = math.inf
        while self._read_to < time + self.step - TIME_TOLERANCE or any(
            trajectory.may_go_on(time, self._read_to) for trajectory in self._trajectories.values()
        ):
            if (frame := next(self._frames, None)) is None:
                break
            self._read_to, pieces = frame[0], []
            if frame[0] <= start:
                first = min(first, frame[0])
                report_warm_up(frame[0] - first, start - first)
            for vehicle, fix in frame[1].items():
                pieces += self._follow(frame[0], vehicle, fix, time)
            self._pieces += split_presences(pieces, start)[1]
            for vehicle in self._trajectories.keys() - {v for v, fix in frame[1].items() if fix}:
                if self._trajectories[vehicle].is_over(min(time, frame[0])):
                    del self._trajectories[vehicle]
                    self._crossings.forget(vehicle)

    def _follow(self, time: float, vehicle: str, fix: Fix | None, due: float) -> list[Presence]:
        if fix is None:
            if vehicle in self._trajectories:
                self._trajectories[vehicle].leave()
            return []
        if vehicle not in self._trajectories:
            self._trajectories[vehicle] = Trajectory(self._period)
        if not self._trajectories[vehicle].extend(time, fix, due):
            self._crossings.forget(vehicle)
        return self._crossings.follow(time, vehicle, fix)

    def _read(self) -> Generator[Frame, None, None]:
        previous = -math.inf
        for label, vehicles in read_timesteps(self._path):
            if label <= previous:
                raise InputError(
                    f"{self._path}: time step {label:g} comes twice. Keep one run in each file."
                )
            previous = label
            numbers = np.array([self._numbers(v, label) for v in vehicles]).reshape(-1, 3)
            lanes = [vehicle["lane"] for vehicle in vehicles]
            cells, positions = self._layout.locate(lanes, numbers[:, 0])
            self._fixes += len(vehicles)
            self._located += int((cells >= 0).sum())
            fixes = map(Fix, lanes, cells.tolist(), positions.tolist(), *numbers.T[1:].tolist())
            found = {
                record["id"]: None if self._parking.is_parked(label, record, fix.speed) else fix
                for record, fix in zip(vehicles, fixes, strict=True)
            }
            yield round(label + self.step, TIME_DIGITS), found

    def _numbers(self, vehicle: dict[str, str], label: float) -> tuple[float, float, float]:
        """Lane position, speed and length."""
        if "edge" in vehicle and "lane" not in vehicle:
            raise no_lanes(self._path)
        try:
            if "lane" not in vehicle:
                raise KeyError("lane")
            length = vehicle.get("length") or self._lengths.get(vehicle.get("type", ""))
            numbers = (
                float(vehicle["pos"]),
                float(vehicle["speed"]),
                float(length or VehicleType.length),
            )
            if all(map(math.isfinite, numbers)) and numbers[2] > 0:
                return numbers
        except KeyError as missing:
            raise InputError(
                f"{self._path}: vehicle {vehicle['id']!r} at time {label:g} has no {missing}. "
                "Write the file with --fcd-output.attributes x,y,lane,pos,speed,type."
            ) from None
        except ValueError:
            pass
        raise InputError(
            f"{self._path}: vehicle {vehicle['id']!r} at time {label:g} has a pos, speed or length "
            "that is not a usable number. Correct it or remove that line."
        )


def _first_gap(path: Path) -> float:
    labels = [label for label, _ in islice(read_timesteps(path), 2)]
    return (round(labels[1] - labels[0], TIME_DIGITS) if len(labels) == 2 else 0.0) or 1.0
