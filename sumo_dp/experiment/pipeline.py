"""The one pipeline: stepped by time, it serves runs, the GUI, the plugin, replays and sweeps."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from threadpoolctl import ThreadpoolController

from sumo_dp.curator.sources.field.trace_source import TraceSource
from sumo_dp.curator.sources.traffic import Snapshot, Source
from sumo_dp.estimation.interface import Context, Estimate, EstimatorFactory
from sumo_dp.estimation.operator import Issued, Operator
from sumo_dp.estimation.public_folder import FORMAT, write_context
from sumo_dp.evaluation.error_history import ErrorHistory
from sumo_dp.evaluation.forecast_scores import ForecastScores, headline_horizon
from sumo_dp.evaluation.held_out import HeldOutScores
from sumo_dp.evaluation.hindsight_scores import HindsightScores
from sumo_dp.evaluation.references import References, is_affordable
from sumo_dp.evaluation.scores import Scores
from sumo_dp.evaluation.truth import TRUTH_COLUMNS, Truth
from sumo_dp.evaluation.verdict import NO_DATA, NO_PRIVACY, OPEN_LOOP, Bands, verdict
from sumo_dp.experiment.plan import Plan, make_collector
from sumo_dp.experiment.planning.provenance import statement_of
from sumo_dp.files.interrupts import uninterrupted
from sumo_dp.files.output import GrowingCsv, write_json, write_text
from sumo_dp.release.files import ReleaseWriter
from sumo_dp.release.records import Release
from sumo_dp.threads import OneThread
from sumo_dp.units import PER_KM
from sumo_dp.versions import versions

Status = Literal["complete", "interrupted"]
_BATCH_CELL_STEPS = 1000
"""Cells times ticks in a batch. On I-24 that saves a sixth, and takes a tenth of a second."""


class Pipeline:
    """Give `step` the traffic at `next_time` until that is None, then call `finish`.

    Files grow in `folder` as the run goes; with no folder only the scores are kept. Until `finish`,
    summary.json says "interrupted", which is what a run that is killed leaves behind.
    `no_privacy` is the default of `output.no_privacy_reference`, where that is affordable.
    `summary_only` leaves out the forecasts at horizons that the summary does not score.
    """

    def __init__(
        self,
        plan: Plan,
        folder: Path | None = None,
        estimators: Mapping[str, EstimatorFactory] | None = None,
        no_privacy: bool = False,
        summary_only: bool = False,
    ) -> None:
        self.plan, self.folder = plan, folder
        scenario = plan.scenario
        self.collector = make_collector(plan)
        facts = self.collector.facts
        self.context = Context(
            facts.corridor,
            facts.sensors,
            facts.clock,
            facts.clipping,
            scenario.model,
            scenario.estimators,
        )
        self.held_out = _held_out_scores(plan)
        """For field data, which has no truth."""
        self._hindsight_scores = HindsightScores(plan.corridor, _held_out_scores(plan))
        self.privacy = statement_of(plan, self.collector.releaser.calibration)
        self.scores = Scores(plan.corridor)
        ours = [name for name in scenario.estimators.use if name not in (estimators or ())]
        asked, noisy = scenario.output.no_privacy_reference, self.privacy["guarantee"] != "none"
        wanted = noisy and (no_privacy if asked is None else asked)
        self._left_out = wanted and not asked and not is_affordable(self.context, ours)
        exact = plan.deployment if wanted and not self._left_out else None
        self._references = References(self.context, ours, exact)
        self._density_errors, self._bands = ErrorHistory(), Bands(self.context)
        self.forecast_scores = ForecastScores(
            plan.corridor,
            plan.clock,
            scenario.forecast,
            plan.known_incidents,
            self._references.no_data.usual,
        )
        self.tick, self._released = -1, 0
        self.truth: Truth | None = None
        self.releases: list[Release] = []
        public = folder and folder / "public"
        only = headline_horizon(self.forecast_scores.horizons) if summary_only else None
        self.operator = Operator(
            self.context, scenario.forecast, public, estimators, self._hindsight_scores.add, only
        )
        # The matrices are small: extra BLAS threads only slow them, and change their rounding.
        self._one_thread = OneThread(ThreadpoolController())
        self._files = ExitStack()
        self._files.callback(self.operator.close)
        if folder:
            write_text(scenario.to_toml(), folder / "scenario.toml")
            write_context(self.context, scenario.forecast, folder / "public")
            write_json(self.privacy, folder / "public" / "privacy.json")
            self._release_table = ReleaseWriter(folder / "public" / "releases.csv")
            self._files.callback(self._release_table.close)
            self._truth_table = GrowingCsv(folder / "truth.csv", TRUTH_COLUMNS)
            self._files.callback(self._truth_table.close)
            write_json(self.summary("interrupted"), folder / "summary.json")

    @property
    def next_time(self) -> float | None:
        clock = self.plan.clock
        return clock.time(self.tick + 1) if self.tick < clock.ticks else None

    @property
    def latest(self) -> dict[str, Estimate]:
        return self.operator.latest

    def step(self, snapshot: Snapshot) -> None:
        """Take in the next tick."""
        self._steps([snapshot])

    def drive(
        self,
        source: Source,
        on_step: Callable[["Pipeline"], object] | None = None,
        on_batch: Callable[["Pipeline"], object] | None = None,
    ) -> None:
        """Step through the source until the run, or the traffic, ends.

        `on_batch` is called every few ticks. Unlike `on_step`, it lets them go in batches.
        """
        clock, ended = self.plan.clock, False
        singly = on_step or self.collector.moving_lines or self.operator.bank.has_users_own
        size = 1 if singly else max(1, _BATCH_CELL_STEPS // len(self.plan.corridor))
        with self._one_thread():
            while not ended and self.tick < clock.ticks:
                batch: list[Snapshot] = []
                try:
                    # Tick 0 goes alone, so that the caller soon hears that the run has begun.
                    last = min(self.tick + size, clock.ticks) if self.tick >= 0 else 0
                    for tick in range(self.tick + 1, last + 1):
                        if ended := not (snapshot := source.advance(clock.time(tick))):
                            break
                        batch.append(snapshot)
                finally:  # what came before a failure of the source is kept
                    self._steps(batch)
                    if batch and on_batch:
                        on_batch(self)
                if batch and on_step:
                    on_step(self)

    def _steps(self, snapshots: Sequence[Snapshot]) -> None:
        """Each stage takes all these ticks in turn, which keeps its code in the processor's cache.

        Ctrl-C waits for the last, so that all tables end together.
        """
        with uninterrupted(), self._one_thread():
            traffic = dict(enumerate(snapshots, self.tick + 1))
            arrivals = {tick: self._collect(tick, seen) for tick, seen in traffic.items()}
            truths = {tick: self._truth(tick, seen) for tick, seen in traffic.items()}
            references = {tick: self._references.step(tick, seen) for tick, seen in traffic.items()}
            issued = self.operator.steps({tick: each for tick, each in arrivals.items() if tick})
            for tick, seen in traffic.items():
                self.releases, self.truth = arrivals[tick], truths[tick]
                if tick:
                    if self.folder:
                        self._release_table.write(self.releases)
                    self._released += len(self.releases)
                    self._score(tick, seen, issued[tick], references[tick])
                self.tick = tick

    def _collect(self, tick: int, snapshot: Snapshot) -> list[Release]:
        releases = self.collector.collect(tick, snapshot)
        if tick:
            self.collector.steer(releases, self.operator.expected_speed)
        return releases

    def _truth(self, tick: int, snapshot: Snapshot) -> Truth | None:
        if self.held_out:
            return None
        truth = Truth.of(snapshot, self.plan.corridor)
        if tick and self.context.estimators.lag_s and self.plan.clock.is_output(tick):
            self._hindsight_scores.expect(tick, truth)
        return truth

    def _score(
        self, tick: int, snapshot: Snapshot, issued: Issued, references: dict[str, Estimate]
    ) -> None:
        """Against the truth or, for field data, against what is held out."""
        clock, rows, estimates = self.plan.clock, [], issued.estimates | references
        if self.held_out:
            snapshot = self.held_out.add(tick, estimates)
        self.forecast_scores.add(tick, snapshot, self.truth, issued.outlooks)
        if not clock.is_output(tick):
            return
        if self.truth:
            self.scores.add(self.truth, estimates)
            for name, estimate in estimates.items():
                errors = (estimate.density - self.truth.density)[
                    : self.plan.corridor.mainline_count
                ]
                self._density_errors.add(clock.time(tick), name, errors * PER_KM)
        else:
            self._bands.add(clock.time(tick), issued.estimates)
        if self.folder:
            if self.truth:
                rows = self.truth.rows(clock.time(tick))
            elif self.held_out:
                rows = self.held_out.rows(tick, snapshot)
            self._truth_table.add(rows)

    def finish(self, status: Status, traffic: Mapping[str, float] | None = None) -> dict[str, Any]:
        """Close the tables and write the summary. `traffic` holds the source's statistics."""
        if self.next_time is not None:
            self.privacy = statement_of(self.plan, self.collector.releaser.calibration, True)
            if self.folder:
                write_json(self.privacy, self.folder / "public" / "privacy.json")
        with self._files, uninterrupted(), self._one_thread():
            self.operator.look_back()
        summary: dict[str, Any] = self.summary(status) | {"traffic": dict(traffic or {})}
        if self.folder:
            reached = replace(self.plan.clock, end=summary["end_s"])
            write_context(
                replace(self.context, clock=reached),
                self.plan.scenario.forecast,
                self.folder / "public",
                self._released,
            )
            write_json(summary, self.folder / "summary.json")
        return summary

    def summary(self, status: Status) -> dict[str, Any]:
        bank, clock = self.operator.bank, self.plan.clock
        return {
            "format": FORMAT,
            "status": status,
            "name": self.plan.scenario.name,
            "seed": self.plan.scenario.seed,
            "begin_s": clock.begin,
            "end_s": clock.time(max(0, self.tick)),
            "releases": self._released,
            "fades_on_a_ring": self.plan.corridor.is_ring
            and bool(self.context.clipping.occupancy_cap),
            "lag_s": self.context.estimators.lag_s,
            "notes": list(self.plan.notes),
            "versions": versions(),
            "truth": self.scores.truth(),
            "estimators": {name: self._row(name) for name in bank.names},
            "references": self._reference_rows(),
            "no_privacy_left_out": self._left_out,
            "verdict": self._verdict(),
        } | self._field_summary()

    def _reference_rows(self) -> dict[str, Any]:
        """Each reference's scores. Its `estimator` is None for the usual traffic."""
        no_data = OPEN_LOOP if OPEN_LOOP in self.operator.bank.members else None
        rows = {
            "no_data": {"estimator": no_data, "status": "ok", **self._errors(no_data or NO_DATA)}
        }
        if exact := self._references.no_privacy:
            row = {"status": "ok", **self._errors(NO_PRIVACY)}
            if exact.failure:
                row = {"status": "failed", "error": exact.failure}
            rows["no_privacy"] = {"estimator": exact.estimator, **row}
        return rows

    def _verdict(self) -> dict[str, Any] | None:
        """From the truth, or else from held-out stations, held-out traces or the bands."""
        exact, names = self._references.no_privacy, list(self.operator.bank.members)
        judged = self.context, names, exact.estimator if exact and not exact.failure else None
        if not self.held_out:
            return verdict(self._density_errors, "truth", *judged)
        return (
            verdict(self.held_out.station_errors, "held_out_stations", *judged)
            or verdict(self.held_out.trace_errors, "held_out_traces", *judged)
            or self._bands.verdict(names)
        )

    def _errors(self, name: str) -> dict[str, Any]:
        return self.scores.of(name) | (self.held_out.of(name) if self.held_out else {})

    def _field_summary(self) -> dict[str, Any]:
        if not (self.plan.field and self.held_out):
            return {}
        files = self.plan.field.files
        lines = any(channel.on_board for channel in self.collector.channels)
        return {
            "field": {"clock": files.clock, "notes": files.notes, "trip_lines": lines},
            "held_out": self.held_out.describe(self.operator.bank.names),
        }

    def _row(self, name: str) -> dict[str, Any]:
        """An estimator that failed has no scores: those of a part of the run would mislead."""
        bank = self.operator.bank
        scores = self.scores.of(name) | self.forecast_scores.of(name)
        scores |= self.held_out.of(name) if self.held_out else {}
        scores |= self._hindsight_scores.of(name) | bank.solver_counts(name)
        scores["step_ms"] = 1000 * bank.seconds[name] / max(1, self.tick)
        if name in bank.failures:
            return {"status": "failed", "error": bank.failures[name]} | dict.fromkeys(scores)
        return {"status": "ok"} | scores


def _held_out_scores(plan: Plan) -> HeldOutScores | None:
    if not (field := plan.field):
        return None
    traces = TraceSource(field.held_out_fixes, plan.corridor)
    return HeldOutScores(plan.clock, field.held_out_table, traces)
