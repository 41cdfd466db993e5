"""Checks of this machine. Each one does the real thing on a small scale."""

import os
import sys
from collections.abc import Callable
from contextlib import closing
from importlib.util import find_spec
from typing import Literal, NamedTuple

from sumo_dp.errors import SumoDpError
from sumo_dp.versions import versions


class Finding(NamedTuple):
    check: str
    status: Literal["ok", "note", "failed"]
    detail: str


def check_health() -> list[Finding]:
    checks: dict[str, Callable[[], str]] = {
        "SUMO packages": _one_version,
        "libsumo": lambda: _simulate("libsumo"),
        "traci": lambda: _simulate("traci"),
        "CasADi": _solve,
        "OpenDP": _sample,
    }
    findings = []
    for name, check in checks.items():
        try:
            findings.append(Finding(name, "ok", check()))
        except Exception as error:
            findings.append(Finding(name, "failed", str(error) or type(error).__name__))
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        findings.append(Finding("Display", "note", "None. --gui needs a desktop or xvfb-run."))
    if home := os.environ.get("SUMO_HOME"):
        findings.append(Finding("SUMO_HOME", "note", f"{home} is set; runs use the wheel's SUMO."))
    if find_spec("pyarrow"):
        findings.append(
            Finding(
                "pyarrow", "note", "It can clash with libsumo. If so, set source.backend=traci."
            )
        )
    return findings


def _one_version() -> str:
    found = {name: versions()[name] for name in ("eclipse-sumo", "libsumo", "traci", "sumolib")}
    if len(set(found.values())) > 1 or "missing" in found.values():
        listed = ", ".join(f"{name} {version}" for name, version in found.items())
        wanted = found["libsumo"].replace("missing", found["eclipse-sumo"])
        pins = "sumo-dp" if wanted == "missing" else " ".join(f"{name}=={wanted}" for name in found)
        raise SumoDpError(f"These must be one version: {listed}. Run: pip install {pins}")
    return found["eclipse-sumo"]


def _simulate(backend: str) -> str:
    from sumo_dp.experiment.plan import make_plan, open_source
    from sumo_dp.experiment.scenario import load_scenario

    plan = make_plan(load_scenario("incident", {"source.backend": backend}))
    with closing(open_source(plan)) as source:
        snapshot = source.advance(30.0)
    if not snapshot or not snapshot.vehicles:
        raise SumoDpError("SUMO ran, but no vehicle appeared. Install sumo-dp again.")
    return f"{len(snapshot.vehicles)} vehicles on the incident road after 30 s"


def _solve() -> str:
    from sumo_dp.curator.sources.traffic import Snapshot
    from sumo_dp.estimation.estimators.mhe.solvers import default_method
    from sumo_dp.experiment.pipeline import Pipeline
    from sumo_dp.experiment.plan import make_plan
    from sumo_dp.experiment.scenario import load_scenario

    for form in ("linear", "nonlinear"):
        changes = {"estimators.use": "mhe", "estimators.mhe.form": form, "forecast.enabled": False}
        pipeline = Pipeline(make_plan(load_scenario("incident", changes | {"time.end": 45})))
        while (time := pipeline.next_time) is not None:
            pipeline.step(Snapshot.empty(time))
        row = pipeline.finish("complete")["estimators"]["mhe"]
        if row["status"] != "ok" or row.get("failed_solves"):
            reason = row.get("error", "a solve failed")
            raise SumoDpError(f"mhe does not work ({reason}). Install casadi and numba again.")
    return f"{versions()['casadi']} solves a horizon with {default_method(1, 1).plugin}"


def _sample() -> str:
    import opendp.prelude as dp

    dp.enable_features("contrib")
    dp.m.make_gaussian(dp.atom_domain(T=float, nan=False), dp.absolute_distance(T=float), 1.0)(0.0)
    return f"{versions()['opendp']} draws secure noise"
