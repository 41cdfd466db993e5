"""Traffic from a SUMO simulation that we start and step."""

import shutil
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumo_dp.curator.sources.incidents.control import IncidentControl
from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.curator.sources.replay.fcd_header import SAVED_NAME
from sumo_dp.curator.sources.sumo.command import (
    FCD_PARAMETERS,
    LOG_NAME,
    fcd_options,
    sumo_arguments,
)
from sumo_dp.curator.sources.sumo.counters import Counters
from sumo_dp.curator.sources.sumo.observer import Observer
from sumo_dp.curator.sources.sumo.paths import plain_folder
from sumo_dp.curator.sources.sumo.simulator import Backend, Simulator
from sumo_dp.curator.sources.sumo.staging import Stage
from sumo_dp.curator.sources.sumo.stations import LoopPlan
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.curator.sources.warm_up import report_warm_up
from sumo_dp.errors import InputError, SumoDpError
from sumo_dp.files.output import writing
from sumo_dp.road.layout import Layout
from sumo_dp.units import TIME_TOLERANCE

_WARM_UP_JUMP = 20.0
"""Seconds simulated in one call during warm-up. Ctrl-C is noticed between calls."""


class LiveSource:
    """Runs `config` with the plan's loops added, and causes the `incidents`.

    SUMO's warnings reach `log`, and the trajectories `fcd`, on closing. `arguments` go to SUMO as
    they are. What the user's detectors write goes to `outputs` then, unless that is None.
    """

    def __init__(
        self,
        config: SumoConfig,
        layout: Layout,
        plan: LoopPlan,
        *,
        seed: int,
        incidents: Sequence[Incident] = (),
        backend: Backend = "libsumo",
        log: Path | None = None,
        gui: bool = False,
        arguments: Sequence[str] = (),
        fcd: Path | None = None,
        outputs: Path | None = None,
    ) -> None:
        self._config, self._layout, self._plan = config, layout, plan
        self._jump = config.step if incidents else _WARM_UP_JUMP
        self._observer: Observer | None = None
        self._counters = Counters()
        folder = plain_folder()
        running: list[Simulator] = []
        kept = {folder / LOG_NAME: log} if log else {}
        self._close = weakref.finalize(self, _shut_down, running, kept, folder)
        try:
            stage = Stage(folder, FCD_PARAMETERS if fcd else {})
            options = {"start": "true", "quit-on-end": "true"} if gui else {}
            if outputs is not None:
                kept[stage.outputs] = outputs
            if fcd is not None:
                written = folder / (SAVED_NAME + (".gz" if fcd.suffix == ".gz" else ""))
                options |= fcd_options(config, written)
                kept[written] = fcd
            command = sumo_arguments(
                config,
                stage,
                seed=seed % 2**31,
                loops=plan.added_loops,
                options=options,
                arguments=arguments,
            )
            self._simulator = Simulator(command, config.path, folder, backend, gui, stage.originals)
            running.append(self._simulator)
            with self._simulator.reporting():
                self._check_clock()
                self._incidents = IncidentControl(self.connection, layout, incidents)
        except BaseException:
            self.close()
            raise

    @property
    def connection(self) -> Any:
        """libsumo, or the traci connection. Only `advance` may step it."""
        if self._simulator.connection is None:
            raise SumoDpError(f"The simulation of {self._config.path} is closed.")
        return self._simulator.connection

    def advance(self, time: float) -> Snapshot | None:
        """Run to the first step at or after `time`, or return None past the configuration's end.

        With no end the simulation goes on, empty if need be, so that the length of a run says
        nothing about its last trip. The first call reports the presences of its last step only.
        """
        if self._config.end is not None and time > self._config.end + TIME_TOLERANCE:
            return None
        connection = self.connection
        with self._simulator.reporting():
            first = self._observer is None
            if self._observer is None:
                self._warm_up(time - self._config.step)
                self._observer = Observer(connection, self._layout, self._plan)
            while self._observer.time < time - TIME_TOLERANCE:
                self._incidents.before_step()
                connection.simulationStep()
                self._observer.after_step()
            self._counters.read(connection)
            snapshot = self._observer.snapshot()
        return replace(snapshot, finished=[], reuses={}) if first else snapshot

    def statistics(self) -> dict[str, float]:
        """Teleports, collisions, vehicles inserted, and the peak and final insertion backlog."""
        return dict(self._counters.figures)

    def close(self) -> None:
        """Stop SUMO, and move the log and the trajectories into place. Safe to call twice."""
        self._close()

    def __enter__(self) -> "LiveSource":
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def _check_clock(self) -> None:
        config, now = self._config, self.connection.simulation.getTime()
        # SUMO's clock counts milliseconds.
        if abs(now - config.begin) > 0.001:
            raise InputError(
                f"{config.path}: SUMO begins at {now:g} s, and not at {config.begin:g} s. "
                f"Set its begin to {now:g}."
            )

    def _warm_up(self, until: float) -> None:
        simulation, begin = self.connection.simulation, self._config.begin
        now = simulation.getTime()
        while now < until - TIME_TOLERANCE:
            self._incidents.before_step()
            self.connection.simulationStep(min(now + self._jump, until))
            self._counters.read(self.connection)
            now = simulation.getTime()
            report_warm_up(now - begin, until - begin)


def _shut_down(running: list[Simulator], kept: dict[Path, Path], scratch: Path) -> None:
    try:
        for simulator in running:
            simulator.close()
        for written, target in kept.items():
            with writing(target):
                if written.is_dir():
                    shutil.copytree(written, target, dirs_exist_ok=True)
                elif written.exists():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.move(written, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
