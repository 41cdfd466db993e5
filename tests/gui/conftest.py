import os
import shutil
import subprocess

import pytest


@pytest.fixture(scope="module")
def display(tmp_path_factory):
    """A screen of our own, and a home in which sumo-gui may keep its preferences."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("Xvfb or xdotool is not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x1000x24", "-nolisten", "tcp"]
    command += ["-noreset"]  # or it turns clients away for a moment after the last one has left
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    with server, pytest.MonkeyPatch.context() as patch:
        try:
            patch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
            patch.setenv("HOME", str(tmp_path_factory.mktemp("home")))
            patch.setenv("LP_NUM_THREADS", "0")
            yield os.environ["DISPLAY"]
        finally:
            server.terminate()
