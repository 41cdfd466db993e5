"""What a run sensed and at what privacy, in plain words. It reads public files alone."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from sumo_dp.experiment.run_folder import Run
from sumo_dp.release.records import UNITS
from sumo_dp.report.verdict_words import listed


def sensing_in_words(run: Run) -> str:
    length = run.cells.length_m[run.cells.kind == "mainline"].sum() / 1000
    seconds = run.summary["end_s"] - run.summary["begin_s"]
    duration = f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{seconds:.0f} s"
    sensors = listed(list(_sensors(run.sensors))) or "no sensor"
    return f"{length:.1f} km of road was sensed for {duration}, by {sensors}."


def privacy_in_words(privacy: Mapping[str, Any]) -> str:
    if not privacy:
        return "The releases came without their privacy.json, so their privacy is unknown."
    if privacy["guarantee"] == "none":
        return "The readings were released exactly, with no privacy."
    words = (
        f"Noise was added to hide any one whole trip, at epsilon {privacy['epsilon']:g} and delta "
        f"{privacy['delta']:g}; smaller values are more private."
    )
    if privacy["guarantee"] != "enforced":
        words += " That bound is only assumed, and some trips may lose more."
    return words


def privacy_table(run: Run) -> tuple[list[str], list[list[str]]]:
    """Each quantity's noise as it is on the releases, which differs between unlike sensors.

    privacy.json gives it on the sums of contributions, before they are scaled to a release.
    """
    header = ["Channel", "Quantity", "Guarantee", "Unit of a release"]
    header += ["Noise sd of\none release", "A trip's sensitivity\nover the noise sd"]
    if not (channels := run.privacy.get("channels")):
        return header, []
    noise = run.releases[["sensor", "quantity", "noise_sd"]].drop_duplicates()
    rows = []
    for row in channels:
        channel, quantity = row["channel"], row["quantity"]
        named = run.sensors.sensor.astype(str).str.startswith(f"{channel}-")
        sensors = run.sensors.sensor[named | (run.sensors.kind == channel.removesuffix("s"))]
        sds = noise.noise_sd[noise.sensor.isin(sensors) & (noise.quantity == quantity)]
        texts = [channel.replace("_", " "), quantity.replace("_", " "), row["guarantee"]]
        ratio = row["sensitivity"] / row["noise_sd"]
        rows.append([*texts, UNITS.get(quantity, ""), _range(sds) or "-", f"{ratio:.3g}"])
    return header, rows


def _sensors(sensors: pd.DataFrame) -> Iterator[str]:
    family = sensors.sensor.astype(str).str.partition("-")[0] if len(sensors) else sensors.sensor
    for (kind, name), alike in sensors.groupby([sensors.kind.astype(str), family], sort=False):
        every, share = f"every {_range(alike.interval_s)} s", alike.share.iloc[0]
        connected = f"connected vehicles ({100 * share:g} % of the traffic)"
        if name == "probes":
            yield f"the reports of {connected} {every}"
        elif kind == "trip_line":
            crossing = connected if share else "connected vehicles"
            yield f"virtual trip lines that count {crossing} {every}"
        elif name == "entry":
            yield "exact readings at the entries and exits"
        elif kind != "boundary":
            what = "loop station" if kind == "loop" else "fixed sensor"
            yield f"{len(alike)} {what}{'s' * (len(alike) > 1)} read {every}"


def _range(values: pd.Series) -> str:
    limits = [values.min(), values.max()] if len(values) else []
    return " to ".join(dict.fromkeys(f"{float(f'{value:.3g}'):g}" for value in limits))
