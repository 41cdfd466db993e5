"""A run's traffic in a sumo-gui that we start, with the estimates drawn over it."""

import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from sumo_dp.curator.sensors.trips import TripRegister
from sumo_dp.curator.sources.sumo.clients import StepListener
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.paths import plain_folder
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.errors import SumoDpError
from sumo_dp.experiment.pipeline import Pipeline
from sumo_dp.experiment.plan import TRAFFIC_FILE, Plan
from sumo_dp.experiment.scenario import fault
from sumo_dp.gui.course import Course
from sumo_dp.gui.display import POLL_S, Display
from sumo_dp.gui.options import GuiOptions
from sumo_dp.gui.page import opening_page
from sumo_dp.gui.panels import CONNECTED, UNCONNECTED
from sumo_dp.gui.schemes import view_settings
from sumo_dp.units import TIME_TOLERANCE

_PACE = 15.0
_WINDOW_PIXELS = 1260
"""Width of the page in the window as it opens."""
_BORDERS = 10, 186
"""Pixels that sumo-gui's own bars take, across and down."""
_IDLE_STEP_S = 1.0
"""How long closing a window that is kept open may take."""


class Window(LiveSource):
    """A source of traffic. Call `show` after each step of the pipeline, and `linger` at its end."""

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
        if options.keep_open and scenario.output.traffic:
            raise fault(
                scenario,
                "a window that is kept open would add steps to the saved traffic. "
                "Unset output.traffic, or let the window close.",
            )
        options.check(plan, [*scenario.estimators.names, *extra_estimators])
        usual_pace = 0.0 if options.screenshot else _PACE
        pace = usual_pace if options.pace is None else options.pace
        self._options = options = replace(options, pace=pace, fit_view=True)
        self._trips = TripRegister(
            scenario.sensors.probes.penetration, scenario.seed, plan.deployment.top_speed
        )
        self._snapshot: Snapshot | None = None
        self._painted: set[str] = set()
        course = Course(simulation.layout)
        with ExitStack() as self._opened:
            scratch = plain_folder()
            self._opened.callback(shutil.rmtree, scratch, ignore_errors=True)
            super().__init__(
                simulation.config,
                simulation.layout,
                simulation.loops,
                seed=scenario.seed,
                incidents=simulation.incidents,
                log=folder / "sumo.log",
                gui=True,
                arguments=_window_arguments(course, scratch / "view.xml"),
                fcd=folder / TRAFFIC_FILE if scenario.output.traffic else None,
            )
            self._opened.callback(super().close)
            self._end = simulation.config.end if simulation.config.end is not None else np.inf
            self._end += TIME_TOLERANCE
            with self._simulator.reporting():
                self._display = Display(self.connection, plan, course, options, self._end, True)
            self._opened.callback(self._display.close)
            self._listener = self.connection.addStepListener(_Calls(self._display.after_step))
            self._opened = self._opened.pop_all()

    def advance(self, time: float) -> Snapshot | None:
        self._snapshot = super().advance(time)
        return self._snapshot

    def show(self, pipeline: Pipeline) -> None:
        assert self._snapshot is not None
        due = pipeline.next_time
        with self._simulator.reporting():
            self._paint(self._snapshot)
            self._display.show(pipeline)
            if self._display.picture_asked and (due is None or due > self._end):
                self.connection.simulationStep()  # for the screenshot alone

    def linger(self) -> None:
        """If so asked, go on answering the user until the window is closed, or until Ctrl-C.

        sumo-gui repaints, and lets itself be closed, only between steps. So it is stepped now and
        then, with the traffic held still.
        """
        if not (self._options.keep_open and self._display.scene):
            return
        self._display.scene.remark = "The run has ended. Close the window to get its report."
        connection, stepped = self.connection, 0.0
        connection.removeStepListener(self._listener)
        held: set[str] = set()
        with suppress(SumoDpError, KeyboardInterrupt), self._simulator.reporting():
            while True:
                if self._display.refresh() or time.monotonic() > stepped + _IDLE_STEP_S:
                    self._hold_still(held)
                    connection.simulationStep()
                    stepped = time.monotonic()
                time.sleep(POLL_S)

    def close(self) -> None:
        self._opened.close()

    def _paint(self, snapshot: Snapshot) -> None:
        connected = self._trips.number(snapshot).connected.tolist()
        for vehicle, reports in zip(snapshot.vehicles, connected, strict=True):
            if vehicle not in self._painted:
                self.connection.vehicle.setColor(vehicle, CONNECTED if reports else UNCONNECTED)
        self._painted = set(snapshot.vehicles)

    def _hold_still(self, held: set[str]) -> None:
        vehicles = self.connection.vehicle
        for name in set(vehicles.getIDList()) - held:
            held.add(name)
            for setter in (
                vehicles.setPreviousSpeed,
                vehicles.setSpeed,
                vehicles.setLaneChangeMode,
            ):
                setter(name, 0)


def _window_arguments(course: Course, settings: Path) -> list[str]:
    page = opening_page(course)
    settings.write_text(view_settings(page.metres), encoding="utf-8")
    height = round(_WINDOW_PIXELS * page.height / page.width)
    size = f"{_WINDOW_PIXELS + _BORDERS[0]},{height + _BORDERS[1]}"
    return [
        f"--gui-settings-file={settings}",
        f"--window-size={size}",
        "--window-pos=0,0",
        "--delay=0",
    ]


class _Calls(StepListener):
    def __init__(self, function: Callable[[], object]) -> None:
        self._function = function

    def step(self, t: float = 0) -> bool:
        self._function()
        return True
