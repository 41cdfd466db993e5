"""The run drawn in a sumo-gui that somebody else has started and steps."""

import warnings
from collections.abc import Sequence
from contextlib import suppress

from sumo_dp.errors import InputError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import Plan
from sumo_dp.gui.course import Course
from sumo_dp.gui.display import Display
from sumo_dp.gui.options import GuiOptions
from sumo_dp.plugin.connections import Link
from sumo_dp.road.layout import Layout
from sumo_dp.units import TIME_TOLERANCE


class Overlay:
    """It adds polygons and nothing else: no step, no colour of a vehicle, no view setting."""

    def __init__(
        self, link: Link, plan: Plan, layout: Layout, options: GuiOptions, extra: Sequence[str]
    ) -> None:
        options.check(plan, [*plan.scenario.estimators.names, *extra])
        if not link.connection.hasGUI():
            raise InputError(
                "That SUMO has no window to draw in. Start sumo-gui in place of sumo, through "
                "traci, or attach without gui."
            )
        self._link, self._options, self._tick = link, options, -1
        self._stays = False
        # A script need not step past the end, and SUMO saves a screenshot only in a step.
        last_picture = plan.clock.time(plan.clock.ticks - 1) + TIME_TOLERANCE
        self._display = Display(link.connection, plan, Course(layout), options, last_picture, False)

    def after_step(self, pipeline: Pipeline) -> None:
        shown, self._tick = self._tick, pipeline.tick
        self._display.after_step(redraw=pipeline.tick == shown)
        if pipeline.tick != shown:
            self._display.show(pipeline)

    def finish(self) -> None:
        """After a block that raised nothing."""
        display, options = self._display, self._options
        if display.picture_due:
            warnings.warn(
                f"{options.screenshot} was not saved, since the block ended before its time. "
                "Set screenshot_at_s to a time that your script steps past.",
                stacklevel=4,
            )
        self._stays = options.keep_open
        if self._stays and display.maps:
            display.maps.wait()

    def close(self) -> None:
        """Remove the drawing, unless it was to stay or SUMO has gone."""
        self._display.close()
        # Ctrl-C can leave half a message on the script's socket, which fails in many ways.
        with suppress(Exception):
            if self._display.scene and self._link.time() is not None:
                self._display.scene.leave(self._stays)
