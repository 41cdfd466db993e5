"""Each side of the wall loads without the other's code and libraries."""

import subprocess
import sys

import pytest

IMPORT_ALL = """
import importlib, pkgutil, sys
package = importlib.import_module(sys.argv[1])
for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
    importlib.import_module(module.name)
print(*sys.modules)
"""


@pytest.mark.parametrize(
    ("side", "own", "foreign"),
    [
        ("estimation", "operator", "sumo_dp.curator libsumo traci sumolib sumo opendp"),
        ("curator", "collector", "sumo_dp.estimation casadi"),
    ],
)
def test_importing_all_of_one_side_loads_nothing_of_the_other(side, own, foreign):
    words = [sys.executable, "-c", IMPORT_ALL, f"sumo_dp.{side}"]
    loaded = set(subprocess.check_output(words, text=True).split())
    assert f"sumo_dp.{side}.{own}" in loaded
    assert loaded & set(foreign.split()) == set()
