"""A run's traffic in sumo-gui, with the estimates drawn over it."""

import shutil
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from sumo_dp.curator.sources.sumo.clients import StepListener
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.paths import plain_folder
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.errors import SumoDpError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import TRAFFIC_FILE, Plan
from sumo_dp.experiment.scenario import fault
from sumo_dp.files.output import replacing
from sumo_dp.gui.canvas import VIEW, view_settings
from sumo_dp.gui.maps import LiveMaps
from sumo_dp.gui.options import GuiOptions
from sumo_dp.gui.page import WIDTH, Page
from sumo_dp.gui.scale import Scale
from sumo_dp.gui.scene import Scene
from sumo_dp.units import TIME_TOLERANCE

_PACE = 15.0
_WINDOW_PIXELS = 1260
"""Width of the page in the window as it opens."""
_BORDERS = 20, 230
"""Pixels that sumo-gui's own bars take, across and down."""


class Window(LiveSource):
    """A source of traffic. Call `show` after each step of the pipeline."""

    def __init__(
        self, plan: Plan, folder: Path, options: GuiOptions, extra_estimators: Sequence[str] = ()
    ) -> None:
        scenario, simulation = plan.scenario, plan.simulation
        if simulation is None or scenario.source.fcd:
            raise fault(
                scenario,
                "its traffic is recorded, and SUMO's window shows only a live simulation. "
                "Run it without the GUI, and open the report.",
            )
        estimators = [*scenario.estimators.names, *extra_estimators]
        options.check(plan, estimators)
        self._options, self._estimator = options, options.estimator or estimators[0]
        self._page, self._scale = Page(simulation.layout), Scale(options.quantity, plan.corridor)
        self._scene: Scene | None = None
        self._maps: LiveMaps | None = None
        self._snapshot: Snapshot | None = None
        self._picture_due = options.screenshot is not None
        self._picture_asked = False
        with ExitStack() as self._opened:
            scratch = plain_folder()
            self._opened.callback(shutil.rmtree, scratch, ignore_errors=True)
            settings, self._picture = scratch / "view.xml", scratch / "view.png"
            settings.write_text(view_settings(self._page), encoding="utf-8")
            height = round(_WINDOW_PIXELS * self._page.height / WIDTH)
            size = f"{_WINDOW_PIXELS + _BORDERS[0]},{height + _BORDERS[1]}"
            view = {"gui-settings-file": str(settings), "window-size": size, "window-pos": "0,0"}
            super().__init__(
                simulation.config,
                simulation.layout,
                simulation.loops,
                seed=scenario.seed,
                incidents=simulation.incidents,
                log=folder / "sumo.log",
                gui=True,
                arguments=[f"--{key}={value}" for key, value in (view | {"delay": "0"}).items()],
                fcd=folder / TRAFFIC_FILE if scenario.output.traffic else None,
            )
            self._opened.callback(super().close)
            if options.maps:
                self._maps = LiveMaps(plan, self._scale, self._estimator)
                self._opened.callback(self._maps.close)
            self._opened = self._opened.pop_all()

    def advance(self, time: float) -> Snapshot | None:
        self._snapshot = super().advance(time)
        self._keep_picture()
        return self._snapshot

    def show(self, pipeline: Pipeline) -> None:
        assert self._snapshot is not None
        with self._simulator.reporting():
            if self._scene is None:
                self._scene = Scene(
                    self.connection, self._page, self._scale, pipeline, self._estimator
                )
                self._set_pace()
            self._scene.update(self._snapshot)
            self._take_picture(pipeline.next_time)
        if self._maps:
            self._maps.update(pipeline)

    def close(self) -> None:
        self._opened.close()

    def _set_pace(self) -> None:
        """SUMO's own delay would slow the warm-up too, and cannot be changed over TraCI."""
        pace = self._options.pace
        if pace is None:
            pace = 0.0 if self._picture_due else _PACE
        if pace:
            self.connection.addStepListener(_Pacer(self._config.step / pace))

    def _take_picture(self, next_time: float | None) -> None:
        """SUMO saves the view during its next step. At the end, one is taken for that alone."""
        end, at = self._config.end, self._options.screenshot_at_s
        last = next_time is None or (end is not None and next_time > end + TIME_TOLERANCE)
        wanted = last or (at is not None and next_time is not None and next_time > at)
        if self._picture_due and wanted:
            self._picture_due, self._picture_asked = False, True
            self.connection.gui.screenshot(VIEW, str(self._picture))
            if last:
                self.connection.simulationStep()
                self._keep_picture()

    def _keep_picture(self) -> None:
        if self._picture_asked and self._options.screenshot:
            self._picture_asked = False
            if not self._picture.exists():
                raise SumoDpError("SUMO saved no screenshot. Keep its window open and in view.")
            with replacing(Path(self._options.screenshot)) as scratch:
                shutil.copyfile(self._picture, scratch)


class _Pacer(StepListener):
    """Makes each step last `seconds` at least. Time lost in a pause is not made up."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._last = seconds, time.monotonic()

    def step(self, t: float = 0) -> bool:
        time.sleep(max(0.0, self._last + self._seconds - time.monotonic()))
        self._last = time.monotonic()
        return True
