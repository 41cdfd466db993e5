import datetime as dt

import numpy as np
import pandas as pd
import pytest

from sumo_dp.curator.sources.field.align import align_traces, along_road
from sumo_dp.curator.sources.field.detect import recognise
from sumo_dp.curator.sources.field.loops import LoopTableSettings, read_loops
from sumo_dp.curator.sources.field.traces import TraceSettings, detect_traces, read_traces
from sumo_dp.errors import InputError

TIME = np.arange(12.0)


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "traces.csv"
        if isinstance(content, dict):
            content = pd.DataFrame(content).to_csv(index=False)
        path.write_text(content)
        assert recognise(path, **settings) == "traces"
        traces = read_traces(TraceSettings(file=path, **settings))
        written = TraceSettings.model_validate_json(traces.settings.model_dump_json())
        pd.testing.assert_frame_equal(read_traces(written).table, traces.table)
        return traces

    return read


def test_plain_table_is_sorted_and_cleaned_with_notes(read):
    traces = read("id,time,x\nb,1,30\n007,1,20\n007,0,0\n007,0,0\nb,0,\nb,2,50\nb,3,70\nb,3,71\n")
    assert traces.table.to_numpy().tolist() == [
        ["007", 0, 0], ["007", 1, 20], ["b", 1, 30], ["b", 2, 50], ["b", 3, 70],
    ]  # fmt: skip
    assert [note[-8:] for note in traces.notes] == ["line 6).", "line 5).", "line 9)."]


@pytest.mark.parametrize("heading", ["speed", "Speed (mph)", "speed_kmh", "speed_m_s"])
@pytest.mark.parametrize("per_metre_second", [1, 3.6, 1 / 0.44704])
def test_speed_unit_follows_the_positions(read, heading, per_metre_second):
    traces = read({"id": "a", "time": TIME, "x": 25 * TIME, heading: 25 * per_metre_second})
    np.testing.assert_allclose(traces.table["speed"], 25)


def test_a_chosen_unit_is_obeyed_and_questioned(read):
    traces = read({"id": "a", "time": TIME, "x": 25 * TIME, "speed": 25}, speed_unit="mph")
    np.testing.assert_allclose(traces.table["speed"], 25 * 0.44704)
    assert "Check speed_unit" in traces.notes[0]


def test_unlabelled_kilometres_show_in_the_speeds(read):
    traces = read({"id": "a", "time": TIME, "position": 0.025 * TIME, "speed_kmh": 90})
    np.testing.assert_allclose(traces.table["x"], 25 * TIME)


def test_falling_mileposts_are_negated(read):
    traces = read({"trip": "a", "time": TIME, "Milepost": 10 - 0.01 * TIME})
    np.testing.assert_allclose(traces.table["x"], -16093.44 + 16.09344 * TIME)
    assert traces.settings.direction == "decreasing"


def test_degrees_keep_north_south_distances(read):
    traces = read("id,time,lat,lon\na,0,60,10\na,5,60.001,10\na,10,60.001,10.002\na,11,0,0\n")
    assert traces.planar
    steps = traces.table[["x", "y"]].diff().to_numpy()[1:]
    np.testing.assert_allclose(steps, [[0, 111.195], [111.19, 0]], atol=0.01)


@pytest.mark.parametrize("header", [True, False])
def test_official_ngsim(read, header):
    text = "".join(
        f"7 {k} 9 {1113433135300 + 100 * k} 10.0 {5.0 * k} 6042842.1 2133118.9 14.3 6.4 2 50.0 0.0 "
        "3 0 0 0.0 0.0\n"
        for k in range(1, 10)
    )
    names = (
        "Vehicle_ID Frame_ID Total_Frames Global_Time Local_X Local_Y Global_X Global_Y v_Length "
        "v_Width v_Class v_Vel v_Acc Lane_ID Preceding Following Space_Headway Time_Headway\n"
    )
    traces = read((names + text).replace(" ", ",") if header else text)
    assert traces.table.iloc[1].to_dict() == pytest.approx(
        {"id": "7", "time": 0.2, "x": 3.048, "y": 3.048, "speed": 15.24, "lane": "3"}
    )
    assert not traces.planar


def test_floating_car_data_as_xml_and_csv(read):
    steps = [(0, 0.0), (1, 20.0)]
    xml = "".join(
        f'<timestep time="{t}"><vehicle id="f.0" x="{x}" y="-1.6" speed="20" lane="E_0"/>'
        "</timestep>"
        for t, x in steps
    )
    csv = "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_speed;vehicle_lane\n"
    csv += "".join(f"{t};f.0;{x};-1.6;20;E_0\n" for t, x in steps)
    for text in (f"<fcd-export>{xml}</fcd-export>", csv):
        assert read(text).table.iloc[1].tolist() == ["f.0", 1, 20, -1.6, 20, "E_0"]


def test_clock_times_run_past_midnight(read):
    traces = read("id,time,x\na,23:59:59,0\na,00:00:01.5,50\n")
    assert traces.table["time"].tolist() == [86399, 86401.5]


def test_a_coarse_clock_is_refused(read):
    with pytest.raises(InputError, match=r"line 3.*time_column"):
        read("id,time,x\na,08:00,0\na,08:00,20\na,08:00,40\n")


def test_unknown_columns_are_listed_and_can_be_named(read):
    text = "Fahrzeug;Zeit;Ort\na;0;0\na;1;20,5\n"
    with pytest.raises(InputError, match="'Fahrzeug', 'Zeit', 'Ort'"):
        read(text)
    traces = read(text, id_column="fahrzeug", time_column="Zeit", position_column="Ort")
    assert traces.table["x"].tolist() == [0, 20.5]


def test_a_curve_is_measured_along_its_length(read):
    angle = np.linspace(0, 2, 41)
    lap = {"time": np.arange(41), "x": 500 * np.sin(angle), "y": 500 * np.cos(angle)}
    rows = [pd.DataFrame(lap | {"id": name}) for name in "abc"]
    rows[2]["time"] = 40 - rows[2]["time"]
    road = along_road(read(pd.concat(rows).to_dict("list")))
    assert set(road.table["id"]) == {"a", "b"}
    np.testing.assert_allclose(road.table["x"][:41], 500 * angle, atol=1)


def test_unix_times_meet_dated_loops(read, tmp_path):
    (tmp_path / "loops.csv").write_text(
        "time,position,count\n"
        + "".join(f"2024-02-13 08:0{m},{x},300\n" for m in (0, 5) for x in (0, 900))
    )
    loops = read_loops(LoopTableSettings(file=tmp_path / "loops.csv"))
    seven_utc = dt.datetime(2024, 2, 13, 7, tzinfo=dt.UTC).timestamp()
    table = {"id": "a", "time": seven_utc + TIME, "x": 25 * TIME}
    with pytest.raises(InputError, match="time_offset_s"):
        align_traces(read(table), loops)
    assert align_traces(read(table, time_offset_s=3600), loops).table["time"][0] == 8 * 3600


def test_mobile_century(data):
    settings, notes = detect_traces(data / "mobile_century" / "gps.csv")
    assert (settings.speed_column, settings.speed_unit) == ("speed_mph", "m/s")
    assert "not mph" in notes[0]
    loops = read_loops(LoopTableSettings(file=data / "mobile_century" / "loop.csv"))
    table = align_traces(read_traces(settings), loops).table
    assert (len(table), table["id"].nunique()) == (19229, 262)
    assert table.iloc[0].tolist() == pytest.approx(["1", 4627, 73.8043324, 30.10099136])


def test_gps_alone_recovers_the_mileposts(data):
    file = data / "mobile_century" / "gps.csv"
    posted = read_traces(TraceSettings(file=file)).table
    mapped = along_road(read_traces(TraceSettings(file=file, latitude_column="latitude"))).table
    both = posted.merge(mapped, on=["id", "time"])
    assert len(both) > 0.99 * len(posted)
    assert (both["x_x"] - both["x_y"]).std() < 15


def test_ngsim_extract_defaults_to_the_original(data):
    file = data / "ngsim_i80_lane1_traj" / "i80_lane1.csv"
    for column, feet in ((None, 66.048), ("local_y_ft_reconstructed", 69.237)):
        table = read_traces(TraceSettings(file=file, position_column=column)).table
        assert table.iloc[0].tolist() == pytest.approx(["1", 33.8, feet * 0.3048])
