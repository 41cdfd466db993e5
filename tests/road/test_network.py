import gzip
import re

import pytest

from sumo_dp.errors import InputError
from sumo_dp.road import network
from sumo_dp.road.layout import build_layout
from sumo_dp.road.settings import RoadSettings


@pytest.fixture(scope="module")
def clean(build_net):
    nodes = {"a": (0, 0), "b": (300, 0), "c": (600, 0), "r": (100, -60)}
    return build_net(nodes, {"é a b": 'numLanes="2"', "bc b c": 'numLanes="3"', "r r b": ""})


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    ],
)
def test_other_ways_of_saving_give_the_same_road(clean, tmp_path, save):
    path = tmp_path / "saved.net.xml.gz"
    path.write_bytes(save(clean.read_text("utf-8")))
    layout = build_layout(path, RoadSettings())
    assert layout.edges == ("é", "bc")
    assert layout.corridor == build_layout(clean, RoadSettings()).corridor


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: "", "empty"),
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "<routes/>", "not a SUMO network"),
        (lambda text: "<net/>", "no edges"),
        (lambda text: '<!DOCTYPE net [<!ENTITY a "aa">]><net>&a;</net>', "entities"),
        (lambda text: text.replace(" length=", " size="), "'length' is missing"),
        (lambda text: text.replace('speed="13.89"', 'speed="13,89"'), "not valid"),
        (lambda text: text.replace('speed="13.89"', 'speed="nan"'), "not valid"),
        (lambda text: text.replace('<edge id="bc"', '<edge id="x"'), "'bc' is missing"),
        (lambda text: text.replace('via=":b', 'via=":x'), "internal lane"),
        (lambda text: re.sub('<junction id="a".*', "", text), "junctions is missing"),
    ],
)
def test_damaged_files_are_named(clean, tmp_path, damage, message):
    path = tmp_path / "bad.net.xml"
    path.write_text(damage(clean.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=rf"bad\.net\.xml.*{message}"):
        build_layout(path, RoadSettings())


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        network.read_network(tmp_path / "none.net.xml")


def test_the_size_limit_counts_unpacked_bytes(clean, tmp_path, monkeypatch):
    path = tmp_path / "big.net.xml.gz"
    path.write_bytes(gzip.compress(clean.read_bytes() + b" " * 200_000))
    monkeypatch.setattr(network, "NETWORK_LIMIT_BYTES", 100_000)
    with pytest.raises(InputError, match=r"more than 0\.1 MB"):
        network.read_network(path)


def test_whole_numbers_are_edge_ids_but_decimals_need_quotes():
    assert RoadSettings(from_edge=146417963, via=[5]) == RoadSettings(
        from_edge="146417963", via=("5",)
    )
    with pytest.raises(ValueError, match="string"):
        RoadSettings(to_edge=57377951.1310)
