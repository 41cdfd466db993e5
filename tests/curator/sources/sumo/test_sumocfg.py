import gzip
from dataclasses import astuple

import libsumo
import pytest

from sumo_dp.curator.sources.sumo.sumocfg import last_departure, read_config
from sumo_dp.curator.sources.sumo.vehicle_types import VehicleType, mean_vehicle_type
from sumo_dp.errors import InputError
from tests.curator.sources.traffic_support import own_config, shipped


def test_synonyms_clock_times_and_compressed_inputs(tmp_path):
    (tmp_path / "my net.xml.gz").write_bytes(gzip.compress(shipped("merge")[0].net.read_bytes()))
    for name in "ab":
        (tmp_path / name).write_text("<routes/>")
    (tmp_path / "x.cfg").write_text(
        '<sumoConfiguration><input><n v="my%20net.xml.gz"/><routes value="a, b"/></input>'
        '<b value="6:30:00"/><end>1:00:00:00</end><step-length value=".25"/></sumoConfiguration>'
    )
    config = read_config(tmp_path / "x.cfg")
    assert config.net == tmp_path / "my net.xml.gz"
    assert config.routes == (tmp_path / "a", tmp_path / "b")
    assert (config.begin, config.end, config.step) == (23400, 86400, 0.25)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ('<begin value="noon"/>', "begin is 'noon'"),
        ('<step-length value="0"/>', "step-length is 0"),
        ('<begin value="5"/><end value="4"/>', "not after begin"),
        ('<route-files value="gone.xml"/>', "gone.xml is missing"),
        ('<mesosim value="true"/>', "mesosim"),
    ],
)
def test_a_bad_option_is_named(tmp_path, option, message):
    with pytest.raises(InputError, match=rf"own\.cfg: .*{message}"):
        own_config(tmp_path, "", options=option)


def test_a_network_is_not_a_configuration():
    with pytest.raises(InputError, match="not a SUMO configuration"):
        read_config(shipped("merge")[0].net)


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ("", None),
        ('<trip depart="0:10:00"/><vehicle depart="triggered"/><flow end="50"/>', 600),
        ('<flow begin="10" number="20" period="3"/>', 70),
        ('<flow number="20" period="exp(0.5)"/>', 40),
        ('<flow begin="10" number="20" vehsPerHour="360"/>', 210),
        ('<flow period="3"/>', 86400),
        ('<interval begin="0" end="75"><flow number="3"/></interval>', 75),
    ],
)
def test_last_departure(tmp_path, routes, expected):
    assert last_departure(own_config(tmp_path, routes)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "attributes",
    [
        *(f'vClass="{name}"' for name in ["taxi", "bus", "coach", "truck", "trailer", "moped"]),
        'carFollowModel="W99"',
        'carFollowModel="W99" cc1="0.9"',
        'carFollowModel="IDM" tau="1.6" length="4" minGap="1" speedFactor="normc(1.1,0.1,0.5,2)"',
    ],
)
def test_a_type_reads_as_sumo_reads_it(tmp_path, attributes):
    config = own_config(tmp_path, "", f'<vType id="t" {attributes}/>')
    libsumo.start(["sumo", "-c", str(config.path), "-W"])
    try:
        names = ["Length", "MinGap", "Tau", "MaxSpeed", "SpeedFactor"]
        expected = [getattr(libsumo.vehicletype, f"get{name}")("t") for name in names]
    finally:
        libsumo.close()
    assert astuple(mean_vehicle_type(config)) == pytest.approx(expected)


def test_the_fleet_weighs_passenger_types_by_probability_and_never_by_trips(tmp_path):
    types = """<vType id="a" length="4"/><vType id="b" length="8"/><vType id="c" vClass="bus"/>
        <vTypeDistribution id="mix" vTypes="a b c" probabilities="3 1 4"/>"""
    trips = '<trip id="x" type="b" depart="0"/>' * 9
    assert mean_vehicle_type(own_config(tmp_path, types + trips)).length == pytest.approx(5)
    assert mean_vehicle_type(own_config(tmp_path, trips)) == VehicleType()
