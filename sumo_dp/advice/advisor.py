"""Searches for a design on some made-up days, checks it on others, and scores it on the rest."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sumo_dp.advice import scenarios
from sumo_dp.advice.curves import Curves, least
from sumo_dp.advice.day_files import write_days
from sumo_dp.advice.days import draw_days
from sumo_dp.advice.designs import PLACES, REPORT, Designs
from sumo_dp.advice.roadway import Roadway
from sumo_dp.advice.trials import NO_DATA, SCORE, Trials, errors_of, require
from sumo_dp.calibration.climb import Changes, climb
from sumo_dp.estimation.estimators.own.naming import name_of
from sumo_dp.experiment.plan import Plan, make_plan
from sumo_dp.experiment.scenario import Scenario, fault, value_of
from sumo_dp.files.output import write_csv, write_text
from sumo_dp.sweep.statistics import means, paired_differences

PRESENT, ADVISED = "present", "advised"
_SHOWN = SCORE, "density_rmse", "speed_rmse"
_STAND_INS = {"mhe": "enkf"}
"""On the benchmark the two are about level under every sensing, and the EnKF is much quicker."""
_SEARCH_MEMBERS = 50
"""A third of the EnKF's usual ensemble, which takes a third off a run's time."""
_FIRST_SEEDS = {"search": 1001, "check": 2001, "scored": 3001}


@dataclass(frozen=True)
class Effort:
    """`days` counts those of each stage. A `thorough` search also moves the finer settings, and
    its curves are those of the scenario's own estimator."""

    days: Mapping[str, int]
    rounds: int
    refinements: int
    thorough: bool
    seconds: float = 900.0
    """Sensed on each day: enough for a queue to form and to clear."""


QUICK = Effort({"search": 6, "check": 4, "scored": 10}, rounds=2, refinements=1, thorough=False)
FULL = Effort({"search": 12, "check": 8, "scored": 20}, rounds=4, refinements=2, thorough=True)


class Advisor:
    """Making one checks the scenario and writes nothing."""

    def __init__(self, given: Scenario, effort: Effort) -> None:
        scenarios.refuse_field_data(given)
        self.given, self.effort, self.plan = given, effort, make_plan(given)
        simulation = scenarios.simulation_of(self.plan, given)
        self._estimator = scenarios.promised_estimator(self.plan, given)
        if not Designs(given).channels:
            raise fault(
                given,
                "nothing senses this road. Add --set sensors.probes.penetration=0.1, or "
                "--set sensors.loops.use=placed.",
            )
        self._road = Roadway.of(simulation)
        self._days = {
            stage: draw_days(self._road, range(first, first + effort.days[stage]), effort.seconds)
            for stage, first in _FIRST_SEEDS.items()
        }
        self._says_report = "report" in given.sensors.loops.model_fields_set

    def advise(
        self,
        folder: Path,
        scheduler: str,
        target: float,
        keep_stations: bool,
        on_progress: Callable[[str, int, int], object],
    ) -> dict[str, Any]:
        """The findings. The days and a sweep for each stage go into `folder`."""
        every = [day for days in self._days.values() for day in days]
        changes = write_days(self._road, every, folder / "days")
        first = {"source.sumocfg": changes[every[0].seed]["source.sumocfg"]}
        base = scenarios.on_made_up_days(self.given, self.plan, every[0], first)
        write_text(base.to_toml(), path := folder / "days" / "road.toml")
        designs = Designs(base)
        everywhere = designs.placed(len(designs.sites))
        search, check, scored = (
            Trials(
                path,
                {day.seed: changes[day.seed] for day in days},
                folder / stage,
                scheduler,
                everywhere,
                on_progress,
            )
            for stage, days in self._days.items()
        )
        stand_in = _STAND_INS.get(self._estimator, self._estimator)
        longest = make_plan(base.changed({"time.step_s": None})).clock.step
        cheap: Changes = {"estimators.use": [stand_in], "time.step_s": longest}
        found, tried = self._search(search, base, cheap, keep_stations)
        write_csv(tried, folder / "search.csv")
        design, settings = self._check(check, designs, found)
        drawn: Changes = {} if self.effort.thorough else cheap
        report = value_of(base, REPORT) if self._says_report else "crossings"
        curves = Curves(base.changed(drawn), design, report)
        for number in range(self.effort.refinements + 1):
            cases = {name: drawn | case for name, case in curves.cases.items()}
            stage = f"Narrowing the curves, round {number}" if number else "Scoring on fresh days"
            results = scored.run(stage, {PRESENT: {}, ADVISED: settings} | cases)
            for case in (ADVISED, PRESENT, NO_DATA):
                require(results, case)
            table = curves.table(results)
            curves.refine(table, target)
        return _scores(results) | {
            "estimator": name_of(self._estimator),
            "curves_estimator": base.changed(drawn).estimators.names[0],
            "days": dict(self.effort.days),
            "designs_tried": len(tried),
            "settings": settings,
            "present_settings": _present(designs.plan, settings),
            "target": target,
            "present_values": curves.present,
            "least": least(table, target),
            "curves": table.to_dict("records"),
        }

    def _search(
        self, trials: Trials, base: Scenario, cheap: Changes, keep_stations: bool
    ) -> tuple[Changes, pd.DataFrame]:
        """The best design, and a row for each that was tried."""
        if self._estimator in _STAND_INS:
            cheap = cheap | {"estimators.enkf.members": _SEARCH_MEMBERS}
        designs, rows, passes = Designs(base.changed(cheap)), {}, count(1)
        trials = replace(trials, everywhere=cheap | trials.everywhere)

        def errors(candidates: Sequence[Changes]) -> list[list[float]]:
            values = {f"design {n}": designs.values(each) for n, each in enumerate(candidates)}
            # The present design is in every pass, so that the recordings hold its stations.
            cases = {name: cheap | case for name, case in {PRESENT: {}, **values}.items()}
            results = trials.run(f"Searching, pass {next(passes)}", cases)
            require(results, PRESENT)
            found = [errors_of(results, name) for name in values]
            for case, row in zip(values.values(), found, strict=True):
                rows[repr(case)] = {SCORE: np.mean(row)} | case
            return found

        starts = [designs.present(), designs.by_the_rule()]
        start = starts[int(np.argmin(np.nan_to_num(np.mean(errors(starts), axis=1), nan=math.inf)))]
        steps = partial(
            designs.steps,
            fine=self.effort.thorough,
            report=not self._says_report,
            places=not keep_stations,
        )
        return climb(start, steps, errors, self.effort.rounds), pd.DataFrame(rows.values())

    def _check(self, trials: Trials, designs: Designs, found: Changes) -> tuple[Changes, Changes]:
        """The design and its settings: the present one and none, unless the found one is better.

        The best of many trials owes some of its lead to luck, which fresh days take away.
        """
        present, settings = designs.present(), designs.values(found)
        if settings != designs.values(present):
            results = trials.run("Checking the design", {PRESENT: {}, ADVISED: settings})
            require(results, PRESENT)
            if np.mean(errors_of(results, ADVISED)) < np.mean(errors_of(results, PRESENT)):
                return found, self._on_the_same_clock(designs.plan, settings)
        return present, {}

    def _on_the_same_clock(self, plan: Plan, settings: Changes) -> Changes:
        """The default step follows from the intervals, and the design's are made for this one."""
        with warnings.catch_warnings(action="ignore"):  # the scenario's own were given already
            step = make_plan(self.given.changed(settings)).clock.step
        return settings | ({} if step == plan.clock.step else {"time.step_s": plan.clock.step})


def _present(plan: Plan, settings: Changes) -> Changes:
    places = [round(s.position) for s in plan.stations if s.cell < plan.corridor.mainline_count]
    return {key: places if key == PLACES else value_of(plan.scenario, key) for key in settings}


def _scores(results: pd.DataFrame) -> dict[str, Any]:
    def interval(table: pd.DataFrame, case: str) -> dict[str, float]:
        row = table[table.case == case].iloc[0]
        return {end: float(row[end]) for end in ("mean", "low", "high")}

    def against(case: str) -> dict[str, float]:
        rows = results.assign(estimator="")
        return interval(paired_differences(rows, SCORE, case, between="case"), ADVISED)

    cases = {ADVISED: ADVISED, PRESENT: PRESENT, "no_data": NO_DATA}
    tables = {score: means(results, score, ["case"]) for score in _SHOWN}
    scores = {
        name: {score: interval(table, case) for score, table in tables.items()}
        for name, case in cases.items()
    }
    promise = scores[ADVISED][SCORE]
    return {
        SCORE: promise["mean"],
        "interval": [promise["low"], promise["high"]],
        "scores": scores,
        "advised_less": {name: against(cases[name]) for name in (PRESENT, "no_data")},
        "by_day": {name: errors_of(results, case) for name, case in cases.items()},
    }
