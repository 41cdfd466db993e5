"""The whole calibration: the diagram, the ramps' flows, the noise settings and the baseline."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from sumo_dp.calibration.choice import historical
from sumo_dp.calibration.climb import Changes
from sumo_dp.calibration.history import Measured, measure, record_history
from sumo_dp.calibration.search import (
    NOISE_KEYS,
    SMOOTHING_KEYS,
    Scores,
    error_of,
    fit_scatter,
    score_trials,
    tune,
)
from sumo_dp.estimation.models.diagram_fit import DiagramFit, fit_diagram
from sumo_dp.experiment.plan import make_plan
from sumo_dp.experiment.planning.traffic_names import traffic_name
from sumo_dp.experiment.scenario import Scenario, fault
from sumo_dp.units import KM_H, PER_HOUR, PER_KM

__all__ = ["Calibrated", "calibrate", "historical"]

FILTER = "ekf"
"""Stands in for all the filters, since it is the quickest."""
_PLAUSIBLE_WAVE_KM_H = 6.0, 40.0
_PLAUSIBLE_JAM_VEH_KM = 50.0, 250.0


@dataclass(frozen=True)
class Calibrated:
    """`changes` are the settings to write. The scores are in-sample, on the historical run."""

    changes: Changes
    diagram: DiagramFit
    critical_share: float
    measured: Measured
    before: dict[str, Scores]
    after: dict[str, Scores]
    notes: list[str]


def calibrate(
    history: Scenario, rounds: int, on_progress: Callable[[int, int], object]
) -> Calibrated:
    stages, total = count(1), 2 + 2 * rounds

    def progress() -> None:
        on_progress(next(stages), total)

    plan = make_plan(history)
    snapshots = record_history(plan)
    progress()
    measured, share = measure(plan, snapshots), history.model.critical_speed_share
    try:
        diagram = fit_diagram(measured.density, measured.flow, share)
    except ValueError as error:
        raise fault(history, f"in the historical run {error}. Choose busier hours.") from None
    changes, notes = _fitted(diagram, measured)
    before = {name: score_trials(plan, snapshots, name, [{}])[0] for name in (FILTER, "smoothing")}
    progress()

    # The history keeps its clock. That is stable, as no cell sends more than it holds.
    plan = replace(plan, scenario=plan.scenario.changed(changes))
    after = {}
    for name, keys in ((FILTER, NOISE_KEYS), ("smoothing", SMOOTHING_KEYS)):
        if error_of(before[name]) == float("inf"):
            notes.append(f"Nothing could be scored, so the settings of {name} were left alone.")
            continue
        found, after[name] = tune(plan, snapshots, name, keys, rounds, progress)
        changes |= found
        if error_of(after[name]) > 1.02 * error_of(before[name]):
            notes.append(f"{name} did better before. Calibrate on a longer run, with congestion.")
    if plan.field is None:
        plan = replace(plan, scenario=plan.scenario.changed(changes))
        changes |= fit_scatter(plan, snapshots, FILTER)
    changes["privacy.history"] = traffic_name(history)
    return Calibrated(changes, diagram, share, measured, before, after, notes)


def _fitted(diagram: DiagramFit, measured: Measured) -> tuple[Changes, list[str]]:
    changes: Changes = {"model.free_speed_km_h": round(diagram.free_speed * KM_H, 1)}
    wave, jam = (diagram.wave_speed or 0) * KM_H, (diagram.jam_density or 0) * PER_KM
    notes = []
    if _within(wave, _PLAUSIBLE_WAVE_KM_H) and _within(jam, _PLAUSIBLE_JAM_VEH_KM):
        changes["model.wave_speed_km_h"] = round(wave, 1)
        changes["model.jam_density_veh_km"] = round(jam, 1)
    else:
        notes.append("Too little congestion to fit the wave speed and the jam density.")
    if measured.inflows is not None and measured.splits is not None:
        changes["model.inflows_veh_h"] = [round(flow * PER_HOUR) for flow in measured.inflows]
        changes["model.splits"] = [round(split, 3) for split in measured.splits.tolist()]
    return changes, notes


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]
