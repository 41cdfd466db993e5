"""Which traffic a calibration may read, and what is said of its values if that is protected."""

from sumo_dp.calibration.climb import Changes
from sumo_dp.curator.sources.field.loops import read_loops
from sumo_dp.curator.sources.field.traces import read_traces
from sumo_dp.experiment.planning.defaults import listed_as_derived
from sumo_dp.experiment.planning.traffic_names import share_trips, traffic_name
from sumo_dp.experiment.scenario import Scenario, fault

_SEED_OFFSET = 1000


def historical(scenario: Scenario, changes: Changes, protected: bool = False) -> Scenario:
    """The scenario on other traffic: that named by `changes`, or else another seed's.

    Only with `protected` may that hold trips of the scenario's own.
    """
    if scenario.source.freeway == "seed":
        scenario = scenario.changed({"source.freeway": scenario.seed})
    history = scenario.changed({"seed": (scenario.seed + _SEED_OFFSET) % 2**31} | changes)
    if not protected and share_trips(traffic_name(_real_days(history)), traffic_name(scenario)):
        raise fault(
            scenario,
            "calibrating on the traffic that is to be protected would leak it. Name other traffic "
            f"with {_other_traffic(scenario)}. Or add --on-protected-traffic, which makes the "
            "fitted values a bypass.",
        )
    return history


def as_derived(scenario: Scenario, changes: Changes) -> Changes:
    """The fitted values with their origin, if that is the scenario's own traffic."""
    fitted = {key: value for key, value in changes.items() if key != "privacy.history"}
    return fitted | listed_as_derived(scenario, fitted)


def _real_days(scenario: Scenario) -> Scenario:
    """Without the days that only label a file: one that has no dates is the same on every day."""
    labels: Changes = {}
    for kind, read in (("loops", read_loops), ("traces", read_traces)):
        if (settings := getattr(scenario.source, kind)) and settings.day:
            whole = read(settings.model_copy(update={"day": None}))
            labels |= {} if whole.day or whole.clock == "unix" else {f"source.{kind}.day": None}
    return scenario.changed(labels)


def _other_traffic(scenario: Scenario) -> str:
    source = scenario.source
    if tables := [kind for kind in ("loops", "traces") if getattr(source, kind)]:
        keys = (f"source.{kind}.file or source.{kind}.day" for kind in tables)
        return f"--set {', and '.join(keys)}. Another day needs one in the scenario too"
    if source.fcd:
        return "--set source.fcd"
    return "--seed or, since every seed repeats listed trips and even flows, --set source.sumocfg"
