"""A matplotlib window in which the space-time maps grow as the run goes."""

import time

import numpy as np

from sumo_dp.errors import SumoDpError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan
from sumo_dp.gui.scale import Scale
from sumo_dp.report.style import plain

_COLUMNS = 900
_REDRAW_S = 1.0


class LiveMaps:
    """Closing this window leaves the run going."""

    def __init__(self, plan: Plan, scale: Scale, estimator: str) -> None:
        from matplotlib import pyplot

        self._scale, self._estimator, self._pyplot = scale, estimator, pyplot
        try:
            self.figure = pyplot.figure(figsize=(8, 5), layout="constrained")
        except Exception as error:
            raise SumoDpError(f"The maps' window does not open ({error}).") from None
        if self.figure.canvas.required_interactive_framework is None:
            self.close()
            raise SumoDpError(
                "The live maps need a display and a window toolkit for matplotlib. Install "
                "Python's tkinter or PyQt6 and unset MPLBACKEND, or leave the maps out."
            )
        clock, corridor = plan.clock, plan.corridor
        self._values = np.full((2, corridor.mainline_count, min(clock.ticks, _COLUMNS)), np.nan)
        times = np.linspace(clock.begin, clock.time(clock.ticks), self._values.shape[2] + 1)
        axes = self.figure.subplots(2, sharex=True, sharey=True)
        self._meshes = []
        for axis, title, values in zip(axes, ("Truth", estimator), self._values, strict=True):
            style = {"cmap": scale.colour_map, "vmin": 0, "vmax": scale.top}
            self._meshes.append(axis.pcolormesh(times, corridor.boundaries / 1000, values, **style))
            axis.set(title=plain(title), ylabel="Position (km)")
        axes[1].set_xlabel("Time (s)")
        self.figure.colorbar(self._meshes[0], ax=axes, label=scale.label, extend="max")
        if manager := self.figure.canvas.manager:
            manager.set_window_title("sumo-dp space-time maps")
        self.figure.show()
        self._due = 0.0

    def update(self, pipeline: Pipeline) -> None:
        if not pipeline.tick or not self._pyplot.fignum_exists(self.figure.number):
            return
        _, cells, columns = self._values.shape
        column = (pipeline.tick - 1) * columns // pipeline.plan.clock.ticks
        states = pipeline.truth, pipeline.latest.get(self._estimator)
        self._values[:, :, column] = [self._scale.read(state)[:cells] for state in states]
        if time.monotonic() >= self._due or pipeline.next_time is None:
            for mesh, values in zip(self._meshes, self._values, strict=True):
                mesh.set_array(values)
            self.figure.canvas.draw()
            self._due = time.monotonic() + _REDRAW_S
        self.figure.canvas.flush_events()

    def close(self) -> None:
        self._pyplot.close(self.figure)
