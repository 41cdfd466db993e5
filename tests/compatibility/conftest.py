import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A copy of what the first release wrote. The originals are never rewritten."""
    return shutil.copytree(Path(__file__).parent / "format_1", tmp_path_factory.mktemp("f") / "1")
