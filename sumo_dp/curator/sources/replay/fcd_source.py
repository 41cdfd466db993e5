"""Traffic replayed from SUMO's floating-car data, with loops worked out from the trajectories."""

import math
import re
from collections.abc import Generator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from sumo_dp.curator.sources.crossings import Crossings, Fix, is_driven
from sumo_dp.curator.sources.presences import TIME_DIGITS, join_presences, split_presences
from sumo_dp.curator.sources.replay.fcd import read_timesteps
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
        self._earlier: Frame = (-math.inf, {})
        self._later: Frame = (-math.inf, {})
        self._pieces: list[Presence] = []
        self._started = False
        self._fixes = self._located = 0

    def advance(self, time: float) -> Snapshot | None:
        """The traffic at `time`, or None past the last time step. `finished` is always empty."""
        start = -math.inf if self._started else time - self.step
        self._started = True
        while self._later[0] < time - TIME_TOLERANCE:
            frame = next(self._frames, None)
            if frame is None:
                return None
            self._earlier, self._later = self._later, frame
            pieces = self._crossings.update(frame[0], frame[1].items())
            self._pieces += split_presences(pieces, start)[1]
        pieces, self._pieces = split_presences(self._pieces, time)
        exact = self._later[0] <= time + TIME_TOLERANCE
        fixes = self._later[1] if exact else self._between(time)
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

    def _between(self, time: float) -> dict[str, Fix]:
        """The vehicles seen in the time steps on both sides, moved along in a straight line."""
        (since, earlier), (until, later) = self._earlier, self._later
        corridor = self._layout.corridor
        fixes = {}
        for vehicle in earlier.keys() & later.keys():
            before, after = earlier[vehicle], later[vehicle]
            share = (time - since) / (until - since)
            fixes[vehicle] = before if share < 0.5 else after
            if min(before.cell, after.cell) >= 0 and is_driven(before, after, until - since):
                position = before.position + share * (after.position - before.position)
                cell = int(corridor.cell_at(np.array(position)))
                first, last = corridor.cells[before.cell], corridor.cells[after.cell]
                if first.kind != "mainline" and (position < first.end or first is last):
                    cell = before.cell
                elif last.kind != "mainline" and position >= last.start:
                    cell = after.cell
                speed = before.speed + share * (after.speed - before.speed)
                fixes[vehicle] = Fix(before.lane, cell, position, speed, before.length)
        return fixes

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
