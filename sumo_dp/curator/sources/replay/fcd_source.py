"""Traffic replayed from SUMO's floating-car data, with loops worked out from the trajectories."""

import math
import re
from collections.abc import Generator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from sumo_dp.curator.sources.crossings import Crossings, Fix
from sumo_dp.curator.sources.presences import TIME_DIGITS, join_presences, split_presences
from sumo_dp.curator.sources.replay.fcd import read_timesteps
from sumo_dp.curator.sources.replay.trajectory import Trajectory
from sumo_dp.curator.sources.sumo.stations import LoopPlan
from sumo_dp.curator.sources.sumo.sumocfg import parse_time
from sumo_dp.curator.sources.sumo.vehicle_types import VehicleType
from sumo_dp.curator.sources.traffic import Presence, Snapshot
from sumo_dp.errors import InputError
from sumo_dp.files.text import open_binary
from sumo_dp.files.xml import check_xml
from sumo_dp.road.layout import Layout
from sumo_dp.units import TIME_TOLERANCE

Frame = tuple[float, dict[str, Fix]]


class FcdSource:
    """Streams an FCD file, plain or gzip. No vehicle affects what is said of another.

    SUMO labels a state with the start of the step that led to it, and TraCI with its end, so the
    state labelled t is replayed at t + `step`. By default `step` (s) comes from the file. A
    vehicle's length is its `length` attribute, or that of its type in `lengths`, or 5 m.
    """

    def __init__(
        self,
        path: Path,
        layout: Layout,
        plan: LoopPlan,
        *,
        step: float | None = None,
        lengths: Mapping[str, float] | None = None,
    ) -> None:
        self._path, self._layout, self._lengths = path, layout, lengths or {}
        self.step = step or fcd_step(path)
        self._crossings = Crossings(layout.corridor, plan, range(len(plan.stations)), self.step)
        self._frames = self._read()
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
        self._frames.close()

    def _read_for(self, time: float, start: float) -> None:
        """Read until no later record can bear on `time`. Presences before `start` are dropped."""
        while self._read_to < time + self.step - TIME_TOLERANCE or any(
            trajectory.may_go_on(time, self._read_to) for trajectory in self._trajectories.values()
        ):
            if (frame := next(self._frames, None)) is None:
                break
            self._read_to, pieces = frame[0], []
            for vehicle, fix in frame[1].items():
                if vehicle not in self._trajectories:
                    self._trajectories[vehicle] = Trajectory(self.step)
                if not self._trajectories[vehicle].extend(frame[0], fix, time):
                    self._crossings.forget(vehicle)
                pieces += self._crossings.follow(frame[0], vehicle, fix)
            self._pieces += split_presences(pieces, start)[1]
            for vehicle in self._trajectories.keys() - frame[1].keys():
                if self._trajectories[vehicle].is_over(min(time, frame[0])):
                    del self._trajectories[vehicle]
                    self._crossings.forget(vehicle)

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
            ids = (vehicle["id"] for vehicle in vehicles)
            yield round(label + self.step, TIME_DIGITS), dict(zip(ids, fixes, strict=True))

    def _numbers(self, vehicle: dict[str, str], label: float) -> tuple[float, float, float]:
        """Lane position, speed and length."""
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
                "Write the file with --fcd-output.attributes lane,pos,speed,type."
            ) from None
        except ValueError:
            pass
        raise InputError(
            f"{self._path}: vehicle {vehicle['id']!r} at time {label:g} has a pos, speed or length "
            "that is not a usable number. Correct it or remove that line."
        )


def fcd_step(path: Path) -> float:
    """The simulation step (s): from the options in SUMO's header, or the first two time steps."""
    check_xml(path)
    with open_binary(path) as stream:
        header = stream.read1(1 << 16).decode(errors="ignore").partition("<fcd-export")[0]
    if "onfiguration" in header and "<net-file" in header:
        option = re.search(r'<step-length value="([^"]*)"', header)
        return (parse_time(option[1]) if option else None) or 1.0
    labels = [label for label, _ in islice(read_timesteps(path), 2)]
    return (round(labels[1] - labels[0], TIME_DIGITS) if len(labels) == 2 else 0.0) or 1.0
