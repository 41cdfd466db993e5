"""The data and the script with which a run's page replays it."""

import base64
import hashlib
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sumo_dp.release.records import UNITS
from sumo_dp.report.curves import words_for
from sumo_dp.report.layers import COLUMNS, Layer, Layers, shown_during
from sumo_dp.report.pages import source_of
from sumo_dp.report.style import LABELS, RELEASE_COLOUR, TRUTH_COLOUR, estimator_colour
from sumo_dp.units import Z_90, Floats, Ints

MOST_BYTES = 9_000_000
"""Of numbers. As text they take a third more, which leaves 8 of a page's 20 MB to its pictures."""
_SCRIPTS = ("data", "profile", "maps", "controls")
_PER_UNIT, _MISSING = 10, -32768
"""A grid holds tenths of veh/km or km/h in 16 bits, whose least value means that there is none."""


class Replay(NamedTuple):
    """It holds every `stride`-th output time. `digest` lets the page run this script alone."""

    data: dict[str, Any]
    script: str
    digest: str
    stride: int
    kinds: set[str]
    """Of its layers."""


def replay_of(run: Layers, verdict: Mapping[str, Any] | None) -> Replay | None:
    """None if no estimator gave an estimate."""
    if not (leading := run.leading((verdict or {}).get("best"))):
        return None
    road, sensors, stride = run.context.corridor, run.context.sensors, _stride(run)
    kept = _every(stride, run)
    data = {
        "times": run.times[kept].tolist(),
        "timeRange": run.time_edges[[0, -1]].tolist(),
        "timeOfDay": run.time_of_day,
        "boundaries": road.boundaries.tolist(),
        "sensors": [
            {"name": s.name, "kind": s.kind, "isZone": s.is_zone, "position": s.position}
            | {"first": s.cells[0], "last": s.cells[-1], "window": s.window}
            for s in sensors
        ],
        "quantities": {
            quantity: {"label": LABELS[quantity], "unit": UNITS[quantity]}
            | {"limits": run.limits(quantity), "kinds": run.sensor_kinds(quantity)}
            | {"reports": _packed_reports(run, quantity, kept)}
            for quantity in COLUMNS
        },
        "layers": [_packed_layer(layer, kept) for layer in run.layers],
        "grid": {"perUnit": _PER_UNIT, "missing": _MISSING},
        "bandWidth": Z_90,
        "opening": {
            "estimator": leading.estimator,
            "quantity": (verdict or {}).get("quantity", "density"),
            "frame": _most_congested(run, leading, kept),
        },
    }
    script = "\n".join(source_of(f"replay/{name}.js") for name in _SCRIPTS)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Replay(data, script, digest, stride, {layer.kind for layer in run.layers})


def _most_congested(run: Layers, estimate: Layer, kept: Ints) -> int:
    """The frame with the densest cell, among those that have a release to show."""
    peaks = np.nan_to_num(estimate.values["density"][:, kept]).max(axis=0)
    first = min(reports.arrival.min(initial=np.inf) for reports in run.reports.values())
    return int(np.argmax(np.where(run.times[kept] >= first, peaks, 0)))


def _every(stride: int, run: Layers) -> Ints:
    """The output times to keep, which end with the last."""
    return np.arange((len(run.times) - 1) % stride, len(run.times), stride)


def _stride(run: Layers) -> int:
    """A small one at which the grids, and the reports that are then ever shown, fit."""
    grids = sum(len(each.values) + len(each.sd) for each in run.layers if each.kind != "releases")
    per_time, stride = 2 * grids * run.context.corridor.mainline_count, 1
    while True:
        kept = _every(stride, run)
        size = per_time * len(kept) + sum(_report_rows(run, q, kept).nbytes for q in COLUMNS)
        if size <= MOST_BYTES or len(kept) == 1:
            return stride
        stride = math.ceil(stride * size / MOST_BYTES)


def _report_rows(run: Layers, quantity: str, kept: Ints) -> np.ndarray:
    """Columns as `reportsAt` in data.js reads them. Times count from the start, to fit 32 bits."""
    reports, start = run.reports[quantity], run.time_edges[0]
    first, last = shown_during(reports, run.context, run.times[kept])
    when = first, last, reports.end - start, reports.arrival - start
    columns = reports.sensor, *when, reports.value, reports.low, reports.high
    with np.errstate(over="ignore"):
        return np.array([column[first < last] for column in columns], dtype="<f4")


def _packed_reports(run: Layers, quantity: str, kept: Ints) -> str:
    return base64.b64encode(_report_rows(run, quantity, kept).tobytes()).decode()


def _packed_layer(layer: Layer, kept: Ints) -> dict[str, Any]:
    def packed(grids: dict[str, Floats]) -> dict[str, str]:
        return {quantity: _packed_grid(values[:, kept]) for quantity, values in grids.items()}

    described = {"kind": layer.kind, "title": words_for(layer.title), "estimator": layer.estimator}
    if layer.kind == "releases":
        return described | {"colour": RELEASE_COLOUR, "values": {}, "sd": {}}
    colour = estimator_colour(layer.estimator) if layer.estimator else TRUTH_COLOUR
    return described | {"colour": colour, "values": packed(layer.values), "sd": packed(layer.sd)}


def _packed_grid(values: Floats) -> str:
    """Time after time, each with all its cells."""
    whole = np.clip(np.rint(values.T * _PER_UNIT), _MISSING + 1, -_MISSING - 1)
    return base64.b64encode(np.nan_to_num(whole, nan=_MISSING).astype("<i2").tobytes()).decode()
