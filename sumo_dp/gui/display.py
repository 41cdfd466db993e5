"""A run on show in any sumo-gui: the scene, the maps, the pace and the screenshot."""

import shutil
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from sumo_dp.curator.sources.sumo.paths import plain_folder
from sumo_dp.errors import SumoDpError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan
from sumo_dp.files.output import replacing
from sumo_dp.gui.course import Course
from sumo_dp.gui.maps import LiveMaps
from sumo_dp.gui.options import GuiOptions
from sumo_dp.gui.scene import Scene

POLL_S = 0.1
"""Seconds between looks at the buttons and the view, when no model step brings a frame."""


class Display:
    """Call `after_step` after each of SUMO's steps, and `show` after each of the pipeline's.

    SUMO saves a screenshot during its next step, so it is asked for at the last model step up to
    `last_picture_s`. `vehicles` says whether the caller colours the vehicles.
    """

    def __init__(
        self,
        connection: Any,
        plan: Plan,
        course: Course,
        options: GuiOptions,
        last_picture_s: float,
        vehicles: bool,
    ) -> None:
        self._connection, self._course, self._options = connection, course, options
        self._vehicles, self._step = vehicles, connection.simulation.getDeltaT()
        self.scene: Scene | None = None
        at = options.screenshot_at_s
        self._picture_at = last_picture_s if at is None else min(at, last_picture_s)
        self.picture_due = options.screenshot is not None
        self.picture_asked: Path | None = None
        self._stepped = self._polled = time.monotonic()
        self._opened = ExitStack()
        self.maps = LiveMaps(plan) if options.maps else None
        if self.maps:
            self._opened.callback(self.maps.close)

    def show(self, pipeline: Pipeline) -> None:
        if self.scene is None:
            self.scene = Scene(
                self._connection, self._course, pipeline, self._options, self._vehicles
            )
        self.scene.add_step()
        if self.maps:
            self.maps.add_step(pipeline)
        self.refresh()
        due = pipeline.next_time
        if self.picture_due and not self.picture_asked and (due is None or due > self._picture_at):
            self._ask_for_picture(self.scene)

    def after_step(self, redraw: bool = True) -> None:
        """Keep the pace. SUMO's own delay would slow the warm-up too, and TraCI cannot set it.

        With `redraw`, answer the user too. Leave that out if `show` comes next.
        """
        if self.scene is None:
            return
        self._keep_picture()
        if pace := self._options.pace:
            time.sleep(max(0.0, self._stepped + self._step / pace - time.monotonic()))
        self._stepped = time.monotonic()
        if redraw and self._stepped >= self._polled + POLL_S:
            self.refresh()

    def refresh(self) -> bool:
        """Answer the user, and say whether the scene has changed."""
        assert self.scene is not None
        changed = self.scene.refresh()
        if self.maps:
            self.maps.refresh(self.scene.controls.estimator, self.scene.controls.quantity)
        self._polled = time.monotonic()
        return changed

    def close(self) -> None:
        self._opened.close()

    def _ask_for_picture(self, scene: Scene) -> None:
        scratch = plain_folder()
        self._opened.callback(shutil.rmtree, scratch, ignore_errors=True)
        self.picture_asked = scratch / "view.png"
        if view := scene.view_name:
            self._connection.gui.screenshot(view, str(self.picture_asked))

    def _keep_picture(self) -> None:
        if (saved := self.picture_asked) and self._options.screenshot:
            self.picture_due, self.picture_asked = False, None
            if not saved.exists():
                raise SumoDpError("SUMO saved no screenshot. Keep its window open and in view.")
            with replacing(Path(self._options.screenshot)) as scratch:
                shutil.copyfile(saved, scratch)
