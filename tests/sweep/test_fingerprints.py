import shutil
from pathlib import Path

import pytest

import sumo_dp
from sumo_dp.sweep.fingerprints import traffic_program


@pytest.mark.parametrize(
    ("module", "old", "new", "matters"),
    [
        ("curator/sources/sumo/observer.py", "\nimport ", "\nimport os, ", True),
        ("road/ramps.py", "\nfrom ", "\nimport os\nfrom ", True),
        ("experiment/planning/simulation.py", "seed=scenario.seed", "seed=0", True),
        ("sweep/tasks.py", "sorted(times)", "list(times)", True),
        ("road/ramps.py", "\nfrom ", "\n# a comment\nfrom ", False),
        ("road/settings.py", "\nfrom ", "\nimport os\nfrom ", False),
        ("estimation/estimators/ekf.py", "\nfrom ", "\nimport os\nfrom ", False),
        ("curator/sources/field/loops.py", "\nfrom ", "\nimport os\nfrom ", False),
    ],
)
def test_a_recording_depends_only_on_the_code_that_makes_it(tmp_path, module, old, new, matters):
    package = tmp_path / "sumo_dp"
    unneeded = shutil.ignore_patterns("__pycache__", "tracks", "report")
    shutil.copytree(Path(sumo_dp.__file__).parent, package, ignore=unneeded)
    text = (package / module).read_text()
    assert old in text
    (package / module).write_text(text.replace(old, new, 1))
    assert (traffic_program(package) != traffic_program()) == matters
