"""The observation model, given SUMO's true densities and speeds, against noiseless releases."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sumo_dp.estimation.observation.model import ObservationModel
from sumo_dp.evaluation.truth import Truth
from sumo_dp.experiment.plan import make_collector, make_plan, open_source
from sumo_dp.experiment.scenario import load_scenario

FREE_SPEED = 28.0
SETTINGS = {
    "seed": 101,
    "time.end": 720,
    "source.incidents": [
        {"position_m": 1000, "begin_s": 520, "end_s": 720, "speed_km_h": 1, "length_m": 50}
    ],
    "sensors.loops.positions_m": [250, 750, 950, 1350],
    "sensors.loops.interval_s": 40,
    "sensors.trip_lines.count": 4,
    "sensors.trip_lines.interval_s": 40,
    "sensors.probes.interval_s": 10,
    "sensors.probes.zone_length_m": 200,
    "privacy.delay_s": 60,
}
"""Free flow, then the road's own queue, and then a standstill."""


def plan_with(changes):
    return make_plan(load_scenario("incident", SETTINGS | changes))


@pytest.fixture(scope="module")
def traffic():
    plan = plan_with({})
    with closing(open_source(plan)) as source:
        return [source.advance(float(time)) for time in range(721)]


def compared(traffic, changes, **rules):
    """A row for each release: its value after the ledger but before noise, and the prediction."""
    plan = plan_with(changes)
    collector, road = make_collector(plan), plan.corridor
    facts = replace(collector.facts, clipping=replace(collector.facts.clipping, **rules))
    model = ObservationModel(facts, vehicle_length=5.0)
    faded = {name: np.ones((len(road), 1)) for name in model.fading.names}
    states, fields, rows = [], [], []
    for tick, snapshot in enumerate(traffic):
        truth = Truth.of(snapshot, road)
        density, speed = truth.density[:, None], np.nan_to_num(truth.speed, nan=FREE_SPEED)[:, None]
        if states:
            flows, paid = model.fading.flows_of(*states[-1]), model.fading.paid(tick)
            faded = model.fading.step(faded, paid, states[-1][1], flows, density)
        states.append((density, speed))
        fields.append(model.fields(density, speed, faded)[:, 0])
        for tally in collector.tally(tick, snapshot):
            for slot, total in zip(tally.slots, tally.totals(), strict=True):
                sensor = facts.sensor_named[slot.sensor]
                steps, cells = round(sensor.window), [*sensor.cells]
                predicted = model.weights(sensor, slot.quantity) @ np.mean(fields[-steps:], axis=0)
                speeds = np.array([speed[cells] for _, speed in states[-steps:]])
                regime = "queue" if speeds.max() < 12 else "free" if speeds.min() > 18 else "mixed"
                regime = "standstill" if speeds.max() < 1 else regime
                rows.append((sensor.kind, slot.quantity, regime, total * slot.scale, predicted))
    return pd.DataFrame(rows, columns=["kind", "quantity", "regime", "released", "predicted"])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sensors.loops.report": "crossings", "privacy.fade_below": 0.5},
        {"sensors.probes.window_s": 5, "sensors.probes.queried_cells": 5},
        {"privacy.mechanism": "none"},
    ],
    ids=["capped and fading", "coded", "rotating", "exact"],
)
def test_releases_are_predicted_in_free_flow_in_queues_and_at_a_standstill(traffic, changes):
    table = compared(traffic, changes)
    for (kind, quantity), rows in table.groupby(["kind", "quantity"]):
        means = rows.groupby("regime")[["released", "predicted"]].mean()
        assert {"free", "queue", "standstill"} <= set(means.index), (kind, quantity)
        # Against the quantity's own size, since some regimes release next to nothing.
        bias = (means.predicted - means.released).abs() / means.released.max()
        assert bias[["free", "queue"]].max() < 0.1, (kind, quantity, means)
        # A loop under a standing queue's tail is covered longer than the cell's mean says.
        assert bias["standstill"] < (0.2 if quantity == "occupancy" else 0.1), (kind, quantity)
        assert rows.released.corr(rows.predicted) > 0.93, (kind, quantity)


@pytest.mark.parametrize(
    ("ignored", "quantity"), [("density_cost", "excess_density"), ("occupancy_cap", "occupancy")]
)
def test_without_the_fading_or_the_cap_a_standstill_is_far_off(traffic, ignored, quantity):
    table = compared(traffic, {}, **{ignored: 0.0})
    standing = table[(table.quantity == quantity) & (table.regime == "standstill")]
    assert standing.predicted.mean() > 1.5 * standing.released.mean()
