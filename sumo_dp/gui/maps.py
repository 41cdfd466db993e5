"""A matplotlib window in which the space-time maps grow as the run goes."""

import time
from collections import defaultdict
from contextlib import suppress

import numpy as np
from matplotlib.colors import Normalize

from sumo_dp.errors import SumoDpError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan
from sumo_dp.gui.options import QUANTITIES, Quantity
from sumo_dp.gui.scale import Scale
from sumo_dp.report.style import plain
from sumo_dp.units import Floats

_COLUMNS = 900
_REDRAW_S = 1.0


class LiveMaps:
    """It follows the buttons in SUMO's window. Closing it leaves the run going."""

    def __init__(self, plan: Plan) -> None:
        from matplotlib import pyplot

        self._pyplot = pyplot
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
        self._scales = {name: Scale(name, corridor) for name in QUANTITIES}
        self._shape = shape = corridor.mainline_count, min(clock.ticks, _COLUMNS)
        self._values: dict[tuple[str | None, str], Floats] = defaultdict(
            lambda: np.full(shape, np.nan)
        )
        """By estimator and quantity. The truth's estimator is None."""
        times = np.linspace(clock.begin, clock.time(clock.ticks), shape[1] + 1)
        self._axes = axes = self.figure.subplots(2, sharex=True, sharey=True)
        blank, self._norm = np.full(shape, np.nan), Normalize(0, 1)
        self._meshes = [
            axis.pcolormesh(times, corridor.boundaries / 1000, blank, norm=self._norm)
            for axis in axes
        ]
        axes[0].set(title="Truth", ylabel="Position (km)")
        axes[1].set(xlabel="Time (s)", ylabel="Position (km)")
        self._bar = self.figure.colorbar(self._meshes[0], ax=axes, extend="max")
        if manager := self.figure.canvas.manager:
            manager.set_window_title("sumo-dp space-time maps")
        self.figure.show()
        self._due, self._grown = 0.0, False
        self._shown: tuple[str, Quantity] | None = None

    @property
    def is_open(self) -> bool:
        return bool(self._pyplot.fignum_exists(self.figure.number))

    def add_step(self, pipeline: Pipeline) -> None:
        if not pipeline.tick:
            return
        cells, columns = self._shape
        column = (pipeline.tick - 1) * columns // pipeline.plan.clock.ticks
        for source, state in ((None, pipeline.truth), *pipeline.latest.items()):
            for name, scale in self._scales.items():
                self._values[source, name][:, column] = scale.read(state)[:cells]
        self._grown = True
        if pipeline.next_time is None:
            self._due = 0.0

    def refresh(self, estimator: str, quantity: Quantity) -> None:
        if not self.is_open:
            return
        if (estimator, quantity) != self._shown or (self._grown and time.monotonic() >= self._due):
            scale = self._scales[quantity]
            self._norm.vmax = scale.top
            for mesh, source in zip(self._meshes, (None, estimator), strict=True):
                mesh.set(array=self._values[source, quantity], cmap=scale.colour_map)
            self._axes[1].set_title(plain(estimator))
            self._bar.set_label(scale.label)
            self.figure.canvas.draw()
            self._grown, self._shown = False, (estimator, quantity)
            self._due = time.monotonic() + _REDRAW_S
        self.figure.canvas.flush_events()

    def wait(self) -> None:
        """Until the window is closed, or until Ctrl-C."""
        self._due = 0.0
        with suppress(KeyboardInterrupt):
            while self.is_open and self._shown:
                self.refresh(*self._shown)
                time.sleep(0.05)

    def close(self) -> None:
        self._pyplot.close(self.figure)
