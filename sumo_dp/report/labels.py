"""Settings and scores in words, with their units, for axes, legends and tables.

A key spells out its own meaning and unit, so a new setting or score needs no entry here.
"""

import re
from collections.abc import Mapping
from typing import Any

from sumo_dp.estimation.estimators.own.naming import name_of

_UNITS = {
    **{"_veh_km": "veh/km", "_veh_h": "veh/h", "_km_h": "km/h", "_m_s": "m/s"},
    **{"_per_hour": "per hour", "_ms": "ms", "_m": "m", "_s": "s", "_h": "h"},
}
"""By how a key ends."""
_TABLES = {
    **dict.fromkeys(("sensors", "source", "estimators", "options", "files"), ""),
    **{"probes": "probe", "loops": "loop", "trip_lines": "trip line", "traces": "trace"},
    **{"faults": "sensor fault", "held_out": "held-out", "alerts": "alert"},
    **{"mhe": "MHE", "ukf": "UKF", "enkf": "EnKF", "particle": "particle filter"},
}
"""How a table reads before one of its keys, where that is not as it is spelt."""
_SETTINGS = {
    "privacy.epsilon": "Privacy loss per trip (epsilon)",
    "privacy.delta": "Chance that the bound fails (delta)",
    "sensors.probes.penetration": "Share of vehicles connected",
    "sensors.loops.count": "Number of loop stations",
    "sensors.loops.use": "Loops used",
    "sensors.trip_lines.count": "Number of trip lines",
    "estimators.use": "Estimators",
    "estimators.seed": "Seed of the ensembles",
    "estimators.lag_s": "Lag of the hindsight (s)",
    "source.fcd": "FCD file",
    "source.options": "Arguments for SUMO",
    "source.sumocfg": "SUMO configuration",
    "time.begin": "Start of the run (s)",
    "time.end": "End of the run (s)",
    "model.noise.density": "Model noise in density (veh/km per lane)",
    "model.noise.exit_density": "Model noise in exit density (veh/km per lane)",
    "model.noise.inflow": "Model noise in inflow (veh/h per lane)",
    "model.noise.relative_speed": "Model noise in speed (km/h)",
}
"""The keys that say too little by themselves."""
_SCORES = {
    "coverage_90": "Density in 90 % band",
    "speed_coverage_90": "Speed in 90 % band",
    "congested_coverage_90": "Congested density in 90 % band",
    "congested_speed_coverage_90": "Congested speed in 90 % band",
    "travel_time_coverage_90": "Travel time in 90 % band",
    "held_out_trace_speed_rmse": "Held-out trace RMSE (km/h)",
    "held_out_speed_centred_rmse": "Held-out speed RMSE less each station's bias (km/h)",
    "hindsight_coverage_90": "Density in hindsight's 90 % band",
    "hindsight_speed_coverage_90": "Speed in hindsight's 90 % band",
    "step_ms": "Time per step (ms)",
}
_ERROR_UNITS = {"density": "veh/km", "speed": "km/h", "flow": "veh/h"}


def setting_title(key: str) -> str:
    """Such as `Loop spacing (m)` for `sensors.loops.spacing_m`."""
    if key in _SETTINGS:
        return _SETTINGS[key]
    *tables, name = key.replace("source.loops.", "loop_file.").split(".")
    words = " ".join(filter(None, [*(_TABLES.get(table, table) for table in tables), name]))
    return _title(*_without_unit(words))


def title_of(score: str) -> str:
    """Such as `Ramp speed RMSE (km/h)` for `ramp_speed_rmse`."""
    if score in _SCORES:
        return _SCORES[score]
    words, unit = _without_unit(score.replace("held_out", "held-out"))
    if measured := re.search(r"(density|speed|flow)_(rmse|mae|crps|bias)$", words):
        unit = _ERROR_UNITS[measured[1]]
    words = re.sub(r"rmse|mape|mae|crps", lambda found: found[0].upper(), words)
    return _title(words.replace("coverage_90", "in 90 % band"), unit)


def split_title(title: str) -> tuple[str, str]:
    """A title's words as they stand in a sentence, and what it has in brackets."""
    words, _, unit = title.removesuffix(")").partition(" (")
    is_plain = words.partition(" ")[0][1:].islower()
    return words[:1].lower() + words[1:] if is_plain else words, unit


def label_of(value: object, key: str = "") -> str:
    """A setting's value. A bank is its estimators' names, without their files."""
    if key == "estimators.use":
        return ", ".join(name_of(entry.strip()) for entry in str(value).strip("[]").split(","))
    return f"{value:g}" if isinstance(value, float) else str(value)


def point_in_words(labels: Mapping[str, Any]) -> str:
    """Such as `case typical, epsilon 1, loop spacing 400 m`."""
    parts = []
    for key, value in labels.items():
        words, unit = split_title(setting_title(key))
        if key.endswith(f".{unit}"):  # a symbol, and no unit
            words, unit = unit, ""
        parts.append(f"{words} {label_of(value, key)} {unit}".rstrip())
    return ", ".join(parts)


def _without_unit(name: str) -> tuple[str, str]:
    ending = next((ending for ending in _UNITS if name.endswith(ending)), "")
    return name.removesuffix(ending), _UNITS.get(ending, "")


def _title(words: str, unit: str) -> str:
    words = words.replace("_", " ")
    return words[:1].upper() + words[1:] + (f" ({unit})" if unit else "")
