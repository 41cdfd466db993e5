"""What the first records of a floating-car file show of the options that it was written with."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element

from sumo_dp.curator.sources.presences import TIME_DIGITS
from sumo_dp.curator.sources.replay.fcd import read_timesteps
from sumo_dp.curator.sources.replay.fcd_csv import Record
from sumo_dp.curator.sources.sumo.stations import edge_of
from sumo_dp.curator.sources.sumo.sumocfg import SumoConfig, definitions, flow_rate, parse_time

_RECORDS = 20_000
"""Enough for some minutes of a busy road, and read in a tenth of a second."""
_FEWEST = 20
"""Fewer vehicles than this prove nothing."""
_ANYWHERE = {"fromTaz", "fromJunction", "fromXY", "fromLonLat", "departEdge", "arrivalEdge"}
"""Attributes with which a trip starts or ends on an edge that the demand does not name."""
_CUT_SHARE = 0.25
"""Of the places where records begin or end. A filter cuts half or more, and teleports a few."""
_SURELY_DRAWN = 0.5
"""A flow has at least this share of its mean number of vehicles, even if they come at random."""


class Opening:
    """`steps` are the file's first, each with its time (s) and its vehicles."""

    def __init__(self, path: Path, config: SumoConfig) -> None:
        self._config = config
        self.steps: list[tuple[float, list[Record]]] = []
        records = 0
        with closing(read_timesteps(path)) as steps:
            for step in steps:
                self.steps.append(step)
                if (records := records + 1 + len(step[1])) > _RECORDS:
                    break

    @property
    def period(self) -> float:
        """The shortest time between records, s."""
        gaps = (round(b[0] - a[0], TIME_DIGITS) for a, b in pairwise(self.steps))
        return min(filter(None, gaps), default=self._config.step)

    def edge_filtered_out(self, mainline: Sequence[str]) -> str | None:
        """One with no record, beside one where records stop though no trip of the demand does."""
        starts, ends = set[str](), set[str]()
        for element in self._demand():
            if _ANYWHERE & element.attrib.keys():
                return None
            edges = element.get("edges", "").split()
            starts |= {*edges[:1], element.get("from", "")}
            ends |= {*edges[-1:], element.get("to", "")}
        places = [{v["id"]: edge_of(v["lane"]) for v in vehicles} for _, vehicles in self.steps]
        seen = {edge for step in places for edge in step.values()}
        for order, usual in ((1, ends), (-1, starts)) if ends else ():
            onward = dict(pairwise(mainline[::order]))
            lost = Counter(
                step[vehicle]
                for step, following in pairwise(places[::order])
                for vehicle in step.keys() - following.keys()
            )
            cuts = [e for e in lost if e not in usual and e in onward and onward[e] not in seen]
            if sum(lost[edge] for edge in cuts) > max(_CUT_SHARE * lost.total(), _FEWEST):
                return onward[max(cuts, key=lost.__getitem__)]
        return None

    def share_of_demand(self) -> float:
        """Of the vehicles that must have entered, those that have a record.

        A vehicle can wait long to enter. It must have entered if one behind it in its flow or at
        its entry has, or if the road has been empty since it was due.
        """
        ids = [{vehicle["id"] for vehicle in vehicles} for _, vehicles in self.steps]
        entered = set().union(*ids[1:]).difference(*ids[:1])
        if not entered:
            return 1.0
        first, empty = self.steps[0][0], self._last_empty()
        numbers = defaultdict(list)
        for name in entered:
            if found := re.fullmatch(r"(.+)\.(\d{1,9})", name):
                numbers[found[1]].append(int(found[2]))
        have, due = 0, 0.0
        entries: dict[str | None, str] = {}
        queues: dict[str, dict[str, float]] = defaultdict(dict)
        entry = ""
        for element in self._demand():
            name = element.get("id", "")
            if element.tag == "route":  # one inside a vehicle closes just before it
                entry = entries[name] = "".join(element.get("edges", "").split()[:1])
            elif element.tag == "flow" and (own := numbers.get(name)):
                have += len(own)
                drawn = _SURELY_DRAWN * _mean_number(element, first, empty)
                due += max(max(own) - min(own) + 1, drawn)
            elif (depart := parse_time(element.get("depart"))) is not None and depart > first:
                named = element.get("from", element.get("fromTaz", element.get("route", entry)))
                queues[entries.get(named, named)][name] = depart
        for queue in queues.values():
            if departs := [queue[name] for name in entered & queue.keys()]:
                have += len(departs)
                until = max(*departs, empty)
                due += sum(depart < until or name in entered for name, depart in queue.items())
        return have / due if due >= _FEWEST else 1.0

    def _last_empty(self) -> float:
        """When the road was last empty, or else the first time. Such a step may have no row."""
        period = self.period
        skipped = [b - period for (a, _), (b, _) in pairwise(self.steps) if b - a > 1.5 * period]
        listed = [time for time, vehicles in self.steps if not vehicles]
        return max([self.steps[0][0], *skipped, *listed])

    def _demand(self) -> Iterator[Element]:
        files = self._config.routes + self._config.additionals
        return (element for _, element in definitions(files, {"route", "trip", "flow", "vehicle"}))


def _mean_number(flow: Element, since: float, until: float) -> float:
    """The vehicles that a flow sends in that time. None are sure if it does not say its hours."""
    begin, end = (parse_time(flow.get(key)) for key in ("begin", "end"))
    if end is None:
        return 0.0
    seconds = min(end, until) - max(begin or 0.0, since)
    return min(flow_rate(flow) * seconds, parse_time(flow.get("number")) or math.inf)
