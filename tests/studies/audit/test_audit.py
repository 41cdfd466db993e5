"""The audit agrees with brute force, passes what is sound and catches what is broken."""

import json
import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import binomtest
from typer.testing import CliRunner

from sumo_dp.cli.main import app
from sumo_dp.curator.collector import Collector
from sumo_dp.curator.privacy.gaussian import epsilon_at
from sumo_dp.curator.privacy.ledger import Ledger
from sumo_dp.curator.privacy.noise import SeededNoise
from sumo_dp.errors import InputError
from sumo_dp.studies.audit import passes as audit_passes
from sumo_dp.studies.audit.attack import distinguish, upper_rate
from sumo_dp.studies.audit.page import write_audit_page
from sumo_dp.studies.audit.study import audit, real_privacy
from tests.curator.sensors.scenes import (
    DWELL,
    NONE,
    RESTRICTED,
    distance,
    drive,
    plan_of,
    released,
    snapshots,
    stream,
)


def queue(plan):
    """A few who drive through, and two who are stuck."""
    stuck = {"early": drive(plan, 1, 30.0, 420), "late": drive(plan, 2, 25.0, 1320)}
    return stream(plan, 3) | stuck


def audited(*changes, draws=1000, **options):
    plan = plan_of(*changes)
    return audit(plan, snapshots(plan, queue(plan)), draws=draws, **options)


@pytest.mark.parametrize(
    "changes", [{"sensors.faults.dropout": 0.3, "sensors.faults.late": 0.5}, DWELL, RESTRICTED]
)
def test_losses_equal_real_runs_with_and_without_each_trip(changes):
    plan = plan_of(changes)
    trips = queue(plan)
    whole = released(plan, trips)
    less = {v: released(plan, {k: t for k, t in trips.items() if k != v}) for v in trips}
    exposure = audit_passes.survey(plan, snapshots(plan, trips)).exposure
    found = dict(zip(exposure.vehicles, exposure.losses, strict=True))
    assert found == pytest.approx({v: distance(whole, less[v]) for v in trips})
    worst = max(distance(*pair) for pair in combinations([whole, *less.values()], 2))
    real = real_privacy(plan, snapshots(plan, trips))
    assert real == pytest.approx((epsilon_at(0.05, worst), worst, 0))


@pytest.mark.parametrize(
    "changes",
    [
        {"privacy.adjacency": "add_remove"},
        {"sensors.loops.report": "crossings"},
        {"sensors.trip_lines.moving": True, "sensors.probes.gps_noise_m": 5},
    ],
)
def test_a_sound_mechanism_passes(changes):
    content = audited(changes).content
    assert content["findings"] == []
    assert content["replay"]["mu"] == pytest.approx(content["exact"]["mu"])
    assert 0 < content["test"]["mu_lower_bound"] < content["exact"]["mu"] <= content["claim"]["mu"]


def test_secure_noise_is_attacked_through_its_own_sampler(monkeypatch):
    monkeypatch.setattr(
        "sumo_dp.curator.privacy.noise.SecureNoise.add", lambda _, slots, totals, sd: totals
    )
    assert audited({"privacy.noise": "secure"}).content["test"]["epsilon_lower_bound"] > 3


def test_a_sampler_that_halves_the_noise_is_caught(monkeypatch):
    add = SeededNoise.add
    monkeypatch.setattr(
        SeededNoise, "add", lambda self, s, totals, sd: add(self, s, totals, sd / 2)
    )
    content = audited(draws=3000).content
    assert content["exact"]["trips_over"] == 0
    assert content["noise"]["ratio"] == pytest.approx(0.5, abs=0.04)
    assert content["test"]["epsilon_lower_bound"] > 1
    assert len(content["findings"]) == 2


def made_by(collector):
    return lambda plan: collector(plan.deployment)


def test_a_calibration_that_halves_the_noise_is_caught():
    class Halved(Collector):
        def equip(self, deployment):
            channels, sound = super().equip(deployment)
            streams = {
                key: replace(s, noise_sd=s.noise_sd / 2, squared_allowance=4 * s.squared_allowance)
                for key, s in sound.streams.items()
            }
            return channels, replace(sound, streams=streams)

    content = audited(equip=made_by(Halved), draws=3000).content
    assert content["exact"]["trips_over"] == 5
    assert content["test"]["epsilon_lower_bound"] > 1
    assert not content["passed"]


def test_disabled_clipping_is_caught(monkeypatch):
    monkeypatch.setattr(Ledger, "charge", lambda self, trips, *terms: np.ones(len(trips)))
    content = audited({"privacy.delay_s": 12}).content
    assert content["exact"]["trips_over"] >= 2
    assert content["test"]["epsilon_lower_bound"] > 1
    assert not content["passed"]


def test_releases_that_depend_on_traffic_are_caught():
    class Gappy(Collector):
        def collect(self, tick, snapshot):
            releases = super().collect(tick, snapshot)
            return releases if snapshot.position.sum() % 7 < 3 else releases[1:]

    assert not audited(equip=made_by(Gappy), draws=100).content["replay"]["only_values_differ"]


def test_the_lower_bounds_are_valid_and_close():
    assert upper_rate(np.array([7, 50]), 50, 0.025) == pytest.approx(
        [binomtest(7, 50).proportion_ci(0.95).high, 1]
    )
    found = distinguish(np.array([3.0, -4.0]), np.array([5.0, 5.0]), SeededNoise, 10_000, 0.05)
    assert 0.85 < found.mu_lower_bound < 1
    assert 0.8 * epsilon_at(0.05, 1) < found.epsilon_lower_bound < epsilon_at(0.05, 1)


def test_no_privacy_and_no_traffic_get_a_plain_answer(tmp_path):
    write_audit_page(audited(NONE, {"name": "<b>$x$"}), tmp_path / "none.html")
    page = (tmp_path / "none.html").read_text()
    assert "5 of 5 trips move a release that has no noise" in page
    assert "<b>" not in page
    assert real_privacy(plan_of(NONE), snapshots(plan_of(), {})).epsilon == math.inf
    write_audit_page(audit(plan_of(), snapshots(plan_of(), {})), tmp_path / "empty.html")
    assert "nothing to audit" in (tmp_path / "empty.html").read_text()
    with pytest.raises(InputError, match="draws"):
        audited(draws=1)


def test_a_run_too_long_to_keep_is_simulated_twice(monkeypatch):
    monkeypatch.setattr(audit_passes, "_KEPT_RECORDS", 100)
    content = audit(plan_of({"time.end": 60}), draws=100).content
    assert content["replay"]["mu"] == pytest.approx(content["exact"]["mu"])


def test_a_channel_that_comes_added_up_is_named_and_left_out():
    class AddedUp(Collector):
        def tally(self, tick, snapshot):
            tallies = super().tally(tick, snapshot)
            return [replace(t, trip=0 * t.trip - 1) if t.channel == "loops" else t for t in tallies]

    plan = plan_of()
    exposure = audit_passes.survey(plan, snapshots(plan, queue(plan)), made_by(AddedUp)).exposure
    assert exposure.unaudited == ["loops"]
    losses = zip(exposure.streams, exposure.stream_losses.T, strict=True)
    assert {channel for (channel, _), own in losses if own.any()} == {"probes", "trip_lines"}


def command(folder, *words):
    words = ["audit", *words, "--out", str(folder), "--json", "--draws", "400"]
    result = CliRunner().invoke(app, [*words, "--set", "time.end=480"], catch_exceptions=False)
    assert result.exit_code == 0
    assert (folder / "audit.html").read_text().count("data:image/png") == 2
    content = json.loads((folder / "audit.json").read_text())
    assert content.items() <= json.loads(result.stdout).items()
    return content


def test_the_incident_scenario_passes(tmp_path):
    content = command(tmp_path, "incident")
    assert content["passed"]
    assert content["trips"] > 300
    assert content["exact"]["trips_over"] == 0
    assert content["test"]["epsilon_lower_bound"] < 1


def test_the_published_scenario_breaks_its_assumed_bound(tmp_path):
    content = command(tmp_path, "incident-published")
    assert content["unprotected_trips"] > 300
    assert content["exact"]["share_over"] > 0.02
    assert content["exact"]["trips_over_allowance"]["worst"]["epsilon"] > 2
