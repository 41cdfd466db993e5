"""What lies along the road: the two ribbons, the sensors and the alerts."""

from collections.abc import Sequence

import numpy as np

from sumo_dp.curator.sensors.zones import Zones
from sumo_dp.estimation.forecast.outlook import Alert
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.gui.canvas import CLEAR, Canvas
from sumo_dp.gui.page import Page
from sumo_dp.gui.scale import Scale, rgba
from sumo_dp.units import Floats

BANDS = {"queried": (5.0, 9.0), "truth": (13.0, 35.0), "estimate": (38.0, 60.0)}
"""Each ribbon's nearest and furthest distance from the road, in page units."""
QUERIED = rgba("#56B4E9"), rgba("#0072B2")
"""Neighbouring zones take these in turn."""
LINE_COLOURS = {"loop": rgba("#000000"), "trip_line": rgba("#CC79A7")}
ALERT = rgba("#C1121F")


class Ribbons:
    def __init__(self, canvas: Canvas, page: Page, scale: Scale, pipeline: Pipeline) -> None:
        self._canvas, self._page, self._scale, self._pipeline = canvas, page, scale, pipeline
        self._most_alerts = 0
        corridor = pipeline.plan.corridor
        for band, distances in BANDS.items():
            for cell in range(len(corridor)):
                layer = 2 if cell < corridor.mainline_count else 1
                canvas.area(f"{band} {cell}", page.strip(cell, *distances), CLEAR, layer)
        for band, outward in (("truth", -8), ("estimate", 8)):
            x, y = page.before_start(float(np.mean(BANDS[band])), outward)
            canvas.text(band, x, y, band.capitalize(), centred=True)
        for sensor in pipeline.context.sensors:
            if sensor.kind in LINE_COLOURS:
                cell = sensor.cells[0]
                if cell < corridor.mainline_count:
                    ends = np.array([page.beside(sensor.position, side) for side in (-5, 4)])
                else:
                    outline = page.strip(cell, -16, 4)
                    ends = outline.reshape(2, -1, 2).mean(axis=1)
                canvas.line(f"sensor {sensor.name}", ends, LINE_COLOURS[sensor.kind], 2.2, 3)

    def update(self, truth: Floats, estimate: Floats, alerts: Sequence[Alert]) -> None:
        for band, values in (("truth", truth), ("estimate", estimate)):
            for cell, colour in enumerate(self._scale.colours(values)):
                self._canvas.paint(f"{band} {cell}", colour)
        channels: Sequence[object] = self._pipeline.collector.channels
        queried = {
            cell: QUERIED[number % 2]
            for channel in channels
            if isinstance(channel, Zones)
            for number, zone in enumerate(channel.queried(max(1, self._pipeline.tick)))
            for cell in zone
        }
        for cell in range(len(truth)):
            self._canvas.paint(f"queried {cell}", queried.get(cell, CLEAR))
        self._mark(alerts)

    def _mark(self, alerts: Sequence[Alert]) -> None:
        """A triangle that points at the estimate's ribbon, for each alert."""
        page, edge = self._page, BANDS["estimate"][1]
        for number, alert in enumerate(alerts):
            tip, base = (page.beside(alert.position, edge + gap) for gap in (2, 15))
            across = 0.6 * (base - tip)[::-1] * [-1, 1]
            self._canvas.area(f"alert {number}", [tip, base + across, base - across], ALERT, 3)
        for number in range(len(alerts), self._most_alerts):
            self._canvas.paint(f"alert {number}", CLEAR)
        self._most_alerts = max(self._most_alerts, len(alerts))
