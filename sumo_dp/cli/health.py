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
    import casadi
    import numpy as np

    from sumo_dp.estimation.estimators.mhe.horizon_qp import LinearStage, solve_horizon
    from sumo_dp.estimation.estimators.mhe.solvers import Minimiser, default_method

    one, zero = np.ones(1), np.zeros(1)
    stage = LinearStage(np.eye(1), zero, np.eye(1), np.eye(1), 9 * one, one)
    states = solve_horizon(zero, np.eye(1), [stage], -4 * one, 4 * one)
    x, target, method = casadi.MX.sym("x"), casadi.MX.sym("target"), default_method(50, 1e-9)
    found = Minimiser(method, x, target, (x - target) ** 2)(3 * one, [zero]).unknowns
    if not np.allclose([*states.ravel(), *found], [2, 4, 3], atol=1e-3):
        raise SumoDpError("A small problem got a wrong answer. Install casadi again.")
    return f"{versions()['casadi']} solves a horizon with {method.plugin}"


def _sample() -> str:
    import opendp.prelude as dp

    dp.enable_features("contrib")
    dp.m.make_gaussian(dp.atom_domain(T=float, nan=False), dp.absolute_distance(T=float), 1.0)(0.0)
    return f"{versions()['opendp']} draws secure noise"
