"""All that we draw in SUMO's window."""

from typing import Any

import numpy as np

from sumo_dp.curator.sensors.trips import TripRegister
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.estimation.forecast.outlook import Outlook
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.gui import profile, ribbons
from sumo_dp.gui.canvas import Canvas
from sumo_dp.gui.page import HEAD, WIDTH, Page
from sumo_dp.gui.scale import Scale, rgba

CONNECTED, UNCONNECTED = rgba("#D55E00"), rgba("#6B7280")
_PANEL = rgba("#F6F7F9")
_PANEL_LAYER = 10
_MARGIN = 35.0
_LETTER = 5.3
"""The mean width of a letter, in page units."""


class Scene:
    def __init__(
        self, connection: Any, page: Page, scale: Scale, pipeline: Pipeline, estimator: str
    ) -> None:
        self._connection, self._page, self._scale = connection, page, scale
        self._pipeline, self._estimator = pipeline, estimator
        plan = pipeline.plan
        scenario = plan.scenario
        self._trips = TripRegister(
            scenario.sensors.probes.penetration, scenario.seed, plan.deployment.top_speed
        )
        self._painted: set[str] = set()
        self._canvas = canvas = Canvas(connection, page)
        canvas.frame()
        head = page.height - HEAD
        canvas.box("foot", (-WIDTH, -WIDTH, 2 * WIDTH, page.foot), _PANEL, _PANEL_LAYER)
        canvas.box("column", (page.column, 0, 3 * WIDTH, head), _PANEL, _PANEL_LAYER)
        canvas.box("head", (-WIDTH, head, 2 * WIDTH, head + WIDTH), _PANEL, _PANEL_LAYER)
        canvas.title(WIDTH / 2, page.height - 17, f"sumo-dp · {scenario.name[:60]}")
        canvas.text("privacy", _MARGIN, page.height - 58, privacy_label(pipeline.privacy))
        self._ribbons = ribbons.Ribbons(canvas, page, scale, pipeline)
        self._profile = profile.Profile(canvas, page, scale, plan.corridor)
        self._draw_key()

    def update(self, snapshot: Snapshot) -> None:
        pipeline, scale, top = self._pipeline, self._scale, self._page.height
        state = pipeline.latest.get(self._estimator)
        outlook = pipeline.operator.outlooks.get(self._estimator)
        truth, estimate = scale.read(pipeline.truth), scale.read(state)
        self._ribbons.update(truth, estimate, outlook.alerts if outlook else ())
        self._profile.update(truth, estimate, scale.read(state, "_sd"))
        self._canvas.text("estimator", _MARGIN, top - 41, self._estimator_label())
        self._canvas.text("clock", WIDTH - 80, top - 17, f"{snapshot.time:.0f} s")
        for row, words in enumerate(outlook_labels(outlook)):
            self._canvas.text(f"outlook {row}", 0.6 * WIDTH, top - 41 - 17 * row, words)
        connected = self._trips.number(snapshot).connected.tolist()
        for vehicle, reports in zip(snapshot.vehicles, connected, strict=True):
            if vehicle not in self._painted:
                self._connection.vehicle.setColor(vehicle, CONNECTED if reports else UNCONNECTED)
        self._painted = set(snapshot.vehicles)

    def _estimator_label(self) -> str:
        name, scale = self._estimator, self._scale
        if reason := self._pipeline.operator.bank.failures.get(name):
            return f"Estimator: {name} failed {reason}"[:95]
        error = self._pipeline.scores.of(name)[f"{scale.quantity}_rmse"]
        score = f", {scale.quantity} RMSE so far {error:.1f} {scale.unit}"
        return f"Estimator: {name}{score if np.isfinite(error) else ''}"

    def _draw_key(self) -> None:
        """Each entry has a colour, and its mark's width and height."""
        pipeline = self._pipeline
        kinds = {sensor.kind for sensor in pipeline.context.sensors}
        share = pipeline.plan.scenario.sensors.probes.penetration
        entries = [
            (True, "Truth", profile.TRUTH, 16, 1.4),
            (True, "Estimate", profile.ESTIMATE, 16, 2.2),
            (True, "90 % band", profile.BAND, 16, 10),
            ("zone" in kinds, "Queried zones", ribbons.QUERIED[0], 16, 4),
            ("loop" in kinds, "Loop station", ribbons.LINE_COLOURS["loop"], 2.2, 12),
            ("trip_line" in kinds, "Trip line", ribbons.LINE_COLOURS["trip_line"], 2.2, 12),
            (share > 0, f"Connected vehicle ({100 * share:.3g} %)", CONNECTED, 8, 4),
            (share < 1, "Other vehicle", UNCONNECTED, 8, 4),
        ]
        x, y = _MARGIN, 20.0
        for present, label, colour, width, height in entries:
            if present:
                corners = x, y - height / 2, x + width, y + height / 2
                self._canvas.box(f"key {label}", corners, colour, _PANEL_LAYER + 1)
                self._canvas.text(f"key {label}", x + width + 6, y, label)
                x += width + 30 + _LETTER * len(label)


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
