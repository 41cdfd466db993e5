"""Hears of every SUMO step that somebody else asks for, also of those inside a jump.

A step listener is called once per `simulationStep(t)`, however far that goes, and SUMO keeps
nothing of the steps between. So a jump is taken one step at a time. SUMO would have listed the
departures, arrivals and other events of the whole jump, and those lists are joined up again.

No public function sees every way to ask for a step, so this file uses two private names: a
connection's `_sendCmd`, and libsumo's `_libsumo_step`. CI tests them on the oldest SUMO too.
"""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from sumo_dp.curator.sources.sumo.clients import StepListener, client
from sumo_dp.plugin.connections import current_connection, is_socket, traci
from sumo_dp.units import TIME_TOLERANCE

constants = client("traci.constants")

_EVENTS = {
    "Loaded": "LOADED_VEHICLES",
    "Departed": "DEPARTED_VEHICLES",
    "Arrived": "ARRIVED_VEHICLES",
    "DepartedPerson": "DEPARTED_PERSONS",
    "ArrivedPerson": "ARRIVED_PERSONS",
    "StartingTeleport": "TELEPORT_STARTING_VEHICLES",
    "EndingTeleport": "TELEPORT_ENDING_VEHICLES",
    "ParkingStartingVehicles": "PARKING_STARTING_VEHICLES",
    "ParkingEndingVehicles": "PARKING_ENDING_VEHICLES",
    "StopStartingVehicles": "STOP_STARTING_VEHICLES",
    "StopEndingVehicles": "STOP_ENDING_VEHICLES",
    "CollidingVehicles": "COLLIDING_VEHICLES",
    "EmergencyStoppingVehicles": "EMERGENCYSTOPPING_VEHICLES",
}
"""Each event as the getters spell it, and as the subscription constants do."""


class StepWatcher(StepListener):
    """Calls `before` when steps are asked for, and `after` after each single one, until closed."""

    def __init__(
        self, connection: Any, before: Callable[[], object], after: Callable[[], object]
    ) -> None:
        self._connection, self._before, self._after = connection, before, after
        self._earlier: dict[str, tuple[str, ...]] = {}
        self._undo = ExitStack()
        self._listening = True
        domains = [connection.simulation]
        if is_socket(connection):
            self._wrap(connection, "_sendCmd", self._send)
            domains.append(traci.simulation)
        else:
            self._wrap(connection, "_libsumo_step", self._jump)
        for domain in domains:
            for event in _EVENTS:
                for ending, join in (("IDList", self._ids), ("Number", self._number)):
                    self._amend(domain, f"get{event}{ending}", partial(join, event))
            self._amend(domain, "getSubscriptionResults", self._subscribed)
            self._amend(
                domain,
                "getAllSubscriptionResults",
                lambda found: {key: self._subscribed(values) for key, values in found.items()},
            )
        connection.addStepListener(self)

    def step(self, t: float = 0) -> bool:
        earlier, self._earlier = self._earlier, {}
        self._after()
        self._earlier = earlier
        return True

    def cleanUp(self) -> None:
        self._listening, self._earlier = False, {}
        self._undo.close()

    def close(self) -> None:
        """Leave the connection as it was found. Safe after the script has closed it."""
        if self._listening:
            self._connection.removeStepListener(self.getID())

    def _send(self, send: Callable[..., Any], command: int, *rest: Any) -> Any:
        if command != constants.CMD_SIMSTEP:
            return send(command, *rest)
        return self._jump(partial(send, command, *rest[:-1]), rest[-1])

    def _jump(self, step_to: Callable[[float], Any], target: float) -> Any:
        """Take all steps but the last out of the other listeners' sight."""
        self._earlier = {}
        self._before()
        if not target:
            return step_to(target)
        simulation = self._connection.simulation
        # SUMO's clock counts milliseconds.
        last = round(target, 3) - simulation.getDeltaT() - TIME_TOLERANCE
        events: dict[str, list[str]] = {event: [] for event in _EVENTS}
        while simulation.getTime() < last:
            step_to(0.0)
            self._after()
            for event, ids in events.items():
                ids += getattr(simulation, f"get{event}IDList")()
        self._earlier = {event: tuple(ids) for event, ids in events.items() if ids}
        return step_to(target)

    def _ids(self, event: str, last: tuple[str, ...]) -> tuple[str, ...]:
        return (*self._earlier.get(event, ()), *last)

    def _number(self, event: str, last: int) -> int:
        return len(self._earlier.get(event, ())) + last

    def _subscribed(self, values: dict[int, Any]) -> dict[int, Any]:
        joined = dict(values)
        for event in self._earlier:
            for ending, join in (("IDS", self._ids), ("NUMBER", self._number)):
                if (key := getattr(constants, f"VAR_{_EVENTS[event]}_{ending}")) in values:
                    joined[key] = join(event, values[key])
        return joined

    def _amend(self, domain: Any, name: str, join: Callable[[Any], Any]) -> None:
        def getter(original: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
            found = original(*arguments, **named)
            # `traci.simulation` speaks to whichever connection was last switched to.
            ours = domain is self._connection.simulation or current_connection() is self._connection
            return join(found) if self._earlier and ours else found

        self._wrap(domain, name, getter)

    def _wrap(self, owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
        original, stored = getattr(owner, name), vars(owner).get(name)

        def wrapped(*arguments: Any, **named: Any) -> Any:
            call = partial(wrapper, original) if self._listening else original
            return call(*arguments, **named)

        def restore() -> None:
            # A wrapper that another plugin has wrapped since stays, and passes calls through.
            if vars(owner).get(name) is wrapped:
                if stored is None:
                    delattr(owner, name)
                else:
                    setattr(owner, name, stored)

        setattr(owner, name, wrapped)
        self._undo.callback(restore)
