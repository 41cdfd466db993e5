"""The panels around the road, with their labels and the key."""

from typing import Any

import numpy as np

from sumo_dp.estimation.forecast.outlook import Outlook
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.gui import profile, ribbons
from sumo_dp.gui.canvas import INK, PANEL, PANEL_LAYER, TEXT_SIZE, Canvas, Colour, rgba
from sumo_dp.gui.lettering import text_width
from sumo_dp.gui.page import MARGIN
from sumo_dp.gui.state import State
from sumo_dp.units import Floats

CONNECTED, UNCONNECTED = rgba("#D55E00"), rgba("#6B7280")
BUTTONS_BELOW_TOP = 38.0
_SENSORS = {"zone": "Zone", "loop": "Loop", "trip_line": "Trip line"}
_HINT = "For numbers, right-click a ribbon and choose Show Parameter."
_STRIPED, _WHISKER = rgba("#21918C"), rgba("#8A8F99")
_MARK, _BETWEEN_ENTRIES = 22.0, 18.0

Entry = tuple[str, Colour, Floats]
"""A line of the key: its words, and its mark's colour and outline."""


def draw_panels(canvas: Canvas, pipeline: Pipeline, state: State, remark: str) -> None:
    """The panels reach past the window, so that panning shows no gap before the next frame."""
    page = canvas.page
    width, top, (_, foot, column, head) = page.width, page.height, page.room
    canvas.box("foot", (-width, -top, 2 * width, foot), PANEL, PANEL_LAYER)
    canvas.box("head", (-width, head, 2 * width, 2 * top), PANEL, PANEL_LAYER)
    if column < width:
        canvas.box("column", (column, foot, 2 * width, head), PANEL, PANEL_LAYER)
    title = f"sumo-dp · {pipeline.plan.scenario.name}"
    canvas.text("title", (MARGIN, top - 15), title, size=15, room=0.45 * width)
    canvas.text("clock", (width - MARGIN, top - 15), f"{state.time:.0f} s", anchor=1)
    outlook = pipeline.operator.outlooks.get(state.estimator)
    travel, alert = outlook_labels(outlook)
    split, rows = 0.56 * width, (top - 60, top - 76)
    left = {
        "estimator": estimator_label(pipeline, state),
        "privacy": privacy_label(pipeline.privacy),
    }
    for (name, words), y in zip(left.items(), rows, strict=True):
        canvas.text(f"label {name}", (MARGIN, y), words, room=split - 2 * MARGIN)
    canvas.text("remark", (split, top - 15), remark or _HINT, colour=profile.ESTIMATE)
    canvas.text("label travel", (split, rows[0]), travel)
    ink = ribbons.ALERT if outlook and outlook.alerts else INK
    canvas.text("label alert", (split, rows[1]), alert, colour=ink)


def key_rows(pipeline: Pipeline, vehicles: bool) -> list[list[Entry]]:
    """What the chart's marks mean, and then those along the road."""

    def bar(width: float, height: float, y: float = 0.0) -> Floats:
        return np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * [width / 2, height / 2] + [0, y]

    kinds = {sensor.kind for sensor in pipeline.context.sensors}
    share = pipeline.plan.scenario.sensors.probes.penetration
    noisy = pipeline.privacy["guarantee"] != "none"
    stripes = np.concatenate(
        [np.vstack([b, b[:1]]) for b in (bar(16, 2, -5), bar(16, 5), bar(16, 2, 5))]
    )
    chart = [
        ("Truth", profile.TRUTH, bar(16, 1.4)),
        ("Estimate", profile.ESTIMATE, bar(16, 2.2)),
        ("Its 90 % band", profile.BAND, bar(16, 10)),
    ]
    for kind, name in _SENSORS.items():
        if kind in kinds:
            mark = profile.release_mark(kind, 0, 8, 0, -7, 7)
            chart.append((f"{name} release", profile.RELEASES[kind], mark))
    if noisy:
        chart.append(("A release's 90 % noise range", _WHISKER, bar(1.6, 14)))
    road = [
        (noisy, "Released ribbon: its edges show that range", _STRIPED, stripes),
        ("zone" in kinds, "Queried zones", ribbons.QUERIED[0], bar(16, 4)),
        ("loop" in kinds, "Loop station", ribbons.LINE_COLOURS["loop"], bar(2.2, 12)),
        ("trip_line" in kinds, "Trip line", ribbons.LINE_COLOURS["trip_line"], bar(2.2, 12)),
        (vehicles and share > 0, f"Connected vehicle ({100 * share:.3g} %)", CONNECTED, bar(8, 4)),
        (vehicles and share < 1, "Other vehicle", UNCONNECTED, bar(8, 4)),
    ]
    return [chart, [(words, colour, mark) for present, words, colour, mark in road if present]]


def draw_key(canvas: Canvas, rows: list[list[Entry]]) -> None:
    """Centred, since SUMO may draw its scale bar in the corner."""
    width = canvas.page.width
    for entries, y in zip(rows, (29.0, 11.0), strict=True):
        marks = len(entries) * (_MARK + _BETWEEN_ENTRIES) - _BETWEEN_ENTRIES
        letters = sum(text_width(words) for words, _, _ in entries)
        size = min(TEXT_SIZE, (width - 2 * MARGIN - marks) / letters)
        x = (width - marks - size * letters) / 2
        for number, (words, colour, mark) in enumerate(entries):
            name = f"key {y:g} {number}"
            canvas.area(name, mark + np.array([x + 8, y]), colour, PANEL_LAYER + 1)
            canvas.text(f"{name} text", (x + _MARK, y), words, size=size)
            x += _MARK + size * text_width(words) + _BETWEEN_ENTRIES


def estimator_label(pipeline: Pipeline, state: State) -> str:
    name, scale = state.estimator, state.scale
    if reason := pipeline.operator.bank.failures.get(name):
        return f"Estimator: {name} failed {reason}"
    error = pipeline.scores.of(name)[f"{scale.quantity}_rmse"]
    score = f", {scale.quantity} RMSE so far {error:.1f} {scale.unit}"
    return f"Estimator: {name}{score if np.isfinite(error) else ''}"


def privacy_label(statement: dict[str, Any]) -> str:
    if statement["guarantee"] == "none":
        return "Privacy: none, the releases are exact"
    return (
        f"Privacy: epsilon {statement['epsilon']:g}, delta {statement['delta']:g} per trip "
        f"({statement['mechanism']}, {statement['guarantee']})"
    )


def outlook_labels(outlook: Outlook | None) -> tuple[str, str]:
    """The travel time, and the alerts."""
    if outlook is None:
        return "", ""
    seconds, low, high = outlook.travel_time
    travel = f"Travel time leaving now: {seconds:.0f} s (90 %: {low:.0f} to {high:.0f} s)"
    if not outlook.alerts:
        return travel, "No incident alert"
    newest, others = max(outlook.alerts), len(outlook.alerts) - 1
    alert = f"ALERT: incident near {newest.position / 1000:.2f} km, raised at {newest.time:.0f} s"
    return travel, alert + (f", and {others} more" if others else "")
