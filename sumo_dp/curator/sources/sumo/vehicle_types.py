"""The typical vehicle of a simulation, from its type definitions and never from its trips."""

import math
import re
from dataclasses import astuple, dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig, definitions
from sumo_dp.errors import InputError


@dataclass(frozen=True)
class VehicleType:
    """A mean vehicle. The defaults are those of SUMO's passenger car."""

    length: float = 5.0
    """Bumper to bumper, m."""
    min_gap: float = 2.5
    """Gap to the leader when standing, m."""
    time_gap: float = 1.0
    """Desired gap to the leader when moving, s."""
    max_speed: float = 200 / 3.6
    """m/s."""
    speed_factor: float = 1.0
    """Desired speed over the speed limit."""


_CLASS_DEFAULTS = {
    "emergency": VehicleType(length=6.5),
    "delivery": VehicleType(length=6.5),
    "bus": VehicleType(length=12.0, max_speed=100 / 3.6),
    "coach": VehicleType(length=14.0, max_speed=100 / 3.6),
    "truck": VehicleType(length=7.1, max_speed=130 / 3.6),
    "trailer": VehicleType(length=16.5, max_speed=130 / 3.6),
    "motorcycle": VehicleType(length=2.2),
    "moped": VehicleType(length=2.1, max_speed=60 / 3.6),
    "bicycle": VehicleType(length=1.6, min_gap=0.5, max_speed=50 / 3.6),
}
_OFF_ROAD = ("pedestrian", "rail", "tram", "subway", "ship", "aircraft", "drone", "container")
_W99_TIME_GAP = 1.3


def mean_vehicle_type(config: SumoConfig) -> VehicleType:
    """The mean over the passenger types, or over all road types if there is no passenger type.

    A type weighs its share of its distribution, and a type outside any distribution weighs one.
    """
    types, shares = _read_types(config)
    used = [name for name in types if shares.get(name, 1.0) > 0]
    chosen = [name for name in used if types[name][0] == "passenger"] or used
    if not chosen:
        return VehicleType()
    values = [astuple(types[name][1]) for name in chosen]
    mean = np.average(values, axis=0, weights=[shares.get(name, 1.0) for name in chosen])
    return VehicleType(*mean.tolist())


def type_lengths(config: SumoConfig) -> dict[str, float]:
    """The length (m) of each vehicle type, which FCD files name but do not describe."""
    return {name: vehicle.length for name, (_, vehicle) in _read_types(config)[0].items()}


def type_shares(config: SumoConfig) -> dict[str, tuple[str, VehicleType, float | None]]:
    """Each road type's class, its vehicle, and its share of the distributions that hold it."""
    types, shares = _read_types(config)
    return {name: (*described, shares.get(name)) for name, described in types.items()}


def _read_types(config: SumoConfig) -> tuple[dict[str, tuple[str, VehicleType]], dict[str, float]]:
    types: dict[str, tuple[str, VehicleType]] = {}
    probability: dict[str, float] = {}
    shares: dict[str, float] = {}
    tags = {"vType", "vTypeDistribution"}
    for path, element in definitions(config.additionals + config.routes, tags):
        name = element.get("id", element.get("refId", ""))
        if element.tag == "vType":
            vehicle_class = element.get("vClass", "passenger")
            probability[name] = _number(element.get("probability", "1"), element, path)
            if "id" in element.attrib and not vehicle_class.startswith(_OFF_ROAD):
                default = _CLASS_DEFAULTS.get(vehicle_class, VehicleType())
                types[name] = vehicle_class, _describe(element, default, path)
            continue
        members = element.get("vTypes", "").split()
        members += [t.get("id", t.get("refId", "")) for t in element.findall("vType")]
        weights = {member: probability.get(member, 1.0) for member in members}
        for member, text in zip(members, element.get("probabilities", "").split(), strict=False):
            weights[member] = _number(text, element, path)
        total = sum(weights.values()) or 1.0
        for member, weight in weights.items():
            shares[member] = shares.get(member, 0.0) + weight / total
    return types, shares


def _describe(element: Element, default: VehicleType, path: Path) -> VehicleType:
    given = dict(element.attrib)
    for child in element:
        if child.tag.startswith("carFollowing-"):
            given |= child.attrib | {"carFollowModel": child.tag.removeprefix("carFollowing-")}

    def value(name: str, fallback: float) -> float:
        return _number(given[name], element, path) if name in given else fallback

    w99 = given.get("carFollowModel") == "W99"
    return VehicleType(
        length=value("length", default.length),
        min_gap=value("minGap", default.min_gap),
        time_gap=value("cc1", _W99_TIME_GAP) if w99 else value("tau", default.time_gap),
        max_speed=min(value("maxSpeed", default.max_speed), value("desiredMaxSpeed", math.inf)),
        speed_factor=value("speedFactor", default.speed_factor),
    )


def _number(text: str, element: Element, path: Path) -> float:
    """A number, or the mean of a distribution such as `normc(1, 0.1, 0.2, 2)`."""
    try:
        number = float(re.sub(r"^\s*normc?\(([^,)]*).*", r"\1", text))
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(
            f"{path}: {element.tag} {element.get('id')!r} has the value {text!r}. "
            "Give a number that is not negative."
        )
    return number
