import shutil
import subprocess
import sys
import time

import pytest
from distributed import Client

from sumo_dp.experiment.shipped import shipped_folder

SWEEP = """
scenario = "road.toml"
seeds = [1, 2]
[grid]
"privacy.epsilon" = [0.5, 2]
[[cases]]
name = "early"
[[cases]]
name = "late"
time = { begin = 10, end = 50, step_s = 2 }
sensors.loops.count = 3
"""
SCENARIO = """
source.sumocfg = "net/incident.sumocfg"
time = { end = 40, step_s = 1 }
sensors.loops = { use = "placed", interval_s = 10 }
estimators.use = ["ekf", "smoothing"]
"""


def make_project(folder):
    shutil.copytree(shipped_folder("networks") / "incident", folder / "net")
    (folder / "road.toml").write_text(SCENARIO)
    (folder / "sweep.toml").write_text(SWEEP)
    return folder


@pytest.fixture
def project(tmp_path):
    """A network, a scenario and a sweep of eight short runs, in a folder with an awkward name."""
    return make_project(tmp_path / "étude 1")


@pytest.fixture(scope="session")
def one_worker(tmp_path_factory):
    """That sweep, from the command line."""
    folder = make_project(tmp_path_factory.mktemp("one"))
    command = [sys.executable, "-m", "sumo_dp", "sweep", "sweep.toml", "--out", "out"]
    done = subprocess.run([*command, "--workers", "1"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder, done


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """The address of a scheduler with two workers, started as the manual says."""
    folder = tmp_path_factory.mktemp("cluster")
    dask, contact = [sys.executable, "-m", "dask"], folder / "scheduler.json"
    shared = ["--host", "127.0.0.1", "--scheduler-file", contact]
    shared += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", *shared, "--nthreads", "1", "--no-nanny", "--local-directory", "."]
    commands = [*dask, "scheduler", "--port", "0", *shared], worker, worker
    processes = [subprocess.Popen(c, cwd=folder, stderr=subprocess.DEVNULL) for c in commands]
    try:
        while not contact.exists():
            assert processes[0].poll() is None
            time.sleep(0.1)
        with Client(scheduler_file=contact, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address
    finally:
        for process in processes:
            process.kill()
            process.wait()
