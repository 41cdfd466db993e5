import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_dp.curator.sources.presences import join_presences, split_presences
from sumo_dp.curator.sources.replay import recording as recording_module
from sumo_dp.curator.sources.replay.recording import RecordedSource, Recorder
from sumo_dp.curator.sources.sumo.live import LiveSource
from sumo_dp.curator.sources.sumo.stations import join_plans, plan_stations
from sumo_dp.curator.sources.traffic import Presence
from sumo_dp.errors import InputError
from tests.curator.sources.traffic_support import plain, play, shipped


def plan(count):
    return plan_stations(shipped("incident")[1], None, count=count, exits=True)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    config, layout = shipped("incident")
    path = tmp_path_factory.mktemp("recording") / "traffic.rec"
    union, snapshots = join_plans([plan(3), plan(7)]), []
    with (
        LiveSource(config, layout, union, seed=101) as source,
        Recorder(path, layout.corridor, union.stations, config.step) as recorder,
    ):
        for time in range(0, 361, 2):
            snapshots.append(source.advance(time))
            recorder.add(snapshots[-1], source.statistics())
    return path, snapshots, source.statistics()


def test_replay_is_exact(recording):
    path, snapshots, statistics = recording
    source = RecordedSource(path)
    *replayed, beyond = play(source, range(0, 363, 2))
    assert plain(replayed) == plain(snapshots)
    assert beyond is None
    assert source.statistics() == statistics


@pytest.mark.parametrize(("count", "times"), [(3, range(0, 361, 6)), (7, range(280, 361, 20))])
def test_replay_equals_a_live_run_with_other_loops_and_times(recording, count, times):
    live = LiveSource(*shipped("incident"), plan(count), seed=101)
    replayed = RecordedSource(recording[0], plan(count).stations, shipped("incident")[1].corridor)
    assert plain(play(replayed, times)) == plain(play(live, times))


def test_what_was_not_recorded_is_refused(recording):
    with pytest.raises(InputError, match="no snapshot at 3 s"):
        play(RecordedSource(recording[0]), [0, 3])
    with pytest.raises(InputError, match="lacks station"):
        RecordedSource(recording[0], plan(15).stations)
    with pytest.raises(InputError, match="other cells"):
        RecordedSource(recording[0], corridor=shipped("merge")[1].corridor)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: data[:-1], "cut short"),
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: data[:5000] + bytes(8) + data[5008:], "damaged"),
        (lambda data: b"<fcd-export/>", "not a sumo-dp traffic recording"),
    ],
)
def test_a_spoilt_file_is_named(recording, tmp_path, spoil, message):
    (tmp_path / "bad.rec").write_bytes(spoil(recording[0].read_bytes()))
    with pytest.raises(InputError, match=rf"bad\.rec is {message}"):
        play(RecordedSource(tmp_path / "bad.rec"), [360])


def test_another_format_is_refused(recording, monkeypatch):
    monkeypatch.setattr(recording_module, "FORMAT", 0)
    with pytest.raises(InputError, match="has format 1"):
        RecordedSource(recording[0])


def test_a_failed_recording_leaves_no_file(tmp_path):
    corridor = shipped("incident")[1].corridor
    with pytest.raises(KeyboardInterrupt), Recorder(tmp_path / "x.rec", corridor, (), 1.0):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@given(
    st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 9), st.integers(1, 6), st.booleans())),
    st.integers(0, 15),
)
def test_joining_undoes_any_cut(stays, cut):
    pieces = [Presence(v, 0, start, start + length, passed) for v, start, length, passed in stays]
    before, after = split_presences(pieces, cut)
    joined = join_presences(join_presences(before) + join_presences(after))
    assert joined == join_presences(pieces)
    assert sum(p.end - p.start for p in joined) == sum(p.end - p.start for p in pieces)
    assert sum(p.passed for p in joined) == sum(p.passed for p in pieces)
