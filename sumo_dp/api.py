"""Running a scenario, and estimating again from a public folder."""

from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.estimators.interface import EstimatorFactory
from sumo_dp.experiment.operator import OUTPUTS, Operator
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import make_plan, open_source
from sumo_dp.experiment.public_folder import read_context
from sumo_dp.experiment.run_folder import Run, run_folder
from sumo_dp.experiment.scenario import ScenarioLike, load_scenario
from sumo_dp.files.folders import claimed, remove


def run(
    scenario: ScenarioLike,
    out: Path | str | None = None,
    *,
    seed: int | None = None,
    changes: Mapping[str, Any] | None = None,
    estimators: Mapping[str, EstimatorFactory] | None = None,
    overwrite: bool = False,
    on_step: Callable[[Pipeline], object] | None = None,
) -> Run:
    """Simulate, release, estimate and score a scenario, and store the run in `out`.

    `changes` sets dotted keys, and `estimators` adds your own to the bank. `on_step` is called
    after every model step. If Ctrl-C or a failure ends the run, its folder stays readable.
    """
    seeded = {} if seed is None else {"seed": seed}
    plan = make_plan(load_scenario(scenario, {**(changes or {}), **seeded}))
    with run_folder(plan.scenario, out, overwrite) as folder:
        with closing(open_source(plan, folder)) as source:
            pipeline = Pipeline(plan, folder, estimators)
            try:
                pipeline.drive(source, on_step)
            except BaseException:
                with suppress(SumoDpError):
                    pipeline.finish("interrupted", source.statistics())
                raise
            pipeline.finish("complete", source.statistics())
        stored = Run(folder)
        if plan.scenario.output.report:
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
    """Write out/estimates.csv from a run's public folder alone. Returns each failure's reason.

    `changes` may set the model's and the estimators' keys. `on_progress` gets steps done and due.
    """
    public, out = Path(public), Path(out)
    if (public / "public").is_dir():
        public /= "public"
    for key in changes or {}:
        if key.partition(".")[0] in ("sensors", "privacy", "source", "road", "time", "seed"):
            raise InputError(f"{key} shaped the releases, which are fixed. Run the scenario again.")
    context, forecast = read_context(public, dict(changes or {}))
    with claimed(out, OUTPUTS, overwrite), threadpool_limits(1):
        try:
            with closing(Operator(context, forecast, out, estimators)) as operator:
                operator.replay(public / "releases.csv", on_progress)
        except Exception:
            remove(out, OUTPUTS)
            raise
    return operator.bank.failures
