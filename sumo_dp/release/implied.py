"""What each report of a sensor implies for density and speed, with the range that its noise leaves.

This inverts the rules of `contributions`, one report at a time and with no model, so that people
can see releases beside estimates. The range covers the privacy noise alone. It leaves out sampling,
faults and the caps on a trip's contribution, by which densities read too low in a long queue.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sumo_dp.release.facts import PublicFacts
from sumo_dp.release.records import UNITS, Release
from sumo_dp.units import KM_H, PER_HOUR, PER_KM, Z_90, Floats, Ints

_TURNS = np.linspace(0, 2 * np.pi, 24, endpoint=False)
"""Points on the rim of the noise's ellipse. With 24, a range is at most 1 % too narrow."""
_PLACES = {quantity: place for place, quantity in enumerate(UNITS)}


class Implied(NamedTuple):
    """Columns with a row for each report that says something of one quantity, by arrival.

    `sensor` is a place in `PublicFacts.sensors`. The report is about `start` to `end` seconds, and
    may be shown from `arrival`. `value` is in veh/km or km/h, and `low` to `high` is its 90 %
    range. A density can be negative. `high` is infinite if the report sets no upper limit, as when
    a speed may be at the cap of its sensor.
    """

    sensor: Ints
    start: Floats
    end: Floats
    arrival: Floats
    value: Floats
    low: Floats
    high: Floats


class _Rule(NamedTuple):
    """`formula` takes the two released numbers, then the sensors' places. `cap` is in its unit."""

    needs: tuple[str, str]
    formula: Callable[[Floats, Floats, Ints], Floats]
    cap: float = np.inf
    is_ratio: bool = True


def implied(
    releases: Sequence[Release], facts: PublicFacts, vehicle_length: float | None
) -> dict[str, Implied]:
    """What these releases imply for "density" and "speed". `vehicle_length` is in metres.

    A report whose ratio is lost in its noise, such as the speed on an empty road, has no row.
    """
    columns = {name: [release[n] for release in releases] for n, name in enumerate(Release._fields)}
    return implied_by_columns(columns, facts, vehicle_length)


def implied_by_columns(
    releases: Mapping[str, Any], facts: PublicFacts, vehicle_length: float | None
) -> dict[str, Implied]:
    """The same from a table, with a column for each field of `Release`."""
    places = {sensor.name: place for place, sensor in enumerate(facts.sensors)}
    sensor = np.array([places[name] for name in releases["sensor"]], dtype=int)
    quantity = np.array([_PLACES[name] for name in releases["quantity"]], dtype=int)
    start, end, arrival, value, noise_sd = (
        np.asarray(releases[name], dtype=float)
        for name in ("start", "end", "arrival", "value", "noise_sd")
    )
    keys = np.unique(end, return_inverse=True)[1] * len(places) + sensor
    _, first, report = np.unique(keys, return_index=True, return_inverse=True)
    values, noise = np.full((2, len(_PLACES), len(first)), np.nan)
    values[quantity, report], noise[quantity, report] = value, noise_sd
    sensor, start, end, arrival = (column[first] for column in (sensor, start, end, arrival))
    is_input = np.array([each.is_input for each in facts.sensors], dtype=bool)[sensor]
    by_arrival = np.argsort(arrival, kind="stable")

    found = {}
    for name, rules in _rules(facts, vehicle_length or np.nan).items():
        ranges, unread = np.full((3, len(first)), np.nan), ~is_input
        for rule in rules:
            pair = [_PLACES[needed] for needed in rule.needs]
            rows = unread & np.isfinite(values[pair]).all(axis=0)
            if rows.any():
                numbers, spreads = values[pair][:, rows], noise[pair][:, rows]
                ranges[:, rows] = _with_range(rule, numbers, spreads, sensor[rows])
                unread &= ~rows
        kept = by_arrival[(np.isfinite(ranges[0]) & np.isfinite(ranges[1]))[by_arrival]]
        found[name] = Implied(sensor[kept], start[kept], end[kept], arrival[kept], *ranges[:, kept])
    return found


@np.errstate(all="ignore")
def _with_range(rule: _Rule, values: Floats, noise_sd: Floats, sensor: Ints) -> Floats:
    """The formula's value, and its least and greatest within 1.645 standard deviations.

    That is the profile-likelihood interval: the usual one for a sum, and Fieller's for a ratio.
    In a ratio, a sum that noise made negative counts as none, and its noise is reckoned from there,
    or the range could shrink to nothing. Where the noise allows 0 / 0, the range is not a number.
    """
    least = 0.0 if rule.is_ratio else -np.inf
    values = np.maximum(values, least)
    low = high = value = rule.formula(values[0], values[1], sensor)
    reach = Z_90 * noise_sd
    for turn in _TURNS if reach.any() else ():
        moved = np.maximum(values + reach * [[np.cos(turn)], [np.sin(turn)]], least)
        other = rule.formula(moved[0], moved[1], sensor)
        low, high = np.minimum(low, other), np.maximum(high, other)
    return np.array([value, low, np.where(high >= rule.cap * (1 - 1e-9), np.inf, high)])


def _rules(facts: PublicFacts, vehicle_length: float) -> dict[str, list[_Rule]]:
    """For each quantity, the ways to read it. A report takes the first that it has numbers for."""
    rules, sensors = facts.clipping, facts.sensors
    reference, top, crossing = (
        speed * KM_H or np.nan
        for speed in (rules.reference_speed, rules.top_speed, rules.crossing_speed)
    )
    lanes = facts.corridor.lanes[[sensor.cells[0] for sensor in sensors]]
    per_occupancy = PER_KM * lanes / (vehicle_length + np.array([s.loop_length for s in sensors]))
    per_crossing = PER_HOUR / np.array([s.share * s.window or np.nan for s in sensors])

    def line_speed(fast: Floats, slow: Floats, _: Ints) -> Floats:
        return top * fast / (fast + slow)

    def code_speed(free: Floats, queued: Floats, _: Ints) -> Floats:
        return crossing * np.arctan(free / queued) / (np.pi / 2)

    def line_density(fast: Floats, slow: Floats, at: Ints) -> Floats:
        return (fast + slow) * per_crossing[at] / line_speed(fast, slow, at)

    def code_density(free: Floats, queued: Floats, at: Ints) -> Floats:
        return np.hypot(free, queued) * per_crossing[at] / code_speed(free, queued, at)

    signed, delay = partial(_Rule, is_ratio=False), ("excess_density", "flow")
    line, code = ("fast_crossings", "slow_crossings"), ("free_crossings", "queued_crossings")
    return {
        "density": [
            signed(("density", "density"), lambda density, *_: density),
            signed(delay, lambda excess, flow, _: excess + flow / reference),
            signed(("occupancy", "occupancy"), lambda share, _, at: share * per_occupancy[at]),
            _Rule(("flow", "speed"), lambda flow, speed, _: flow / speed),
            _Rule(line, line_density),
            _Rule(code, code_density),
        ],
        "speed": [
            signed(("speed", "speed"), lambda speed, *_: speed),
            signed(("log_speed", "log_speed"), lambda log, *_: np.exp(log)),
            _Rule(delay, lambda excess, flow, _: flow / (excess + flow / reference), reference),
            _Rule(("flow", "density"), lambda flow, density, _: flow / density),
            _Rule(("flow", "occupancy"), lambda flow, share, at: flow / share / per_occupancy[at]),
            _Rule(line, line_speed, top),
            _Rule(code, code_speed, crossing),
        ],
    }
