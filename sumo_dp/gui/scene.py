"""All that we draw in SUMO's window, and how it answers the user."""

from typing import Any

from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.files.interrupts import uninterrupted
from sumo_dp.gui.canvas import Canvas
from sumo_dp.gui.controls import Controls
from sumo_dp.gui.course import Course
from sumo_dp.gui.options import QUANTITIES, GuiOptions
from sumo_dp.gui.page import Page, View
from sumo_dp.gui.panels import BUTTONS_BELOW_TOP, draw_key, draw_panels, key_rows
from sumo_dp.gui.profile import Profile
from sumo_dp.gui.reports import Reports
from sumo_dp.gui.ribbons import draw_ribbons
from sumo_dp.gui.scale import Scale
from sumo_dp.gui.schemes import size_vehicles
from sumo_dp.gui.state import State


class Scene:
    """`vehicles` says whether the key explains the vehicles' colours."""

    def __init__(
        self,
        connection: Any,
        course: Course,
        pipeline: Pipeline,
        options: GuiOptions,
        vehicles: bool,
    ) -> None:
        self._gui, self._course, self._pipeline = connection.gui, course, pipeline
        self._canvas = Canvas(connection)
        self.controls = Controls(self._canvas, pipeline.operator.bank.names, options)
        self.remark = ""
        """Words to put before the clock."""
        self._scales = {name: Scale(name, course.corridor) for name in QUANTITIES}
        self._reports = Reports(pipeline.context)
        self._key = key_rows(pipeline, vehicles)
        self._page: Page | None = None
        self._fitted = False
        self._shown: tuple[int, str] | None = None

    @property
    def view_name(self) -> str | None:
        """The first view, unless the user has closed them all."""
        return next(iter(self._gui.getIDList()), None)

    def add_step(self) -> None:
        pipeline = self._pipeline
        self._reports.add(pipeline.plan.clock.time(pipeline.tick), pipeline.releases)

    @uninterrupted()
    def refresh(self) -> bool:
        """Draw again if the run, the choices or the view have changed, and say whether so."""
        if (name := self.view_name) is None:
            return False
        changed = self._canvas.take_stock() | self.controls.read()
        view = View.read(self._gui, name)
        if not (view.width > 0 and view.height > 0):
            return False
        if self.controls.whole_road:
            self.controls.whole_road, self._fitted, self._page = False, True, None
            Page(self._course, view, self.controls.chart).whole_road().apply(self._gui, name)
            view = View.read(self._gui, name)
        page = self._page
        if page is None or page.view != view or bool(page.chart) != self.controls.chart:
            page, changed = Page(self._course, view, self.controls.chart, self._fitted), True
            size_vehicles(self._gui, name, page.metres)
        now = self._pipeline.tick, self.remark
        if changed := changed or now != self._shown:
            self._page, self._shown = page, now
            self._draw(page)
        return changed

    def leave(self, in_place: bool) -> None:
        """Stop drawing. SUMO repaints only after a step, or when its view is set."""
        if not in_place:
            self._canvas.clear()
        if name := self.view_name:
            self._gui.setAngle(name, self._gui.getAngle(name))

    def _draw(self, page: Page) -> None:
        canvas, pipeline, name = self._canvas, self._pipeline, self.controls.estimator
        scale, estimate = self._scales[self.controls.quantity], pipeline.latest.get(name)
        state = State(
            pipeline.plan.clock.time(pipeline.tick),
            name,
            scale,
            scale.read(pipeline.truth),
            scale.read(estimate),
            *scale.band(estimate),
            self._reports.of(scale.quantity),
        )
        outlook = pipeline.operator.outlooks.get(name)
        with canvas.frame(page):
            draw_panels(canvas, pipeline, state, self.remark)
            self.controls.draw(page.height - BUTTONS_BELOW_TOP)
            draw_key(canvas, self._key)
            draw_ribbons(canvas, pipeline, state, outlook.alerts if outlook else ())
            if page.chart:
                Profile(canvas, page.chart, state).draw()
