"""SUMO's Python clients, loaded whatever the environment says, and the versions that we follow."""

import io
import re
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any

from sumo_dp.errors import SumoDpError

OLDEST = (1, 24)
NEWEST = (1, 29)


def client(name: str) -> Any:
    """Import libsumo or a module of traci, with nothing printed.

    Under `LIBSUMO_AS_TRACI` the package `traci` is a copy of libsumo, and only half of one if
    libsumo is imported first. `traci.main` is always the client that speaks over a socket.
    """
    with redirect_stdout(io.StringIO()):
        import_module("traci")
        return import_module(name)


StepListener: Any = client("traci.step").StepListener


def check_version(connection: Any) -> None:
    """Ask SUMO for its version: "SUMO 1.24.0", or "SUMO v1_24_0+0123-abc" between releases."""
    name = connection.getVersion()[1]
    found = re.search(r"(\d+)[._](\d+)", name)
    if found and not OLDEST <= (int(found[1]), int(found[2])) <= NEWEST:
        raise SumoDpError(
            f"This is {name}, and sumo-dp works with SUMO {OLDEST[0]}.{OLDEST[1]} to "
            f"{NEWEST[0]}.{NEWEST[1]}. Use the SUMO that `pip install sumo-dp` brings, and put no "
            "other ahead of it in PATH or PYTHONPATH."
        )
