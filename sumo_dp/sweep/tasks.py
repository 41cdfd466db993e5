"""What a worker does. Everything that it needs comes in the arguments, and goes back as a value."""

import gc
import re
import tempfile
import threading
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from distributed import get_worker
from threadpoolctl import threadpool_limits

from sumo_dp.curator.sources.replay.recording import RecordedSource, Recorder
from sumo_dp.curator.sources.sumo.stations import LoopPlan
from sumo_dp.curator.sources.traffic import Source
from sumo_dp.errors import SumoDpError
from sumo_dp.estimation.estimators.bank import CRASHES
from sumo_dp.estimation.estimators.own.importing import CannotImportError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan, Simulation, make_plan, open_source
from sumo_dp.release.facts import Clock
from sumo_dp.sweep.fingerprints import program
from sumo_dp.sweep.following import received, sending
from sumo_dp.sweep.inputs import Files, unpack
from sumo_dp.sweep.own_estimators import Packed, unpack_estimators

_ONE_AT_A_TIME = threading.Lock()
"""libsumo holds one simulation per process, however many threads the user gave the worker."""


class Failure(NamedTuple):
    """A value and not an exception, so that Dask logs nothing and the reason stays short."""

    reason: str
    traceback: str = ""


class Outcome(NamedTuple):
    """A run's summary.json and privacy.json, and the files of its folder if that is kept."""

    summary: dict[str, Any]
    privacy: dict[str, Any]
    files: Files


class Order(NamedTuple):
    """A scenario's packed tables, and the program that must run them."""

    tables: Mapping[str, Any]
    program: Mapping[str, str]


def hold(value: Any) -> Any:
    """Data as a task, which the scheduler can make again when the worker that held it dies."""
    return value


def record(
    order: Order,
    files: Files,
    clocks: Collection[Clock],
    loops: LoopPlan,
    followed_as: str | None = None,
) -> bytes | Failure:
    """Simulate once, and return the recording at the times of all `clocks`.

    Under the name `followed_as`, other runs can replay it meanwhile.
    """
    times = {round(clock.time(tick), 6) for clock in clocks for tick in range(clock.ticks + 1)}
    try:
        with sending(followed_as) as send, _planned(order, files) as (plan, scratch):
            assert plan.simulation is not None
            simulation = replace(plan.simulation, loops=loops)
            plan = replace(plan, simulation=simulation, stations=loops.stations)
            path = scratch / "recording"
            with (
                closing(open_source(plan)) as source,
                Recorder(
                    path, plan.corridor, plan.stations, _step(source, simulation), send
                ) as recorder,
            ):
                for time in sorted(times):
                    if (snapshot := source.advance(time)) is None:
                        break
                    recorder.add(snapshot, source.statistics())
            return path.read_bytes()
    except Exception as error:
        return Failure(reason_for(error))


def replay(
    order: Order, files: Files, own: Packed, recording: bytes | str | Failure | None, keep: bool
) -> Outcome | Failure:
    """Release, estimate and score one run.

    `recording` may name one that is being made. With none, the run reads its own source.
    """
    if isinstance(recording, Failure):
        return recording
    try:
        with _planned(order, files) as (plan, scratch):
            folder = scratch / "run"
            with closing(_source(plan, recording, scratch / "recording")) as source:
                extra = unpack_estimators(own)
                pipeline = Pipeline(plan, folder if keep else None, extra, summary_only=not keep)
                pipeline.drive(source)
                summary = pipeline.finish("complete", source.statistics())
            for name, traceback in pipeline.operator.bank.tracebacks.items():
                summary["estimators"][name]["traceback"] = traceback
            written = (path for path in folder.rglob("*") if path.is_file())
            kept = {path.relative_to(folder).as_posix(): path.read_bytes() for path in written}
            return Outcome(summary, pipeline.privacy, kept)
    except CannotImportError as error:
        return Failure(f"On a worker, {error.reason}", error.traceback)
    except Exception as error:
        return Failure(reason_for(error))


def reason_for(error: BaseException) -> str:
    """One line, with input files under their own names and not a worker's scratch paths."""
    text = str(error) if isinstance(error, SumoDpError) else f"{type(error).__name__}: {error}"
    text = re.sub(r"[^\s'\"]*[/\\][0-9a-f]{20}[/\\]", "", text)
    return " ".join(text.split())[:1000]


def check_program(theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    differences = [
        f"{name} {theirs.get(name)} for {version}"
        for name, version in ours.items()
        if theirs.get(name) != version
    ]
    if differences:
        raise SumoDpError(
            f"A worker has another program ({', '.join(differences)}). Install the same sumo-dp "
            "and packages everywhere, and start the workers again."
        )


def _source(plan: Plan, recording: bytes | str | None, path: Path) -> Source:
    if recording is None:
        return open_source(plan)
    if isinstance(recording, str):
        return RecordedSource(path, plan.stations, blocks=received(recording))
    path.write_bytes(recording)
    return RecordedSource(path, plan.stations)


def _step(source: Source, simulation: Simulation) -> float:
    """An FCD file has a step of its own."""
    return getattr(source, "step", simulation.config.step)


@contextmanager
def _planned(order: Order, files: Files) -> Iterator[tuple[Plan, Path]]:
    check_program(program(), order.program)
    gc.collect()  # the last run's estimators hold cycles, and most of the worker's memory
    with (
        _ONE_AT_A_TIME,
        threadpool_limits(1),
        tempfile.TemporaryDirectory(dir=get_worker().local_directory) as name,
    ):
        scratch = Path(name).resolve()
        # The user heard these when the sweep was planned.
        with warnings.catch_warnings(action="ignore"):
            plan = make_plan(unpack(order.tables, files, scratch))
        was_off, CRASHES.disabled = CRASHES.disabled, True  # they go back with the scores
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module=r"sumo_dp\.estimation\.estimators\.own")
                yield plan, scratch
        finally:
            CRASHES.disabled = was_off
