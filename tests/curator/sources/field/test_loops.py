import datetime as dt
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sumo

from sumo_dp.curator.sources.field.detect import recognise
from sumo_dp.curator.sources.field.loops import LoopTableSettings, detect_loops, read_loops
from sumo_dp.errors import InputError

MEASURED = ["count", "occupancy", "speed"]


def road(seed=0, queue=True):
    """Six stations for two hours. A queue grows upstream from the last one at 2.5 m/s."""
    random = np.random.default_rng(seed)
    time, position = (
        a.ravel() for a in np.meshgrid(np.arange(24) * 300, np.arange(6) * 750, indexing="ij")
    )
    jammed = queue & (time >= 1800 + (3750 - position) / 2.5) & (time < 5000)
    speed = np.where(jammed, 7.0, 29.0) + random.normal(0, 0.5, len(time))
    count = random.poisson(np.where(jammed, 250, 330))
    return pd.DataFrame(
        {
            "station": [f"S{x // 750}" for x in position],
            "time": time,
            "position": position,
            "lanes": 3,
            "count": count,
            "occupancy": count / 900 * 6.5 / speed,
            "speed": speed,
        }
    )


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "loops.csv"
        path.write_text(content if isinstance(content, str) else content.to_csv(index=False))
        assert recognise(path, **settings) == "loops"
        return read_loops(LoopTableSettings(file=path, **settings))

    return read


@pytest.mark.parametrize(
    ("column", "heading", "scale"),
    [
        ("count", "flow", 1),
        ("count", "flow", 12),
        ("count", "Flow (veh/h)", 1),
        ("count", "count", 12),
        ("count", "flow_vphpl", 4),
        ("occupancy", "occ", 100),
        ("occupancy", "Occupancy (%)", 1),
        ("speed", "speed", 3.6),
        ("speed", "speed", 1 / 0.44704),
        ("speed", "speed_mph", 1),
        ("speed", "speed_mph", 3.6),
        ("speed", "speed_kmh", 1),
    ],
)
def test_units_are_judged_from_the_values(read, column, heading, scale):
    table = road()
    saved = table.assign(**{column: table[column] * scale}).rename(columns={column: heading})
    np.testing.assert_allclose(read(saved).rows[MEASURED], table[MEASURED])


def test_a_slow_road_keeps_its_stated_unit(read):
    table = road().drop(columns="occupancy")
    loops = read(table.assign(speed=table["speed"] * 1.8).rename(columns={"speed": "speed_kmh"}))
    np.testing.assert_allclose(loops.rows["speed"], table["speed"] / 2)


@pytest.mark.parametrize(("sign", "direction"), [(1, "increasing"), (-1, "decreasing")])
def test_the_queue_shows_the_direction(read, sign, direction):
    table = road()
    loops = read(
        table.assign(position=9000 + sign * table["position"]).sample(frac=1, random_state=0)
    )
    assert loops.settings.direction == direction
    assert loops.stations == tuple((f"S{n}", sign * 9000 + 750 * n, 3) for n in range(6))
    assert "standard errors" in loops.notes[0]
    pd.testing.assert_frame_equal(read_loops(loops.settings).rows, loops.rows)


def test_an_unknown_direction_is_admitted(read):
    assert "does not show the direction" in read(road(queue=False).drop(columns="count")).notes[0]


def test_lanes_add_up(read):
    loops = read(
        "station,lane,time,position,count,occupancy_pct,speed_kmh\n"
        "A,1,08:00,0,100,8,108\nA,2,08:00,0,50,6,72\nA,1,08:05,0,90,7,108\nA,2,08:05,0,0,0,0\n"
        "A,1,08:10,0,80,6,108\n"
    )
    assert loops.stations == (("A", 0, 2),)
    np.testing.assert_allclose(
        loops.rows.drop(columns="station"),
        [
            [28800, 29100, 150, 0.07, 80 / 3],
            [29100, 29400, 90, 0.035, 30],
            [29400, 29700, np.nan, 0.06, 30],
        ],
    )


def test_faults_are_dropped_with_notes(read):
    table = road().assign(observed=100)
    table.loc[table["station"] == "S1", MEASURED] = 0
    table.loc[(table["station"] == "S2") & (table["time"] < 2400), MEASURED] = [300, 0.08, 28.0]
    table.loc[3, "observed"] = 0
    table.loc[4, "count"] = -1
    table = pd.concat([table, table.iloc[[5]]])
    loops = read(table)
    assert loops.rows["station"].value_counts().to_dict() == {
        "S0": 24, "S2": 16, "S3": 23, "S4": 24, "S5": 24,
    }  # fmt: skip
    assert loops.rows["count"].isna().sum() == 1
    for words in ("S1 looked dead", "S2 looked stuck", "1 imputed", "1 rows that repeat", "line 6"):
        assert words in " ".join(loops.notes)
    assert len(read(table, keep_faulty=True, keep_imputed=True).rows) == 144


def test_several_days(read):
    table = pd.concat([road(day).assign(date=f"{day}.03.2024") for day in (4, 5)])
    assert read(table).settings.day == dt.date(2024, 3, 4)
    rows = read(table, day="2024-03-05").rows
    assert (rows["start"].tolist(), rows["count"].tolist()) == (
        road(5)["time"].tolist(),
        road(5)["count"].tolist(),
    )
    with pytest.raises(InputError, match="from 2024-03-04 to 2024-03-05"):
        read(table, day="2024-03-06")
    with pytest.raises(InputError, match="date_column"):
        read(table.drop(columns="date"))


def test_times_may_mark_the_end(read):
    assert read(road(), time_marks="end").rows.loc[0, ["start", "end"]].tolist() == [-300, 0]


def test_kilometres_are_not_taken_for_metres(read):
    table = road().assign(position=road()["position"] / 1000)
    with pytest.raises(InputError, match="position_unit"):
        read(table)
    assert read(table, position_unit="km").stations[1].position == 750


def test_pems_station_text(read, tmp_path):
    text = "".join(
        f"04/02/2019 10:0{minute}:00,{station},12,405,{way},{kind},.3,40,100,{flow},.08,65.0,,\n"
        for minute in (0, 5)
        for station, way, kind, flow in (
            (11, "N", "ML", 400), (12, "N", "ML", 410), (13, "N", "OR", 30), (14, "S", "ML", 300),
        )
    )  # fmt: skip
    meta = tmp_path / "meta.txt"
    meta.write_text("ID\tFwy\tAbs_PM\tLanes\n11\t405\t8.0\t4\n12\t405\t8.5\t5\n")
    with pytest.raises(InputError, match=r'only = \{ "Direction" = "N" \}'):
        read(text)
    with pytest.raises(InputError, match="stations_file"):
        read(text, only={"Direction": "N"})
    loops = read(text, only={"Direction": "N"}, stations_file=meta)
    assert loops.stations == (("11", 8 * 1609.344, 4), ("12", 8.5 * 1609.344, 5))
    assert loops.day == dt.date(2019, 4, 2)
    assert loops.rows.iloc[1].tolist() == pytest.approx(["12", 36000, 36300, 410, 0.08, 29.0576])


def test_output_of_real_sumo(tmp_path):
    files = {
        "n.nod.xml": '<nodes><node id="a" x="0" y="0"/><node id="b" x="500" y="0"/>'
        '<node id="c" x="1000" y="0"/></nodes>',
        "n.edg.xml": '<edges><edge id="up" from="a" to="b" numLanes="2" speed="30"/>'
        '<edge id="down" from="b" to="c" numLanes="2" speed="30"/></edges>',
        "r.xml": '<routes><flow id="f" from="up" to="down" end="100" number="40" '
        'departLane="random"/></routes>',
        "a.xml": "<additional>"
        + "".join(
            f'<inductionLoop id="{edge}_{lane}" lane="{edge}_{lane}" pos="{pos}" period="60" '
            'file="out.xml"/>'
            for edge, pos in (("up", 200), ("down", -100))
            for lane in (0, 1)
        )
        + "</additional>",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    for command in (
        "netconvert -n n.nod.xml -e n.edg.xml -o n.net.xml",
        "sumo -n n.net.xml -r r.xml -a a.xml --end 240",
    ):
        program, *options = command.split()
        binary = Path(sumo.SUMO_HOME) / "bin" / program
        subprocess.run([binary, *options], cwd=tmp_path, check=True, capture_output=True)
    out, additional = tmp_path / "out.xml", tmp_path / "a.xml"
    assert recognise(out) == "loops"
    with pytest.raises(InputError, match=r"\.sumocfg"):
        recognise(tmp_path / "n.net.xml")
    with pytest.raises(InputError, match="positions_m"):
        detect_loops(out)
    with pytest.raises(InputError, match="network_file"):
        detect_loops(out, stations_file=additional)
    for where in (
        {"stations_file": additional, "network_file": tmp_path / "n.net.xml"},
        {"positions_m": {"up": 200, "down": 900}, "direction": "increasing"},
    ):
        loops = read_loops(LoopTableSettings(file=out, **where))
        assert [(s.name, round(s.position), s.lanes) for s in loops.stations] == [
            ("up", 200, 2),
            ("down", 900, 2),
        ]
        assert loops.rows.groupby("station")["count"].sum().tolist() == [40, 40]
        assert loops.rows["speed"].dropna().between(15, 35).all()


def test_mobile_century(data):
    loops = read_loops(LoopTableSettings(file=data / "mobile_century" / "loop.csv"))
    assert (len(loops.stations), len(loops.rows)) == (7, 168)
    assert loops.rows.loc[6, ["end", "count", "speed"]].tolist() == [300, 398, 62 * 0.44704]
    assert "rise in the direction of travel" in loops.notes[0]


def test_pems_workbooks_equal_the_merged_table(data):
    folder = data / "pems_i405"
    merged = read_loops(LoopTableSettings(file=folder / "i405n_merged.csv", day="2019-04-02"))
    joined = read_loops(LoopTableSettings(file=sorted(folder.glob("*.xlsx"))))
    assert joined.stations == merged.stations
    pd.testing.assert_frame_equal(joined.rows, merged.rows)
    assert merged.rows.iloc[0].tolist() == pytest.approx(
        ["1209204", 36000, 36300, 728, 0.144, 60 * 0.44704]
    )
