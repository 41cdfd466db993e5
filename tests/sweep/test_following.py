"""A worker that would be idle replays the recording while it is being made."""

import pytest
from distributed import Client

from sumo_dp.sweep import dispatcher, following
from sumo_dp.sweep.results import load_sweep
from sumo_dp.sweep.runner import run_sweep

ONE_TRAFFIC = {"seeds": [2], "references": False}


@pytest.fixture
def followed(monkeypatch):
    """For each run that is submitted, whether it follows a simulation."""
    seen, submit = [], dispatcher.Dispatcher._submit_run

    def spy(self, job, recording, priority):
        seen.append(isinstance(recording, str))
        return submit(self, job, recording, priority)

    monkeypatch.setattr(dispatcher.Dispatcher, "_submit_run", spy)
    return seen


def test_a_follower_scores_as_a_run_that_waits(one_worker, project, followed):
    done = run_sweep(project / "sweep.toml", project / "out", workers=2, changes=ONE_TRAFFIC)
    assert followed == [True, False, False, False]
    waited = load_sweep(one_worker[0] / "out").results.query("seed == 2")
    assert done.results.density_rmse.tolist() == waited.density_rmse.tolist()
    assert done.results.travel_time_mape.equals(waited.travel_time_mape.reset_index(drop=True))


def test_a_follower_of_a_failed_simulation_gives_its_reason(project, followed):
    config = project / "net" / "incident.sumocfg"
    config.write_text(config.read_text().replace("collision.action", "no-such"))
    done = run_sweep(project / "sweep.toml", project / "out", workers=2, changes=ONE_TRAFFIC)
    assert followed == [True, False, False, False, False]
    assert done.results.error.str.startswith("SUMO cannot run incident.sumocfg").all()


def test_only_a_whole_recording_is_received(scheduler, monkeypatch):
    monkeypatch.setattr(following, "_PATIENCE_S", 0.2)
    with Client(scheduler):
        with following.sending("whole") as send:
            send(b"header"), send(b"end")
        for _ in range(2):
            assert [*following.received("whole")] == [b"header", b"end"]

        with pytest.raises(OSError, match="full"), following.sending("broken") as send:
            send(b"header")
            raise OSError("full")
        with pytest.raises(EOFError):
            [*following.received("broken")]
        with pytest.raises(TimeoutError):
            [*following.received("silent")]
