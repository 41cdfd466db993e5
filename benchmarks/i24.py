"""The congested hour of I-24 westbound (Wang, de Souza, Zhang and Karbowski 2024)."""

import os
from pathlib import Path

import tomlkit

from sumo_dp.files.output import write_text
from sumo_dp.files.toml import with_keys
from sumo_dp.starter.simulation import start_from_sumo

DATA = Path(os.environ.get("SUMO_DP_DATA", Path(__file__).parents[2] / "shared" / "data"))
"""Third-party scenarios and field data, which are read in place."""
I24_SMOOTHING = {
    "estimators.smoothing.time_factor": 5.0,
    "estimators.smoothing.space_factor": 0.75,
    "estimators.smoothing.flow_factor": 3.0,
}
"""The baseline's settings, tuned on seed 101."""


def i24_scenario(folder: Path) -> Path | None:
    """Write what `sumo-dp init` writes, with the hour and the tuned baseline. None without data."""
    config, path = DATA / "sumo_i24" / "I24_scenario.sumocfg", folder / "i24.toml"
    if not config.is_file():
        return None
    tables = tomlkit.parse(start_from_sumo(config, path, "E0", "E8", ()).text).unwrap()
    hour = {"time.begin": 7200, "time.end": 10800}
    write_text(tomlkit.dumps(with_keys(tables, hour | I24_SMOOTHING)), path)
    return path
