"""The user's scenario as it runs on made-up days, and as it is written with the advice in it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sumo_dp.advice.days import Day
from sumo_dp.calibration.climb import Changes
from sumo_dp.estimation.estimators.own.naming import name_of
from sumo_dp.experiment.plan import Plan, Simulation
from sumo_dp.experiment.planning.defaults import listed_as_derived
from sumo_dp.experiment.rewrite import rewritten, values_for, with_values
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.files.toml import relative_to
from sumo_dp.sweep.references import BLIND

MARK = "# sumo-dp advise:"
_OF_THE_USERS_TRAFFIC = ("source.", "time.begin", "time.end", "time.output_interval_s")
_LEFT_OUT = {
    **dict.fromkeys(("model.inflows_veh_h", "model.splits", "privacy.history", "estimators.lag_s")),
    **{"privacy.derived": (), "sensors.faults.stuck_loops": ()},
}
"""Those that describe the user's own traffic or stations, or that have no effect on the score."""


def refuse_field_data(given: Scenario) -> None:
    if given.source.loops or given.source.traces:
        raise fault(
            given,
            "advise simulates the road, and field data has no SUMO network. Build one, make its "
            "scenario with `sumo-dp init X.sumocfg`, and copy the advised settings from that.",
        )


def simulation_of(plan: Plan, given: Scenario) -> Simulation:
    """Refuses a scenario on which there is nothing to advise."""
    if given.privacy.mechanism != "bounded":
        raise fault(
            given,
            f"advise designs for `bounded`, and not for `{given.privacy.mechanism}`. "
            "Add --set privacy.mechanism=bounded.",
        )
    if plan.corridor.is_ring:
        raise fault(
            given,
            "a ring has no entry for made-up traffic. Choose a part of it with road.from_edge and "
            "road.to_edge.",
        )
    assert plan.simulation
    return plan.simulation


def promised_estimator(plan: Plan, given: Scenario) -> str:
    """The entry of `estimators.use` whose error is promised: the first that reads the releases."""
    for entry in plan.scenario.estimators.use:
        if entry != BLIND:
            return entry
    raise fault(given, f"{BLIND} reads no sensor. Add another, as in --set estimators.use=enkf.")


def on_made_up_days(given: Scenario, plan: Plan, day: Day, changes: Changes) -> Scenario:
    """It keeps nothing of the user's traffic, and not their seed, which may be a secret."""
    assert plan.simulation
    kept = given.model_dump(exclude_unset=True, exclude={"source", "seed", "output", "forecast"})
    kept["time"] = {"begin": day.begin, "end": day.end, "step_s": plan.clock.step}
    kept["model"] = plan.scenario.model.model_dump()
    estimator = promised_estimator(plan, given)
    for name in kept.get("estimators", {}).keys() & {"options", "files"}:
        tables = kept["estimators"][name].items()
        kept["estimators"][name] = {key: own for key, own in tables if key == name_of(estimator)}
    edges = plan.simulation.layout.edges
    road = {"road.from_edge": edges[0], "road.to_edge": edges[-1]}
    quiet = {"estimators.use": [estimator], "forecast.enabled": False}
    quiet |= {"privacy.noise": "seeded", "source.backend": given.source.backend}
    return Scenario.model_validate(kept).changed(_LEFT_OUT | road | quiet | changes)


def inherited(plan: Plan) -> list[str]:
    """The values taken from the protected traffic that the made-up days still run with."""
    derived = plan.scenario.privacy.derived
    return [k for k in derived if not k.startswith(_OF_THE_USERS_TRAFFIC) and k not in _LEFT_OUT]


def with_origin(given: Scenario, plan: Plan, design: Changes) -> Changes:
    """A design that rests on a derived value is derived too."""
    return design | listed_as_derived(given, design) if inherited(plan) and design else design


def advised_text(
    source: Path | None,
    given: Scenario,
    asked: Mapping[str, Any],
    settings: Changes,
    origin: str,
    target: Path,
) -> str:
    """The scenario's file with what was `asked` and the `settings`, and their origin at its top."""
    if source is None:
        text = with_values(given.to_toml(relative_to(target.parent)), settings)
    else:
        text = rewritten(source, given, values_for(given, asked, target) | settings, target)
    lines = (line for line in text.splitlines(keepends=True) if not line.startswith(MARK))
    return "".join([*(f"{MARK} {line}\n" for line in origin.splitlines()), *lines])
