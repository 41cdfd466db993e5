"""The command's workers begin their imports before the sweep is planned."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

SWEEP = [Path(sys.executable).with_name("sumo-dp"), "sweep", "sweep.toml", "--out", "out"]


def started(folder):
    """The command, once its fork server is there, and that server."""
    process = psutil.Popen(
        SWEEP,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while not (found := [c for c in process.children() if "forkserver" in " ".join(c.cmdline())]):
        assert process.poll() is None
        time.sleep(0.005)
    return process, found[0]


def test_a_faulty_sweep_is_one_message_and_leaves_no_process(project):
    (project / "sweep.toml").write_text('scenario = "absent.toml"')
    process, server = started(project)
    _, errors = process.communicate()
    assert process.returncode == 2 and errors.startswith("Error: ") and errors.count("\n") == 1
    assert not server.is_running()


def test_ctrl_c_during_the_imports_gives_no_traceback(project):
    process, server = started(project)
    while "numpy" not in " ".join(each.path for each in server.memory_maps()):
        time.sleep(0.005)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate()
    assert process.returncode == 130 and "Traceback" not in errors and not server.is_running()


def test_the_users_folder_does_not_shadow_the_workers_imports(project):
    (project / "numba.py").write_text("open('imported', 'w')")
    process, _ = started(project)
    _, errors = process.communicate()
    assert process.returncode == 0, errors
    assert not (project / "imported").exists()
