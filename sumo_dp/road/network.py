"""Reading a SUMO network file."""

from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse
from sumolib.net import Net, NetReader

from sumo_dp.errors import InputError
from sumo_dp.files.text import open_binary, too_large
from sumo_dp.files.xml import check_xml, iter_elements

NETWORK_LIMIT_BYTES = 300_000_000
"""The largest network read, after unpacking."""

_ELEMENTS = ("location", "edge", "junction", "connection")
_REBUILD = "Build the network again with netconvert or netedit."


def read_network(path: Path) -> Net:
    """The roads of a .net.xml or .net.xml.gz file, with internal lanes and `lefthand` set."""
    root = check_xml(path)
    if root != "net":
        raise InputError(
            f"{path} is not a SUMO network: it starts with <{root[:40]}>, not <net>. "
            "Name the .net.xml file that netconvert or netedit wrote."
        )
    _check_size(path)
    reader = NetReader(withInternal=True, withFoes=False)
    for element in iter_elements(path, _ELEMENTS):
        try:
            _feed(reader, element)
        except (KeyError, ValueError, IndexError, AttributeError) as error:
            fault = f"{error} is missing" if isinstance(error, KeyError) else "a value is not valid"
            raise InputError(f"{path}, {_describe(element)}: {fault}. {_REBUILD}") from None
    net = reader.getNet()
    _check_roads(path, net)
    with open_binary(path) as stream:
        side = next(iterparse(stream, events=("start",)))[1].get("lefthand", "")
    net.lefthand = side.lower() in ("true", "1", "yes", "on")
    return net


def _check_size(path: Path) -> None:
    with open_binary(path) as stream:
        size = 0
        while chunk := stream.read(1 << 22):
            size += len(chunk)
            if size > NETWORK_LIMIT_BYTES:
                raise too_large(path, NETWORK_LIMIT_BYTES)


def _feed(reader: NetReader, element: Element) -> None:
    reader.startElement(element.tag, element.attrib)
    for lane in element.iterfind("lane"):
        reader.startElement(lane.tag, lane.attrib)
        reader.endElement(lane.tag)
    reader.endElement(element.tag)


def _describe(element: Element) -> str:
    named = (f' {key}="{element.get(key)}"' for key in ("id", "from", "to") if element.get(key))
    return f"<{element.tag}{''.join(named)[:200]}>"


def _check_roads(path: Path, net: Net) -> None:
    """Refuse what sumolib reads without complaint and then fails on."""
    edges = net.getEdges()
    if not edges:
        raise InputError(f"{path} has no edges. {_REBUILD}")
    lanes = {lane.getID() for edge in edges for lane in edge.getLanes()}
    for edge in edges:
        if edge.getFunction() not in ("", "internal"):
            continue
        nodes = () if edge.isSpecial() else (edge.getFromNode(), edge.getToNode())
        sizes = [size for lane in edge.getLanes() for size in (lane.getLength(), lane.getSpeed())]
        vias = {link.getViaLaneID() for links in edge.getOutgoing().values() for link in links}
        if not sizes or not all(lane.getShape() for lane in edge.getLanes()):
            fault = "it has no lanes, or a lane has no shape"
        elif not all(0 <= size < 1e8 for size in sizes):
            fault = "a lane's length or speed is not valid"
        elif any(node is None or node.getCoord3D() is None for node in nodes):
            fault = "one of its junctions is missing"
        elif not vias - {""} <= lanes:
            fault = "an internal lane after it is missing"
        else:
            continue
        raise InputError(f"{path}, edge {edge.getID()!r}: {fault}. {_REBUILD}")
