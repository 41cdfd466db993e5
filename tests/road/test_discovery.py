import math
from pathlib import Path

import pytest
import sumo

from sumo_dp.errors import InputError
from sumo_dp.road.discovery import find_corridors
from sumo_dp.road.layout import build_layout
from sumo_dp.road.network import read_network
from sumo_dp.road.settings import RoadSettings

MAIN = 'numLanes="3" speed="33"'
RAMP = 'numLanes="1" speed="33"'
MOTORWAY = 'type="highway.motorway" speed="33" numLanes='
GAMES = Path(sumo.SUMO_HOME) / "tools" / "game"


def corridors(path):
    return [" ".join(found.edges) for found in find_corridors(read_network(path))]


def mainline(path, **settings):
    return " ".join(build_layout(path, RoadSettings(**settings)).edges)


@pytest.fixture(scope="module")
def bend(build_net):
    """The mainline goes round a bend that a pair of equally fast ramps cuts."""
    nodes = {"a": (0, 0), "b": (500, 0), "c": (1000, 400), "d": (1500, 0), "e": (2000, 0)}
    edges = {f"{a}{b} {a} {b}": MAIN for a, b in ("ab", "bc", "cd", "de")}
    return build_net(nodes | {"r": (1000, 0)}, edges | {"off b r": RAMP, "on r d": RAMP})


@pytest.fixture(scope="module")
def two_way(build_net):
    nodes = {"a": (0, 0), "b": (500, 0), "c": (1200, 0), "x": (0, 900), "y": (300, 900)}
    return build_net(nodes, {f"{a}{b} {a} {b}": MAIN for a, b in ("ab", "bc", "cb", "ba", "xy")})


def test_keeps_to_the_mainline_where_ramps_are_shorter(bend):
    net = read_network(bend)
    assert net.getEdge("off") in net.getShortestPath(net.getEdge("ab"), net.getEdge("de"))[0]
    assert mainline(bend, from_edge="ab", to_edge="de") == "ab bc cd de"
    assert corridors(bend) == ["ab bc cd de"]


def test_via_and_open_ends(bend):
    assert mainline(bend, from_edge="ab", to_edge="de", via=("off",)) == "ab off on de"
    assert mainline(bend, from_edge="bc") == "bc cd de"
    assert mainline(bend, to_edge="bc") == "ab bc"
    assert mainline(bend, via=("cd",)) == "ab bc cd de"
    assert mainline(bend, from_edge="bc", to_edge="bc") == "bc"


def test_each_direction_is_its_own_corridor(two_way):
    found = corridors(two_way)
    assert sorted(found[:2]) == ["ab bc", "cb ba"] and found[2:] == ["xy"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"from_edge": "BCC"}, "no edge 'BCC'. The nearest names are 'bc'"),
        ({"from_edge": "bc", "to_edge": "ab"}, "not connected.*reverse order"),
        ({"from_edge": "ab", "to_edge": "ba"}, "not connected.*one carriageway"),
        ({"from_edge": "ab", "to_edge": "xy"}, "not connected.*one carriageway"),
        ({"from_edge": ":b_0"}, "inside a junction"),
    ],
)
def test_bad_edges(two_way, settings, message):
    with pytest.raises(InputError, match=rf"road\.net\.xml: .*{message}"):
        mainline(two_way, **settings)


def test_a_ring_is_cut_open_away_from_its_ramps(build_net, check_layout):
    turn = math.pi / 6
    nodes = {f"n{i}": (500 * math.cos(i * turn), 500 * math.sin(i * turn)) for i in range(12)}
    edges = {f"e{i} n{i} n{(i + 1) % 12}": MAIN for i in range(12)}
    nodes |= {"in": (560, -300), "out": (-560, -300)}
    path = build_net(nodes, edges | {"on in n0": RAMP, "off n6 out": RAMP})
    (ring,) = find_corridors(read_network(path))
    assert (len(ring.edges), ring.on_ramps, ring.off_ramps) == (12, 1, 1)
    check_layout(build_layout(path, RoadSettings()), path, 100)
    assert mainline(path, from_edge="e11", to_edge="e1") == "e11 e0 e1"
    assert len(mainline(path, from_edge="e3").split()) == 12
    with pytest.raises(InputError, match="twice"):
        mainline(path, from_edge="e0", via=("e5",), to_edge="e2")


def test_a_fork_follows_the_longer_motorway(build_net):
    nodes = {"a": (0, 0), "b": (1000, 0), "c": (1600, 0), "d": (3000, -500), "l": (5000, 900)}
    edges = {"ab a b": MOTORWAY + '"5"', "bc b c": MOTORWAY + '"3"', "bd b d": MOTORWAY + '"2"'}
    path = build_net(nodes, edges | {"link b l": 'type="highway.motorway_link" numLanes="2"'})
    assert corridors(path) == ["ab bd", "bc"]


@pytest.mark.parametrize("typed", [False, True])
def test_streets_long_ramps_and_road_works(build_net, typed):
    """A longer street runs beside the freeway, and its ramps are longer than the freeway's ends."""
    main = MOTORWAY + '"3"' if typed else MAIN
    street = 'numLanes="2" ' + ('type="highway.primary" speed="28"' if typed else 'speed="14"')
    nodes = {name: (x, 0) for name, x in zip("abcdef", range(0, 1800, 300), strict=True)}
    nodes |= {"s": (-3000, -200), "t": (-500, -200), "u": (2200, -200), "v": (5000, -200)}
    edges = {f"{a}{b} {a} {b}": main for a, b in ("ab", "bc", "de", "ef")}
    edges |= {f"{a}{b} {a} {b}": street for a, b in ("st", "tu", "uv", "vu", "ut", "ts")}
    edges |= {"works c d": 'numLanes="2" speed="13"', "on t b": RAMP, "off e u": RAMP}
    assert corridors(build_net(nodes, edges)) == ["ab bc works de ef"]


def test_an_openstreetmap_import_with_a_town_beside_the_motorway(check_layout):
    path = GAMES / "A10KW" / "osm.net.xml"
    net = read_network(path)
    found = find_corridors(net)
    motorway = {edge.getID() for edge in net.getEdges() if edge.getType() == "highway.motorway"}
    assert len(found) == 2 and set(found[0].edges + found[1].edges) == motorway
    check_layout(build_layout(path, RoadSettings()), path, 100)


def test_a_town_has_no_freeway(build_net):
    path = build_net({"a": (0, 0), "b": (500, 0)}, {"ab a b": 'type="highway.residential"'})
    assert corridors(path) == []
    with pytest.raises(InputError, match=r"no freeway found.*--from"):
        mainline(path)
    assert mainline(path, from_edge="ab") == "ab"
