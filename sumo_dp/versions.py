"""The versions that a result depends on."""

import platform
from functools import cache
from importlib import metadata

import sumo_dp

PACKAGES = (
    "eclipse-sumo",
    "libsumo",
    "traci",
    "sumolib",
    "numpy",
    "scipy",
    "casadi",
    "numba",
    "opendp",
)


@cache
def _installed(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "missing"


def versions() -> dict[str, str]:
    ours = {"sumo-dp": sumo_dp.__version__, "python": platform.python_version()}
    return ours | {package: _installed(package) for package in PACKAGES}
