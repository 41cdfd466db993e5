"""Running a scenario, and estimating again from a public folder."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from sumo_dp.curator.sources.sumo.simulator import WindowClosedError
from sumo_dp.curator.sources.traffic import Source
from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.estimation.estimators.bank import solver_remarks
from sumo_dp.estimation.interface import EstimatorFactory
from sumo_dp.estimation.operator import OUTPUTS, Operator
from sumo_dp.estimation.public_folder import read_context
from sumo_dp.evaluation.verdict import Bands
from sumo_dp.experiment.estimate_folder import INPUTS, SUMMARY, write_estimate_folder
from sumo_dp.experiment.plan import Plan, make_plan, open_source
from sumo_dp.experiment.planning.wrong_units import check_units
from sumo_dp.experiment.run_folder import Run, remove_figures, run_folder
from sumo_dp.experiment.scenario import Scenario, ScenarioLike, fault, load_scenario
from sumo_dp.files.folders import claimed, remove
from sumo_dp.gui.options import GuiOptions
from sumo_dp.report.verdict_words import warn_if_useless

if TYPE_CHECKING:
    from sumo_dp.experiment.pipeline import Pipeline

_TUNABLE = ("model", "estimators", "forecast")


def run(
    scenario: ScenarioLike,
    out: Path | str | None = None,
    *,
    seed: int | None = None,
    changes: Mapping[str, Any] | None = None,
    estimators: Mapping[str, EstimatorFactory] | None = None,
    overwrite: bool = False,
    gui: GuiOptions | bool = False,
    on_step: Callable[["Pipeline"], object] | None = None,
    ahead: bool | None = None,
    on_batch: Callable[["Pipeline"], object] | None = None,
) -> Run:
    """Simulate, release, estimate and score a scenario, and store the run.

    If Ctrl-C or a failure ends the run, its folder stays readable. An estimate that is little
    better than no data gets a warning.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or a shipped name such as "incident".
        out: The run's folder. Default: a new one in results/runs.
        seed: Replaces the scenario's seed, which decides the traffic, who is connected, and seeded
            noise.
        changes: Settings to change, by dotted key, such as `{"privacy.epsilon": 3}`.
        estimators: Your own estimators, by name. They run beside those of `estimators.use`.
        overwrite: Whether to replace an earlier run in `out`.
        gui: True or a `GuiOptions` shows the run in sumo-gui. Closing that window returns the run
            so far, marked "interrupted".
        on_step: Called after every model step. Its argument is internal and may change.
        ahead: Whether a long simulation runs on a second core, ahead of the estimators. By default
            it does, unless there is an `on_step`, which might ask SUMO about the present.
        on_batch: As `on_step`, but called only every few steps, which slows the run less.

    Returns:
        The stored run.

    Example:
        >>> short = {"time.end": 60, "estimators.use": ["ekf", "smoothing"]}
        >>> run = sumo_dp.run("incident", "my-run", seed=2, changes=short)
        >>> list(run.scores.index)
        ['ekf', 'smoothing']
    """
    seeded = {} if seed is None else {"seed": seed}
    plan = make_plan(load_scenario(scenario, {**(changes or {}), **seeded}))
    if plan.scenario.output.edge_data and plan.simulation is None:
        raise fault(plan.scenario, "field data has no SUMO edges. Unset output.edge_data.")
    watchers = [on_step] if on_step else []

    def watch(pipeline: "Pipeline") -> None:
        for watcher in watchers:
            watcher(pipeline)

    with run_folder(plan.scenario, out, overwrite) as folder:
        source: Source
        if gui:
            from sumo_dp.gui.window import Window

            options = GuiOptions() if gui is True else gui
            source = window = Window(plan, folder, options, list(estimators or ()))
            watchers.insert(0, window.show)
        else:
            source = open_source(plan, folder, on_step is None if ahead is None else ahead)
        with closing(source):
            # SUMO may be warming up in its own process by now, so these imports cost no time.
            from sumo_dp.experiment.pipeline import Pipeline

            pipeline = Pipeline(plan, folder, estimators, plan.scenario.output.report)
            if plan.scenario.output.report:
                import_module("sumo_dp.report.run_page")
            try:
                pipeline.drive(source, watch if watchers else None, on_batch)
            except WindowClosedError:
                pipeline.finish("interrupted", source.statistics())
            except BaseException as error:
                with suppress(SumoDpError):
                    pipeline.finish("interrupted", source.statistics())
                if pipeline.tick < 0 and isinstance(error, Exception):
                    remove(folder, ("summary.json",))  # there is no result, so nothing is kept
                raise
            else:
                pipeline.finish("complete", source.statistics())
                if gui:
                    window.linger()
        stored = write_extras(plan, folder)
    warn_if_useless(stored.verdict, stacklevel=2)
    return stored


def write_extras(plan: Plan, folder: Path) -> Run:
    """Add the edgeData and the report to a finished run, as its settings ask."""
    stored, output = Run(folder), plan.scenario.output
    if output.edge_data and plan.simulation:
        from sumo_dp.report.edge_data import write_edge_data

        write_edge_data(stored, plan.simulation.layout, plan.clock.output_interval)
    if output.report:
        from sumo_dp.report.run_page import write_run_page

        write_run_page(stored)
    return stored


def estimate(
    public: Path | str,
    out: Path | str,
    *,
    changes: Mapping[str, Any] | None = None,
    estimators: Mapping[str, EstimatorFactory] | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int, int], object] | None = None,
) -> dict[str, str]:
    """Estimate again from a run's public folder alone, which costs no further privacy.

    An estimate whose own bands show it to be useless gets a warning.

    Args:
        public: A run's public folder, or the run's folder itself.
        out: The folder for estimates.csv and the other tables. `load_run` opens it.
        changes: Settings of the model, the estimators or the forecasts, by dotted key.
        estimators: Your own estimators, by name.
        overwrite: Whether to replace earlier estimates in `out`.
        on_progress: Called with the number of model steps done, and the number in all.

    Returns:
        The reason for each estimator that failed, by name. It is empty if none did.

    Example:
        >>> sumo_dp.estimate("my-run/public", "again", changes={"estimators.use": ["smoothing"]})
        {}
    """
    public, out = Path(public), Path(out)
    if (public / "public").is_dir():
        public /= "public"
    if public.resolve() in (out.resolve(), (out / INPUTS).resolve()):
        raise InputError(f"{out} is the folder being read. Write the estimates to another.")
    for key in changes or {}:
        if key.partition(".")[0] in ("sensors", "privacy", "source", "road", "time", "seed"):
            raise InputError(f"{key} shaped the releases, which are fixed. Run the scenario again.")
    context, stored = read_context(public, dict(changes or {}))
    stored.warn_of_left_out(estimators or ())
    if changes:
        asked = Scenario().changed({k: v for k, v in changes.items() if k.startswith(_TUNABLE)})
        check_units(asked, context.corridor, read_context(public)[0].model.model_dump())
    outputs, bands = (*OUTPUTS, SUMMARY, INPUTS), Bands(context)
    replaces = (out / SUMMARY).exists() and not (out / "summary.json").exists()

    def on_step(tick: int, ticks: int) -> None:
        if context.clock.is_output(tick):
            bands.add(context.clock.time(tick), operator.latest)
        if on_progress:
            on_progress(tick, ticks)

    with claimed(out, outputs, overwrite), threadpool_limits(1):
        try:
            with closing(Operator(context, stored.forecast, out, estimators)) as operator:
                count = operator.replay(public / "releases.csv", on_step)
            summary = write_estimate_folder(public, out, stored, operator, bands, count)
        except Exception:
            remove(out, outputs)
            raise
        if replaces:
            remove(out, ("report.html",))
            remove_figures(out)
    if stored.release_count is not None and count < stored.release_count:
        warnings.warn(
            f"{public / 'releases.csv'} holds {count} of the run's {stored.release_count} "
            "releases, so the estimates differ from the run's. If it was cut short, copy it again.",
            stacklevel=2,
        )
    for name in operator.bank.members:
        for remark in solver_remarks(name, operator.bank.solver_counts(name)):
            warnings.warn(remark, stacklevel=2)
    warn_if_useless(summary["verdict"], stacklevel=2)
    return operator.failures
