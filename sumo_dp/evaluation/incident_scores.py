"""Scores of alerts against the incidents that are known to have happened."""

import math
from collections.abc import Sequence
from statistics import fmean

from sumo_dp.curator.sources.incidents.settings import Incident
from sumo_dp.estimation.forecast.outlook import Alert

MATCH_DISTANCE_M = 500.0
"""An alert this near to the stretch sends a patrol to the right place, and a queue's head can be
placed no finer than the usual distance between loops."""
MATCH_AFTER_S = 120.0
"""The queue's head stays near a cleared incident for about this long."""


def matches(alert: Alert, incident: Incident) -> bool:
    first, last = incident.position_m - MATCH_DISTANCE_M, incident.stop_m + MATCH_DISTANCE_M
    in_time = incident.begin_s <= alert.time <= incident.end_s + MATCH_AFTER_S
    return in_time and first <= alert.position <= last


def detection_scores(
    alerts: Sequence[Alert], incidents: Sequence[Incident], begin: float, end: float
) -> dict[str, float]:
    """Of the incidents that were in force between `begin` and `end` seconds, when sensing ran.

    The delay is the mean over those found, from their start or that of sensing. NaN: none found.
    """
    sensed = [each for each in incidents if each.begin_s < end and each.end_s > begin]
    delays = [
        min(times) - max(incident.begin_s, begin)
        for incident in sensed
        if (times := [alert.time for alert in alerts if matches(alert, incident)])
    ]
    return {
        "incidents": len(sensed),
        "incidents_found": len(delays),
        "detection_delay_s": fmean(delays) if delays else math.nan,
        "false_alerts": sum(not any(matches(a, each) for each in incidents) for a in alerts),
    }
