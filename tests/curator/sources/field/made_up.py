"""One made-up road, and its traffic as each agency or data set would write it.

A writer returns its files by name, and the settings for facts that the layout lacks.
"""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

MILE, FOOT, MPH, DEGREE = 1609.344, 0.3048, 0.44704, 111_195.08
MIDNIGHT = dt.datetime(2024, 3, 5)
"""A date that reads either way round."""
STEP, BEGIN = 900, 8 * 3600


@dataclass
class Road:
    """`by_lane` has a row per time, station and lane. Posts (m) fall on the way if `sign` is -1."""

    by_lane: pd.DataFrame
    posts: list[int]
    lanes: int
    sign: int

    @property
    def rows(self):
        moved = self.by_lane.assign(moved=self.by_lane["count"] * self.by_lane["speed"])
        rows = moved.groupby(["start", "station"], as_index=False).agg(
            vehicles=("count", "sum"), occupancy=("occupancy", "mean"), moved=("moved", "sum")
        )
        return rows.assign(speed=rows["moved"] / rows["vehicles"])

    @property
    def compass(self):
        return "N" if self.sign > 0 else "S"

    def positions(self, name):
        return {name.format(n): self.sign * post for n, post in enumerate(self.posts)}


def made_up_road(seed):
    random = np.random.default_rng(seed)
    sign, lanes = (1, -1)[seed % 2], int(random.integers(2, 5))
    posts = 150_000 + sign * 100 * random.integers(4, 10, size=4).cumsum()
    index = [BEGIN + STEP * np.arange(6), range(len(posts)), range(1, lanes + 1)]
    rows = pd.MultiIndex.from_product(index, names=["start", "station", "lane"]).to_frame(False)
    rows["count"] = random.integers(256, 400, len(rows))
    rows["speed"] = random.uniform(26, 32, len(rows))
    rows["occupancy"] = rows["count"] / STEP * 6.5 / rows["speed"]
    return Road(rows, posts.tolist(), lanes, sign)


def at(seconds, spelling="%Y-%m-%d %H:%M:%S"):
    return (MIDNIGHT + dt.timedelta(seconds=float(seconds))).strftime(spelling)


def text(header, rows, separator=","):
    lines = [separator.join(map(str, row)) for row in rows]
    return "\n".join([header] * bool(header) + lines) + "\n"


def pems_text(road):
    """With the other carriageway and a ramp, as in a district's file."""
    other = "S" if road.sign > 0 else "N"
    kinds = ((400, road.compass, "ML"), (500, other, "ML"), (600, road.compass, "OR"))
    day = [
        (
            *(at(r.start, "%m/%d/%Y %H:%M:%S"), first + r.station, 4, 880, way, kind, 0.5, 30, 100),
            *(r.vehicles * 400 // first, r.occupancy, r.speed / MPH, *[""] * 40),
        )
        for r in road.rows.itertuples()
        for first, way, kind in kinds
    ]
    meta = [
        (first + n, 880, way, 4, f"R{n}.5", post / MILE, kind, road.lanes, f"Exit {n}")
        for n, post in enumerate(road.posts)
        for first, way, kind in kinds
    ]
    header = "ID\tFwy\tDir\tDistrict\tState_PM\tAbs_PM\tType\tLanes\tName"
    files = {"day.txt": text("", day), "meta.txt": text(header, meta, "\t")}
    return files, {"only": {"dir": "north" if road.sign > 0 else "SB"}}


def pems_raw(road):
    rows = [
        (
            *(at(start, "%m/%d/%Y %H:%M:%S"), 400_000 + station),
            *np.column_stack([own["count"], own["occupancy"], own["speed"] / MPH]).ravel(),
            *[""] * 3 * (8 - road.lanes),
        )
        for (start, station), own in road.by_lane.groupby(["start", "station"])
    ]
    listed = [(f"I5-{road.compass}", post / MILE, 400_000 + n) for n, post in enumerate(road.posts)]
    return {"raw.txt": text("", rows), "stations.csv": text("Fwy,Abs PM,ID", listed)}, {}


def pems_contour(road):
    files = {}
    for name, column, unit in (("Flow", "vehicles", 1), ("Speed", "speed", MPH)):
        rows = [
            (at(r.start, "%H:%M"), road.posts[r.station] / MILE, 9.9, 400 + r.station, value)
            for r, value in zip(road.rows.itertuples(), road.rows[column] / unit, strict=True)
        ]
        header = f"Time,Postmile (Abs),Postmile (CA),VDS,Agg{name},# Lane Points,% Observed"
        files[f"{name}.csv"] = text(header, [(*row, 3 * road.lanes, 100) for row in rows])
    return files, {"direction": "increasing" if road.sign > 0 else "decreasing"}


def pems_series(road):
    lanes = range(1, road.lanes + 1)
    by_lane = "".join(f"Lane {n} Flow (Veh/15 Minutes),Lane {n} Speed (mph)," for n in lanes)
    files = {}
    for station, own in road.by_lane.groupby("station"):
        rows = [
            (
                at(start, "%m/%d/%Y %H:%M"),
                *np.column_stack([group["count"], group["speed"] / MPH]).ravel(),
                *(3 * road.lanes, 100),
            )
            for start, group in own.groupby("start")
        ]
        header = f"15 Minutes,{by_lane}# Lane Points,% Observed"
        files[f"pems_vds40{station}_march.csv"] = text(header, rows)
    meta = [(400 + n, road.compass, post / MILE) for n, post in enumerate(road.posts)]
    return files | {"meta.txt": text("ID\tDir\tAbs_PM", meta, "\t")}, {}


def _site(road, station):
    return f"M6/{road.posts[station] // 100}{'A' if road.sign > 0 else 'B'}"


def webtris_daily(road):
    rows = [
        (
            *(name, at(0, "%d/%m/%Y 00:00:00"), at(r.start + 840, "%H:%M:%S"), 32, 7, 9),
            *(r.speed / MPH, r.vehicles),
        )
        for r in road.rows.itertuples()
        for name in (_site(road, r.station), _site(road, r.station)[:-1] + "J")
    ]
    header = "Site Name,Report Date,Time Period Ending,Time Interval,0 - 520 cm,61 - 70 mph"
    return {"daily.csv": text(f"{header},Avg mph,Total Volume", rows)}, {}


def midas(road):
    header = (
        "Local Date, Local Time, Day Type ID, Total Carriageway Flow, "
        "Total Flow vehicles less than 5.2m, Speed Value, Quality Index, Network Link Id"
    )
    files = {}
    for n, own in road.rows.groupby("station"):
        title = (
            f"MIDAS ID, Legacy MIDAS ID, Site Name\nC0FFEE,3003{n},MIDAS site at {_site(road, n)} "
            f"priority 1 on link 7; GPS Ref: 360000;{road.posts[n]}; Northbound\n\n"
        )
        rows = [
            (
                *(at(0, "%Y-%m-%d"), at(r.start + (780 if r.Index == 9 else 840), "%H:%M:%S")),
                *(1, r.vehicles, r.vehicles - 90, r.speed * 3.6, 15, 7),
            )
            for r in own.itertuples()
        ]
        files[f"report{n}.csv"] = text(title + header, rows)
    return files, {}


def midas_counts(road):
    """With the cells of a fifth lane that no site has."""
    header = "Geographic Address,Year,Month,Day,Time GMT,Number of Lanes,Flow(Category 1)"
    header += "".join(f",Speed(Lane {n}),Flow(Lane {n}),Occupancy(Lane {n})" for n in range(1, 6))
    rows = [
        (
            *(_site(road, station), 2024, 3, 5, at(start, "%H:%M"), road.lanes, 99),
            *np.column_stack([own["speed"] * 3.6, own["count"], own["occupancy"] * 100]).ravel(),
            *[-1] * 3 * (5 - road.lanes),
        )
        for (start, station), own in road.by_lane.groupby(["start", "station"])
    ]
    return {"counts.csv": text(header, rows)}, {}


def portal(road):
    readings = [
        (
            *(at(r.start) + "-08", "00:15:00", 1000 * way + 10 * r.station + r.lane),
            *(r.speed / MPH, r.count + 9 * (way - 1), 100 * r.occupancy, 45),
        )
        for r in road.by_lane.itertuples()
        for way in (1, 2)
    ]
    detectors = [
        (1000 * way + 10 * n + lane, 10 * way + n, way, post / MILE, lane)
        for way in (1, 2)
        for n, post in enumerate(road.posts)
        for lane in range(1, road.lanes + 1)
    ]
    ways = ("NORTH", "SOUTH")[:: road.sign]
    files = {
        "loops.csv": text(
            "starttime,resolution,detector_id,speed,volume,occupancy,countreadings", readings
        ),
        "detectors.csv": text("detectorid,stationid,highwayid,milepost,lanenumber", detectors),
        "highways.csv": text(
            "highwayid,direction,highwayname,oppositehighwayid",
            [(1, ways[0], "I-5", 2), (2, ways[1], "I-5", 1)],
        ),
    }
    return files, {"only": {"direction": road.compass}}


def ndw(road):
    way = "hrr" if road.sign > 0 else "hrl"
    rows = [
        (
            f"RWS01_MONIBAS_0021{way}{road.posts[r.station] // 100}ra",
            *(at(r.start), at(r.start + STEP), 4 * r.count / part, r.speed * 3.6, road.lanes),
            *(f"lane{r.lane}", category, ""),
        )
        for r in road.by_lane.itertuples()
        for category, part in (("groter dan 12.2 meter", 8), ("anyVehicle", 1))
    ]
    header = (
        "id_meetlocatie,start_meetperiode,eind_meetperiode,gem_intensiteit,gem_snelheid,"
        "totaal_aantal_rijstroken,rijstrook_rijbaan,voertuigcategorie,technical_exclusion"
    )
    return {"intensiteit-snelheid-export.csv": text(header, rows)}, {}


def _xml(tag, *inside, **attributes):
    listed = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f"<{tag}{listed}>{''.join(map(str, inside))}</{tag}>\n"


def datex(road):
    """A file for each interval. Sites have a direction and coordinates, and no post in their id."""
    kinds = (
        ("trafficFlow", "lorry"),
        ("trafficFlow", "anyVehicle"),
        ("trafficSpeed", "anyVehicle"),
    )
    indices = [
        _xml(
            "measurementSpecificCharacteristics",
            _xml("specificLane", f"lane{lane}"),
            _xml("specificMeasurementValueType", measured),
            _xml("specificVehicleCharacteristics", _xml("vehicleType", vehicles)),
            index=3 * lane + n,
        )
        for lane in range(1, road.lanes + 1)
        for n, (measured, vehicles) in enumerate(kinds)
    ]
    side = _xml("measurementSide", "northBound" if road.sign > 0 else "southBound")
    places = (_xml("latitude", 51 + post / DEGREE) + _xml("longitude", 5) for post in road.posts)
    sites = [
        _xml("measurementSiteRecord", side, *indices, place, id=f"GEO_{n}")
        for n, place in enumerate(places)
    ]
    files = {"sites.xml": [_xml("measurementSiteTable", *sites)]}
    for (start, station), own in road.by_lane.groupby(["start", "station"]):
        values = [
            _xml("measuredValue", _xml(tag, value), index=3 * lane + n)
            for lane, count, speed in own[["lane", "count", "speed"]].itertuples(index=False)
            for n, (tag, value) in enumerate(
                [("vehicleFlowRate", 60), ("vehicleFlowRate", 4 * count), ("speed", 3.6 * speed)]
            )
        ]
        site = _xml("measurementSiteReference", id=f"GEO_{station}")
        time = _xml("measurementTimeDefault", at(start, "%Y-%m-%dT%H:%M:%SZ"))
        files.setdefault(f"{start}.xml", []).append(_xml("siteMeasurements", site, time, *values))
    space = "http://datex2.eu/schema/2/2_0"
    return {name: _xml("d2LogicalModel", *each, xmlns=space) for name, each in files.items()}, {}


def sumo_loops(road):
    intervals = [
        _xml(
            "interval",
            begin=r.start,
            end=r.start + STEP,
            id=f"d{r.station}_{r.lane}",
            nVehContrib=r.count,
            occupancy=100 * r.occupancy,
            speed=r.speed,
        )
        for r in road.by_lane.itertuples()
    ]
    settings = {"positions_m": road.positions("d{}"), "direction": "increasing"}
    return {"loops.xml": _xml("detector", *intervals)}, settings


def flowrouter(road):
    """A tenth of the vehicles are lorries, which go 10 km/h below the mean."""
    rows = []
    for r in road.rows.itertuples():
        lorries, mean = r.vehicles // 10, r.speed * 3.6
        cars = r.vehicles - lorries
        speeds = mean + 10 * lorries / cars, mean - 10
        rows.append((f"d{r.station}", r.start // 60, cars, lorries, *speeds))
    places = "".join(
        f'<detectorDefinition id="d{n}" lane="main_0" pos="{abs(post - 150_000)}"/>'
        for n, post in enumerate(road.posts)
    )
    flows = text("Detector;Time;qPKW;qLKW;vPKW;vLKW", rows, ";")
    return {"flows.csv": flows, "detectors.xml": f"<detectors>{places}</detectors>"}, {}


def _grid(road, column, unit):
    return road.rows.pivot(index="start", columns="station", values=column) / unit


def matrix(road):
    files = {
        name: _grid(road, column, unit)
        .rename(index=at, columns="7700{}".format)
        .to_csv(index_label="")
        for name, column, unit in (("speed_mph.csv", "speed", MPH), ("flows.csv", "vehicles", 1))
    }
    places = [
        (f"7700{n}", 34 + post / DEGREE, -118.2, "N" if road.sign > 0 else "S")
        for n, post in enumerate(road.posts)
    ]
    return files | {"sensors.csv": text("sensor_id,latitude,longitude,direction", places)}, {}


def matrix_by_time(road):
    files = {
        name: _grid(road, column, 1)
        .rename(index=lambda start: at(start, "%H:%M"), columns="S{}".format)
        .T.to_csv()
        for name, column in (("speed.csv", "speed"), ("counts.csv", "vehicles"))
    }
    return files, {"positions_m": road.positions("S{}"), "direction": "increasing"}


def per_station(road):
    files = {
        f"Mill Lane {n}.csv": text(
            "time,count,speed",
            [(at(r.start), r.vehicles, f"{r.speed * 3.6} km/h") for r in own.itertuples()],
        )
        for n, own in road.rows.groupby("station")
    }
    return files, {"positions_m": road.positions("mill_lane{}"), "direction": "increasing"}


LOOP_WRITERS = {
    "PeMS station text": pems_text,
    "PeMS 30-second text": pems_raw,
    "a PeMS contour export": pems_contour,
    "a PeMS time series": pems_series,
    "a WebTRIS daily report": webtris_daily,
    "a WebTRIS (MIDAS) site report": midas,
    "MIDAS traffic count data": midas_counts,
    "PORTAL loop data": portal,
    "an NDW export": ndw,
    "DATEX II measurements": datex,
    "SUMO's induction-loop output": sumo_loops,
    "SUMO's flowrouter measures": flowrouter,
    "a matrix with a column per station": matrix,
    "a matrix with a column per time": matrix_by_time,
    "one file per station": per_station,
}


def made_up_trips(seed):
    """Five vehicles over about 400 m, with a fix each second."""
    random = np.random.default_rng(seed)
    rows = [
        (vehicle, 9 * vehicle + second, 5 + speed * second, speed, 1 + vehicle % 3)
        for vehicle, speed in enumerate(random.uniform(24, 30, 5), 1)
        for second in range(15)
    ]
    return pd.DataFrame(rows, columns=["id", "time", "x", "speed", "lane"])


def ngsim(trips):
    rows = [
        (
            *(r.id, 10 * r.time, 150, 1113433135300 + 1000 * r.time, 12.0 * r.lane, r.x / FOOT),
            *(6042842.1, 2133118.9, 14.3, 6.4, 2, r.speed / FOOT, 0.0, r.lane, 0, 0, 0.0, 0.0),
        )
        for r in trips.itertuples()
    ]
    return {"trajectories.txt": text("", rows, "  ")}, {}


def ngsim_reconstructed(trips):
    rows = [(r.id, 10 * r.time, r.lane, r.x, r.speed, 0.0, 4.5) for r in trips.itertuples()]
    header = "Vehicle ID,Frame ID,Lane ID,LocalY,Mean Speed,Mean Acceleration,Vehicle length"
    return {"reconstructed.csv": text(header, rows)}, {}


def sumo_fcd(trips):
    """In degrees, as under --fcd-output.geo."""
    rows = [
        (r.time, r.id, 11.0, 48 + r.x / DEGREE, r.speed, f"main_{r.lane}")
        for r in trips.sort_values("time").itertuples()
    ]
    header = "timestep_time;vehicle_id;vehicle_x;vehicle_y;vehicle_speed;vehicle_lane"
    return {"fcd.csv": text(header, rows, ";")}, {}


def highd(trips):
    """They drive to the left, at 30 frames a second, past one vehicle on the other carriageway."""
    rows = [
        (30 * r.time, r.id, 420 - r.x, 4.0 * r.lane, 4.5, 1.9, -r.speed, 0.0, 1 + r.lane)
        for r in trips.itertuples()
    ]
    rows += [(30 * second, 9, 25.0 * second, 22.0, 4.5, 1.9, 25.0, 0.0, 6) for second in range(9)]
    files = {
        "07_tracks.csv": text("frame,id,x,y,width,height,xVelocity,yVelocity,laneId", rows),
        "07_tracksMeta.csv": "id,initialFrame,finalFrame,drivingDirection\n1,270,690,1\n",
        "07_recordingMeta.csv": "id,frameRate,locationId,speedLimit,startTime,duration,"
        "upperLaneMarkings,lowerLaneMarkings\n7,30,1,33.33,08:38,60.0,2.0;6.0;10.0;14.0,20.0;24.0\n",
    }
    return files, {}


def _gpx(tracks, version="1/1"):
    return f'<?xml version="1.0"?>\n<gpx xmlns="http://www.topografix.com/GPX/{version}">\n{tracks}</gpx>\n'


def gpx(trips):
    """A file for each drive, in both versions of the format."""
    files = {}
    for vehicle, own in trips.groupby("id"):
        speed = (
            "<speed>{}</speed>"
            if vehicle % 2
            else '<extensions><g:speed xmlns:g="g">{}</g:speed></extensions>'
        )
        points = "".join(
            f'<trkpt lat="{48 + r.x / DEGREE}" lon="11.0"><ele>9</ele>'
            f"<time>{at(r.time, '%Y-%m-%dT%H:%M:%SZ')}</time>{speed.format(r.speed)}</trkpt>\n"
            for r in own.itertuples()
        )
        track = f"<trk><name>Track 1</name><trkseg>\n{points}</trkseg></trk>"
        files[f"{vehicle}.gpx"] = _gpx(track, "1/0" if vehicle % 2 else "1/1")
    return files, {}


def gps_logs(trips):
    files = {
        f"{vehicle}.csv": text(
            "time,latitude,longitude,speed_kmh,location",
            [
                (
                    at(r.time),
                    48 + r.x / DEGREE,
                    11.0,
                    r.speed * 3.6,
                    "Ash Road" if r.x < 99 else "A9",
                )
                for r in own.itertuples()
            ],
        )
        for vehicle, own in trips.groupby("id")
    }
    return files, {}


TRACE_WRITERS = {
    "NGSIM trajectories": ngsim,
    "NGSIM's reconstructed trajectories": ngsim_reconstructed,
    "SUMO's floating-car data": sumo_fcd,
    "highD tracks": highd,
    "GPX tracks": gpx,
    "each file is one trip": gps_logs,
}
