"""Small networks built with netconvert, and checks that every layout must pass."""

import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import sumo

from sumo_dp.road.network import read_network


@pytest.fixture(scope="session")
def build_net(tmp_path_factory):
    """Build a net from `{node: (x, y[, attributes])}` and `{"edge from to": attributes}`."""

    def build(nodes, edges, *options):
        folder = tmp_path_factory.mktemp("net")
        lines = [
            f'<node id="{name}" x="{x}" y="{y}" {" ".join(rest)}/>'
            for name, (x, y, *rest) in nodes.items()
        ]
        (folder / "n.xml").write_text(f"<nodes>{''.join(lines)}</nodes>")
        lines = []
        for key, attributes in edges.items():
            name, start, end = key.split()
            close = "</edge>" if ">" in attributes else "/>"
            lines.append(f'<edge id="{name}" from="{start}" to="{end}" {attributes}{close}')
        (folder / "e.xml").write_text(f"<edges>{''.join(lines)}</edges>")
        command = [Path(sumo.SUMO_HOME) / "bin" / "netconvert", "-n", "n.xml", "-e", "e.xml"]
        command += ["-o", "road.net.xml", "-X", "never", "--offset.disable-normalization"]
        command += ["--ignore-errors.edge-type", *options]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return folder / "road.net.xml"

    return build


@pytest.fixture(scope="session")
def check_layout():
    """Check a layout against the lane-to-lane connections of its network file."""

    def check(layout, path, target, forked_ramps=()):
        net, corridor = read_network(path), layout.corridor
        count = corridor.mainline_count
        mainline = corridor.lengths[:count]
        assert mainline.min() >= min(0.7 * target, corridor.length / 2) - 1e-6
        assert mainline.max() <= 1.5 * target + 1e-6

        moves, room = set(), Counter()
        for lane in (lane for edge in net.getEdges() for lane in edge.getLanes()):
            if not lane.allows("passenger"):
                continue
            along = np.linspace(0, lane.getLength(), 2 + int(lane.getLength() * 2))
            cells, positions = layout.locate([lane.getID()] * len(along), along)
            assert (cells >= 0).any() == (lane.getID() in layout.lane_ids)
            assert np.isnan(positions[cells < 0]).all()
            changes = np.flatnonzero(np.diff(cells))
            moves.update(zip(cells[changes].tolist(), cells[changes + 1].tolist(), strict=True))
            for cell in set(cells.tolist()):
                assert not (np.diff(positions[cells == cell]) < 0).any()
                room[cell] += np.mean(cells == cell) * lane.getLength() * lane.isNormal()
            for link in lane.getOutgoing():
                edges = {link.getFrom().getID(), link.getTo().getID()}
                if edges & set(forked_ramps) and not edges & set(layout.edges):
                    continue
                onward = link.getViaLaneID() or link.getToLane().getID()
                moves.add((int(cells[-1]), int(layout.locate([onward], [0.0])[0][0])))

        kinds = [cell.kind for cell in corridor.cells] + ["outside"]
        for before, after in (move for move in moves if move[0] != move[1]):
            pair = kinds[before], kinds[after]
            if pair == ("mainline", "mainline"):
                assert after == before + 1
            elif pair == ("on_ramp", "mainline"):
                assert abs(corridor.junction(before) - after) <= 2
            elif pair == ("mainline", "off_ramp"):
                assert abs(corridor.junction(after) - 1 - before) <= 2
            elif pair != ("on_ramp", "off_ramp"):
                assert pair[0] in ("outside", "off_ramp") or before == count - 1, (before, after)
                assert pair[1] in ("outside", "on_ramp") or after == 0, (before, after)

        for number, cell in enumerate(corridor.cells):
            loops = layout.lanes_at(number, corridor.centres[number])
            assert set(layout.locate(*zip(*loops, strict=True))[0]) == {number}
            shape = layout.shape(number)
            assert shape.shape[1] == 2 and len(shape) >= 2 and np.isfinite(shape).all()
            edge_room = sum(
                metres * sum(lane.allows("passenger") for lane in net.getEdge(edge).getLanes())
                for edge, metres in layout.cell_edges(number)
            )
            assert room[number] == pytest.approx(edge_room, rel=0.02, abs=5)
            assert edge_room <= cell.length * cell.lanes + 0.01

    return check
