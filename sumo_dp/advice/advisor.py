"""Searches for a design on some made-up days, and scores it on others."""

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
_FIRST_SEEDS = {"search": 1001, "scored": 2001}


@dataclass(frozen=True)
class Effort:
    """`days` counts those of each stage, and `mixes` the designs in a round of the search.

    Each day behind the promise has so many `draws` of the noise, since one unlucky draw can raise a
    false queue. A `thorough` effort also moves the finer settings, and its curves need no stand-in.
    """

    days: Mapping[str, int]
    rounds: int
    mixes: int
    draws: int
    refinements: int
    thorough: bool
    seconds: float = 900.0
    """Sensed on each day: enough for a queue to form and to clear."""


QUICK = Effort(
    {"search": 6, "scored": 10}, rounds=1, mixes=21, draws=2, refinements=1, thorough=False
)
FULL = Effort(
    {"search": 10, "scored": 20}, rounds=3, mixes=27, draws=4, refinements=2, thorough=True
)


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
        search, scored = (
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
        design = found or designs.present()
        settings = self._on_the_same_clock(designs.plan, designs.values(found)) if found else {}
        drawn: Changes = {} if self.effort.thorough else cheap
        report = value_of(base, REPORT) if self._says_report else "crossings"
        curves = Curves(base.changed(drawn), design, report)
        repeats = {
            f"{name}, draw {draw}": case | {"privacy.noise_draw": draw}
            for name, case in ((PRESENT, {}), (ADVISED, settings))
            for draw in range(self.effort.draws)
        }
        for number in range(self.effort.refinements + 1):
            cases = {name: drawn | case for name, case in curves.cases.items()}
            stage = f"Narrowing the curves, round {number}" if number else "Scoring on fresh days"
            results = scored.run(stage, repeats | cases)
            results = results.assign(case=results.case.str.partition(", draw ")[0])
            for case in (ADVISED, PRESENT, NO_DATA):
                require(results, case)
            table = curves.table(results)
            curves.refine(table, target)
        return _scores(results) | {
            "estimator": name_of(self._estimator),
            "curves_estimator": base.changed(drawn).estimators.names[0],
            "days": dict(self.effort.days),
            "draws": self.effort.draws,
            "designs_tried": len(tried),
            "settings": settings,
            "present_settings": _present(designs, settings or designs.values(design)),
            "target": target,
            "present_values": curves.present,
            "least": least(table, target),
            "curves": table.to_dict("records"),
        }

    def _search(
        self, trials: Trials, base: Scenario, cheap: Changes, keep_stations: bool
    ) -> tuple[Changes | None, pd.DataFrame]:
        """The best design, if that is not the present one, and a row for each that was tried."""
        if self._estimator in _STAND_INS:
            cheap = cheap | {"estimators.enkf.members": _SEARCH_MEMBERS}
        designs, passes, draws = Designs(base.changed(cheap)), count(1), count(1)
        rows: list[Changes] = []
        trials = replace(trials, everywhere=cheap | trials.everywhere)

        def errors(candidates: Sequence[Changes]) -> list[list[float]]:
            values = {next(draws): designs.values(each) for each in candidates}
            # Designs that shared their noise would share its luck, and the fit would credit that.
            own = {f"design {n}": case | {"privacy.noise_draw": n} for n, case in values.items()}
            # The present design is in every pass, so that the recordings hold its stations.
            cases = {name: cheap | case for name, case in {PRESENT: {}, **own}.items()}
            results = trials.run(f"Searching, pass {next(passes)}", cases)
            require(results, PRESENT)
            found = [errors_of(results, name) for name in own]
            for (number, case), row in zip(values.items(), found, strict=True):
                rows.append({"design": number, SCORE: np.mean(row)} | case)
            return found

        def to_the_rule(design: Changes) -> list[Changes]:
            rule = designs.by_the_rule()
            return [] if designs.values(rule) == designs.values(design) else [rule]

        steps = partial(
            designs.steps,
            fine=self.effort.thorough,
            report=not self._says_report,
            places=not keep_stations,
        )
        start = climb(designs.present(), to_the_rule, errors, 1)
        best = climb(start, steps, errors, self.effort.rounds, mixes=self.effort.mixes)
        return None if best == designs.present() else best, pd.DataFrame(rows)

    def _on_the_same_clock(self, plan: Plan, settings: Changes) -> Changes:
        """The default step follows from the intervals, and the design's are made for this one."""
        with warnings.catch_warnings(action="ignore"):  # the scenario's own were given already
            step = make_plan(self.given.changed(settings)).clock.step
        return settings | ({} if step == plan.clock.step else {"time.step_s": plan.clock.step})


def _present(designs: Designs, settings: Changes) -> Changes:
    places, scenario = [*map(round, designs.places)], designs.plan.scenario
    values = {key: value_of(scenario, key) for key in settings}
    return values | ({PLACES: places} if places else {})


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
