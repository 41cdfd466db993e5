"""Mechanisms at equal real privacy, and the error against epsilon, penetration and loops."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from benchmarks.study_pages import INTERVALS, RMSE, Bench, Page, change, names, per_cent
from sumo_dp.curator.privacy.gaussian import kappa, noise_per_sensitivity
from sumo_dp.experiment.scenario import Scenario, load_scenario
from sumo_dp.report.sweep_figures import draw_scores
from sumo_dp.studies.audit.study import real_privacy
from sumo_dp.sweep.grid import load_grid

SIZING_SEED = 101
REAL_EPSILON = 1.0
_CURVES = {
    "epsilon": ("privacy.epsilon", "Epsilon", "`bounded`, at delta 0.05."),
    "penetration": (
        "sensors.probes.penetration",
        "Share of vehicles connected",
        "`bounded` at (1, 0.05). The loops stay, and get more of the budget as probes get rarer.",
    ),
    "loops": ("sensors.loops.count", "Loop stations", "`bounded` at (1, 0.05), with no probes."),
}


def privacy(bench: Bench) -> list[str]:
    page = Page(bench.out / "privacy", "Privacy and sensing")
    page.say(
        "All on `incident`. To save time, each study has few seeds, and one model-based estimator "
        "beside `smoothing`. Both keep the scenario's settings at every point; neither is tuned "
        f"again. {INTERVALS}"
    )
    _mechanisms(bench, page)
    for name, (setting, label, about) in _CURVES.items():
        sweep = bench.sweep(name)
        page.say(f"## {label}", about)
        page.curve(sweep, setting, label)
        errors = sweep.results.pivot_table(RMSE[0], setting, "estimator")
        mhe, ahead = errors.mhe, (errors.mhe < errors.smoothing).sum()
        page.find(
            f"{label}: the density RMSE of `mhe` goes from {mhe.iloc[0]:.1f} veh/km at "
            f"{mhe.index[0]:g} to {mhe.iloc[-1]:.1f} at {mhe.index[-1]:g}, and is lowest at "
            f"{mhe.idxmin():g}. It is below that of `smoothing` at {ahead} of {len(errors)} points."
        )
    return page.write()


def resized_epsilon(epsilon: float, delta: float, real_mu: float) -> float:
    """The epsilon to request of a published mechanism, for a real one of `REAL_EPSILON`.

    Its noise is proportional to kappa, and the real loss `real_mu` inversely so. Kappa is
    inverted by epsilon = K mu + mu^2 / 2 with mu = 1 / kappa, where K depends on delta alone.
    """
    stated = 1 / kappa(epsilon, delta)
    tail = epsilon / stated - stated / 2
    mu = stated / (real_mu * noise_per_sensitivity(REAL_EPSILON, delta))
    return tail * mu + mu**2 / 2


def _mechanisms(bench: Bench, page: Page) -> None:
    grid, cases, audits = load_grid("mechanisms"), [], []

    def add(name: str, changes: Mapping[str, Any]) -> tuple[Scenario, float]:
        scenario = load_scenario("incident", {**changes, "seed": SIZING_SEED} | bench.span())
        real = real_privacy(scenario)
        cases.append({**changes, "name": name})
        audits.append((name, scenario.privacy.epsilon, real.epsilon, real.unprotected_share))
        return scenario, real.mu

    for point in grid.points:
        scenario, mu = add(name := point.labels["case"], point.changes)
        if (stated := scenario.privacy).mechanism != "bounded":
            epsilon = float(f"{resized_epsilon(stated.epsilon, stated.delta, mu):.4g}")
            add(f"{name}, resized", point.changes | {"privacy.epsilon": epsilon})
    sweep = bench.sweep("mechanisms", grid.settings.model_dump() | {"cases": cases})
    results = sweep.results
    page.say(
        "## Mechanisms at equal real privacy",
        "`dwell` and `restricted` assume a bound that trips can exceed. Each runs as stated, and "
        f"*resized*: with the noise at which [the audit](../../docs/privacy.md#the-audit) finds a "
        f"worst-case epsilon of {REAL_EPSILON:g} on seed {SIZING_SEED}. That is no guarantee, "
        "since other traffic can be worse. All share one model, and estimate the boundary inputs: "
        "the published oracle would bypass any noise. Each mechanism has its own sensors, so this "
        "compares whole designs.",
    )
    page.table(
        ["Case", "Requested epsilon", "Audited epsilon", "Trips in a release with no noise"],
        (
            [name, f"{asked:.3g}", f"{real:.3g}", f"{bare:.0%}"]
            for name, asked, real, bare in audits
        ),
    )
    columns = ["case", "requested_epsilon", "audited_epsilon", "unprotected_share"]
    page.numbers("audits", pd.DataFrame(audits, columns=columns))
    figure = draw_scores(results, "case", RMSE, "Mechanism")
    page.figure("mechanisms", figure, "Errors under each mechanism")
    page.means(results, ["case", "estimator"])
    page.runs("mechanisms", sweep)
    for estimator, rows in results.groupby("estimator", sort=False):
        against = " and ".join(
            f"{per_cent(change(rows, RMSE[0], case, 'bounded', 'case'))} under "
            f"{names([case.removesuffix(', resized')])}"
            for case in rows.case.unique()
            if case.endswith("resized")
        )
        page.find(
            f"At equal real privacy, the density RMSE of `{estimator}` differs from that under "
            f"`bounded` by {against}."
        )
