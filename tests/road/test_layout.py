from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sumo_dp.road.layout import build_layout
from sumo_dp.road.network import read_network
from sumo_dp.road.settings import RoadSettings

MAIN = 'numLanes="3" speed="30"'
RAMP = 'numLanes="1" speed="20"'
NO_JUNCTIONS = "--no-internal-links"


def straight(*xs):
    """Nodes n0, n1, ... on the x axis, and the edges m0, m1, ... between them."""
    nodes = {f"n{i}": (x, 0) for i, x in enumerate(xs)}
    return nodes, {f"m{i} n{i} n{i + 1}": MAIN for i in range(len(xs) - 1)}


@pytest.mark.parametrize("options", [(), (NO_JUNCTIONS,), ("--lefthand",)])
def test_five_edges_with_four_ramps(build_net, check_layout, options):
    nodes, edges = straight(-100, 0, 300, 600, 900, 1200, 1500, 1600)
    if NO_JUNCTIONS in options:
        edges = dict.fromkeys(edges, MAIN + ' length="300"')
    left = "--lefthand" in options
    side = 60 if left else -60
    nodes |= {"a": (100, side), "b": (800, side), "c": (700, 2 * side), "d": (1400, side)}
    edges |= {"on1 a n2": RAMP, "off1 n3 b": RAMP, "on2 c n4": RAMP, "off2 n5 d": RAMP}
    path = build_net(nodes, edges, *options)
    layout = build_layout(path, RoadSettings(from_edge="m1", to_edge="m5"))
    corridor = layout.corridor
    assert layout.ramp_edges == {15: ("on1",), 16: ("off1",), 17: ("on2",), 18: ("off2",)}
    assert [corridor.junction(ramp) for ramp in layout.ramp_edges] == [3, 6, 9, 12]
    assert corridor.lanes.tolist() == [3] * 15 + [1] * 4
    assert corridor.speed_limits.tolist() == [30] * 15 + [20] * 4
    assert corridor.length == pytest.approx(1500, abs=1)
    assert layout.lefthand == left
    assert layout.width(0) == pytest.approx(9.6)
    y = 4.8 if left else -4.8
    assert layout.shape(0)[0] == pytest.approx([0, y], abs=0.2)
    assert layout.shape(14)[-1] == pytest.approx([1500, y], abs=0.2)
    assert (layout.locate(["m0_0", "m6_0", ""], [50, 50, -1073741824])[0] == -1).all()
    check_layout(layout, path, 100)


def test_the_shipped_incident_road(check_layout):
    path = Path(__file__).parents[2] / "networks" / "incident" / "incident.net.xml"
    edges = build_layout(path, RoadSettings()).edges
    layout = build_layout(path, RoadSettings(from_edge=edges[1], to_edge=edges[-2]))
    assert layout.corridor.lengths == pytest.approx([100] * 19, abs=2)
    assert [layout.corridor.junction(ramp) for ramp in layout.ramp_edges] == [3, 6, 9, 12]
    check_layout(layout, path, 100)


def test_only_car_lanes_count_and_lanes_are_weighted_by_length(build_net):
    nodes, edges = straight(0, 60, 100)
    edges["m0 n0 n1"] = (
        'numLanes="5" speed="30"><lane index="0" allow="pedestrian"/>'
        '<lane index="1" disallow="all"/><lane index="2" allow="bus"/>'
    )
    layout = build_layout(build_net(nodes, edges, NO_JUNCTIONS), RoadSettings(from_edge="m0"))
    assert layout.corridor.lanes.tolist() == pytest.approx([0.6 * 2 + 0.4 * 3])
    assert layout.cell_edges(0) == [("m0", 60), ("m1", 40)]
    assert layout.lanes_at(0, 30) == [("m0_2", 30), ("m0_3", 30), ("m0_4", 30)]
    assert layout.locate(["m0_0", "m0_1", "m0_2"], [5, 5, 5])[0].tolist() == [-1, 0, 0]


def test_lane_lengths_that_differ_from_the_shape_and_from_each_other(build_net):
    nodes, edges = straight(0, 100)
    path = build_net(nodes, dict.fromkeys(edges, MAIN + ' length="400"'))
    text = path.read_text().replace('30.00" length="400.00"', '30" length="380"', 1)
    path.write_text(text.replace('30.00" length="400.00"', '30" length="420"', 1))
    layout = build_layout(path, RoadSettings())
    cells, positions = layout.locate(["m0_0", "m0_1", "m0_2", "m0_1"], [190, 210, 200, 420.01])
    assert cells.tolist() == [2, 2, 2, 3] and positions == pytest.approx([200, 200, 200, 400])
    assert dict(layout.lanes_at(1, 150)) == pytest.approx(
        {"m0_0": 142.5, "m0_1": 157.5, "m0_2": 150}
    )
    assert layout.shape(1)[:, 0] == pytest.approx([25, 50])
    assert [len(result) for result in layout.locate([], [])] == [0, 0]


def test_an_off_ramp_that_leads_straight_back_is_shared(build_net, check_layout):
    nodes, edges = straight(0, 400, 560, 1000)
    edges["loop n1 n2"] = RAMP + ' shape="400,0 440,-30 520,-30 560,0" length="150"'
    path = build_net(nodes, edges, NO_JUNCTIONS)
    layout = build_layout(path, RoadSettings())
    (off,), (on,) = layout.corridor.off_ramps, layout.corridor.on_ramps
    assert layout.locate(["loop_0"] * 4, [0, 74, 76, 150])[0].tolist() == [off, off, on, on]
    check_layout(layout, path, 100)


def test_a_ramp_is_followed_across_short_edges_and_a_signal(build_net, check_layout):
    nodes, edges = straight(0, 500, 1000)
    nodes |= {"a": (200, -90), "b": (450, -30, 'type="traffic_light"'), "c": (470, -20)}
    path = build_net(nodes, edges | {"r1 a b": RAMP, "r2 b c": RAMP, "r3 c n1": RAMP})
    layout = build_layout(path, RoadSettings())
    assert [edge for edge, _ in layout.cell_edges(10)] == ["r1", "r2", "r3"]
    assert layout.corridor.lengths[10] == pytest.approx(100)
    assert np.hypot(*np.diff(layout.shape(10), axis=0).T).sum() == pytest.approx(100, abs=1)
    assert [lane for lane, _ in layout.lanes_at(10, 0)] == ["r3_0"]
    check_layout(layout, path, 100)


def test_ramps_at_one_boundary_pool_and_ramps_at_the_ends_move_in(build_net, check_layout):
    nodes, edges = straight(0, 30, 500, 970, 1000)
    nodes |= {"a": (300, -150), "b": (300, 150), "x": (150, -150), "y": (850, -150)}
    edges |= {"right a n2": RAMP, "left b n2": RAMP, "first n1 x": RAMP, "last y n3": RAMP}
    path = build_net(nodes, edges)
    layout = build_layout(path, RoadSettings())
    first, pooled, last = layout.ramp_edges
    assert layout.ramp_edges[pooled] == ("left", "right")
    assert layout.corridor.lanes[pooled] == 2 and len(layout.lanes_at(pooled, 450)) == 2
    joined = [layout.corridor.junction(ramp) for ramp in (first, last)]
    assert joined == [1, layout.corridor.mainline_count - 1]
    check_layout(layout, path, 100)


def test_loops_move_off_a_junction_unless_it_fills_the_cell(build_net, check_layout):
    nodes, edges = straight(0, 500, 1000)
    nodes |= {"n1": (500, 0, 'radius="40"'), "a": (400, -300)}
    path = build_net(nodes, edges | {"on a n1": RAMP})
    end = read_network(path).getEdge("m0").getLength()
    layout = build_layout(path, RoadSettings(cell_length_m=200))
    cell = int(layout.corridor.cell_at(end + 5))
    assert layout.lanes_at(cell, end + 5) == [(f"m0_{i}", pytest.approx(end - 1)) for i in range(3)]
    fine = build_layout(path, RoadSettings(cell_length_m=20))
    loops = fine.lanes_at(int(fine.corridor.cell_at(end + 30)), end + 30)
    assert [lane[0] for lane, _ in loops] == [":"] * 3
    check_layout(fine, path, 20)


stretches = st.tuples(
    st.sampled_from([3, 25, 60, 140, 450]),
    st.integers(2, 4),
    st.sampled_from(["", "on", "off", "on off", "bypass"]),
)


@settings(max_examples=25, phases=[Phase.generate])
@given(st.lists(stretches, min_size=2, max_size=7), st.sampled_from([50, 100, 300]), st.booleans())
def test_any_freeway_conserves_vehicles(build_net, check_layout, plan, target, junctions):
    xs = np.cumsum([0] + [length for length, _, _ in plan])
    nodes, edges = straight(*xs)
    for i, (length, lanes, ramps) in enumerate(plan):
        edges[f"m{i} n{i} n{i + 1}"] = f'numLanes="{lanes}" speed="30"'
        if i and "on" in ramps:
            nodes[f"a{i}"], edges[f"on{i} a{i} n{i}"] = (xs[i] - 120, -70), RAMP
        if i and "off" in ramps:
            nodes[f"b{i}"], edges[f"off{i} n{i} b{i}"] = (xs[i] + 120, -70), RAMP
        if ramps == "bypass" and 0 < i < len(plan) - 1 and length > 50:
            nodes[f"c{i}"] = (xs[i] + length / 3, -20)
            edges |= {f"out{i} n{i} c{i}": RAMP, f"in{i} c{i} n{i + 1}": RAMP}
    path = build_net(nodes, edges, *([] if junctions else [NO_JUNCTIONS]))
    layout = build_layout(path, RoadSettings(cell_length_m=target))
    assert layout.edges == tuple(f"m{i}" for i in range(len(plan)))
    check_layout(layout, path, target)


def test_a_layout_is_used_again_until_its_network_or_its_settings_change(build_net, tmp_path):
    path, whole = tmp_path / "same-name.net.xml", RoadSettings()
    path.write_bytes(build_net(*straight(0, 500, 1000)).read_bytes())
    first = build_layout(path, whole)
    assert build_layout(path, whole) is first
    assert len(build_layout(path, RoadSettings(cell_length_m=250)).corridor) == 4
    assert len(build_layout(path, whole).corridor) == 10
    path.write_bytes(build_net(*straight(0, 500, 2000)).read_bytes())
    assert len(build_layout(path, whole).corridor) == 20
