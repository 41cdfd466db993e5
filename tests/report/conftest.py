"""One short run with every kind of sensor, late reports, hindsight and a hostile name."""

import pytest

import sumo_dp
from sumo_dp.estimation.estimators.smoothing import Smoothing
from tests.report.chromium import MARKUP, Page, devtools


@pytest.fixture(scope="session")
def sensed_run(tmp_path_factory):
    changes = {
        "name": "private name",
        "seed": 987654321,
        "time": {"step_s": 2, "end": 360},
        "privacy.epsilon": 8,
        "sensors.trip_lines.count": 1,
        "sensors.faults": {"late": 0.4, "late_s": 8},
        "estimators": {"use": ["ekf", "smoothing"], "lag_s": 20},
        "forecast.interval_s": 120,
    }
    folder = tmp_path_factory.mktemp("private-folder")
    return sumo_dp.run("incident", folder, changes=changes, estimators={MARKUP: Smoothing})


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with devtools(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture
def open_page(browser):
    """Opens a folder's report, which must ask for nothing, raise no error and fit the screen."""
    pages = {}

    def opened(folder, width=1200, scripts=True):
        page = Page(browser, folder / "report.html", width, scripts)
        pages[page] = (folder / "report.html").as_uri(), width
        return page

    yield opened
    for page, (address, width) in pages.items():
        assert page.read("document.documentElement.scrollWidth") <= width
        assert not page.heard("Log.entryAdded", "Runtime.exceptionThrown")
        asked = [sent["request"]["url"] for sent in page.heard("Network.requestWillBeSent")]
        assert [url for url in asked if not url.startswith("data:")] == [address]
        page.close()
