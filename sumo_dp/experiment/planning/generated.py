"""Plans on a generated freeway."""

from typing import Any

from sumo_dp.curator.sources.generated.draw import draw_freeway
from sumo_dp.curator.sources.generated.folder import cached_freeway
from sumo_dp.curator.sources.generated.freeway import Freeway
from sumo_dp.curator.sources.generated.sumo_xml import mainline_edges
from sumo_dp.experiment.plan import Plan
from sumo_dp.experiment.planning.defaults import filled, value_of
from sumo_dp.experiment.planning.simulation import LiveSimulation, plan_on_network
from sumo_dp.experiment.scenario import fault


class GeneratedFreeway(LiveSimulation):
    """The resolved scenario names the freeway by its number, and none of its files."""

    def is_named(self) -> bool:
        return self.scenario.source.freeway is not None

    def plan(self) -> Plan:
        scenario, source = self.scenario, self.scenario.source
        for key in ("source.sumocfg", "source.fcd"):
            if value_of(scenario, key):
                raise fault(scenario, f"source.freeway and {key} both name the traffic. Keep one.")
        freeway = draw_freeway(source.freeway if isinstance(source.freeway, int) else scenario.seed)
        settings = freeway_settings(freeway)
        for key in ("road.from_edge", "road.to_edge"):
            if value_of(scenario, key) not in (None, settings[key]):
                raise fault(scenario, f"a generated freeway is sensed whole. Remove {key}.")
        # Its ends and its incidents go by the number, so the resolved scenario leaves them out.
        given = {"time.begin": settings["time.begin"]}
        resolved = filled(scenario, given).changed({"source.freeway": freeway.number})
        road = resolved.road.model_copy(
            update={key: settings[f"road.{key}"] for key in ("from_edge", "to_edge")}
        )
        incidents = freeway.incidents if source.incidents is None else source.incidents
        return plan_on_network(resolved, cached_freeway(freeway), road, incidents)


def freeway_settings(freeway: Freeway) -> dict[str, Any]:
    """The dotted keys that say where and from when the freeway is sensed."""
    edges = mainline_edges(freeway.road)
    return {"road.from_edge": edges[0], "road.to_edge": edges[-1], "time.begin": freeway.warm_up_s}
