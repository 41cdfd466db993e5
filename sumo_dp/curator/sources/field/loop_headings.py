"""What the columns of loop tables and station lists are called, the likeliest name first."""

from sumo_dp.curator.sources.field import columns as names

DETECTOR = "detector detectorid detid loop loopid"
SITE = "station stationid vds vdsid site siteid"
STATION = (
    f"{SITE} detector detectorid detid sensor sensorid loop loopid id stationname sitename name"
)
POSITION = f"{names.ALONG_ROAD} x"
START = f"tstart start begin starttime begintime timestart intervalstart 5minutes {names.TIME}"
END = "tend end endtime timeend intervalend"
LANES = (
    "lanes lanepoints numlanes nlanes lanecount numberoflanes numberlanes nooflanes nolanes "
    "numoflanes oflanes totallanes"
)
OBSERVED = "pctobserved observed percentobserved observedpct"
DIRECTION = "direction dir directionoftravel traveldirection carriageway bound"
HIGHWAY = "freeway fwy highway highwayname motorway highwayid"
ROAD = f"{HIGHWAY} route road"

_COUNT_WORDS = (
    dict.fromkeys(["veh", "vehicles", "veh5minutes", "veh5min", "vehmin", "veh15min"], "veh")
    | dict.fromkeys(["veh15minutes"], "veh")
    | dict.fromkeys(["vehh", "vehhr", "vehhour", "vph", "vehperhour"], "veh/h")
    | dict.fromkeys(["vehhlane", "vehhln", "vehhrln", "vphpl"], "veh/h/lane")
)
QUANTITIES: dict[str, tuple[str, dict[str, str]]] = {
    "count": (
        "count:veh counts:veh nvehcontrib:veh vehiclecount:veh totalcount:veh vehicles:veh volume "
        "totalvolume vol aggflow totalflow flow flowrate intensity q",
        _COUNT_WORDS,
    ),
    "occupancy": (
        "occupancy aggoccupancy avgoccupancy averageoccupancy meanoccupancy occ",
        {"pct": "%", "percent": "%", "share": "share", "fraction": "share"},
    ),
    "speed": (names.SPEED, names.SPEED_WORDS),
}
"""The headings and unit words of each measured quantity."""
STEMS = {"count": "count|flow|volume|intensit", "occupancy": "occ", "speed": "speed|velocit"}
"""Patterns for how the words start that suggest a quantity in a longer heading or a file's name."""
