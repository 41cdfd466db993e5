"""Traffic from a SUMO simulation that we start and step."""

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sumo_dp.curator.sources.incidents.control import IncidentControl
from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.curator.sources.sumo.command import LOG_NAME, sumo_arguments
from sumo_dp.curator.sources.sumo.observer import Observer
from sumo_dp.curator.sources.sumo.simulator import Backend, Simulator
from sumo_dp.curator.sources.sumo.stations import LoopPlan
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.errors import SumoDpError
from sumo_dp.road.layout import Layout
from sumo_dp.units import TIME_TOLERANCE

_WARM_UP_JUMP = 20.0
"""Seconds simulated in one call during warm-up. Ctrl-C is noticed between calls."""
_FCD_OPTIONS = {
    "fcd-output.attributes": "x,y,angle,type,speed,pos,lane",
    "fcd-output.skip-empty": "false",
    "device.fcd.probability": "-1",
    "device.fcd.period": "0",
    "precision": "9",
}
COUNTERS = {
    "teleports": "teleports.total",
    "collisions": "safety.collisions",
    "vehicles_inserted": "vehicles.inserted",
    "final_backlog": "vehicles.waiting",
}


class LiveSource:
    """Runs `config` with the plan's loops added, and causes the `incidents`.

    SUMO's warnings reach `log`, and the trajectories `fcd`, on closing. `arguments` go to SUMO as
    they are. All that SUMO itself writes lands in `outputs`, and is deleted if that is None.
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
        self._figures = dict.fromkeys([*COUNTERS, "peak_backlog"], 0.0)
        folder = Path(outputs or tempfile.mkdtemp(prefix="sumo-dp-")).resolve()
        kept = {folder / LOG_NAME: log} if log else {}
        options = {"start": "true", "quit-on-end": "true"} if gui else {}
        if fcd is not None:
            written = folder / ("sumo-dp-fcd.xml" + (".gz" if fcd.suffix == ".gz" else ""))
            options |= _FCD_OPTIONS | {"fcd-output": str(written)}
            kept[written] = fcd
        running: list[Simulator] = []
        self._close = weakref.finalize(self, _shut_down, running, kept, None if outputs else folder)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            command = sumo_arguments(
                config,
                folder,
                seed=seed % 2**31,
                loops=plan.added_loops,
                options=options,
                arguments=arguments,
            )
            self._simulator = Simulator(command, config.path, folder, backend, gui)
            running.append(self._simulator)
            with self._simulator.reporting():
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
            self._count()
            snapshot = self._observer.snapshot()
        return replace(snapshot, finished=[], reuses={}) if first else snapshot

    def statistics(self) -> dict[str, float]:
        """Teleports, collisions, vehicles inserted, and the peak and final insertion backlog."""
        return dict(self._figures)

    def close(self) -> None:
        """Stop SUMO, and move the log and the trajectories into place. Safe to call twice."""
        self._close()

    def __enter__(self) -> "LiveSource":
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def _warm_up(self, until: float) -> None:
        while (now := self.connection.simulation.getTime()) < until - TIME_TOLERANCE:
            self._incidents.before_step()
            self.connection.simulationStep(min(now + self._jump, until))
            self._count()

    def _count(self) -> None:
        read, figures = self.connection.simulation.getParameter, self._figures
        figures |= {name: float(read("", f"stats.{key}")) for name, key in COUNTERS.items()}
        figures["peak_backlog"] = max(figures["peak_backlog"], figures["final_backlog"])


def _shut_down(running: list[Simulator], kept: dict[Path, Path], scratch: Path | None) -> None:
    try:
        for simulator in running:
            simulator.close()
        for written, target in kept.items():
            if written.exists():
                try:
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.move(written, target)
                except OSError as error:
                    raise SumoDpError(f"Cannot write {target}: {error.strerror}.") from None
    finally:
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)
