"""privacy.json: what is promised about a run's public folder, and on what terms."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sumo_dp.curator.privacy.budget import Budget
from sumo_dp.curator.privacy.calibration import Calibration
from sumo_dp.curator.privacy.gaussian import epsilon_at
from sumo_dp.curator.privacy.mechanisms import MECHANISMS
from sumo_dp.curator.privacy.settings import PrivacySettings

FORMAT = 1
STRICT_DELTA = 1e-5
UNFIT = "Not fit for real trips"
UNIT = "one trip along the corridor, over all channels and all time"
_ALWAYS = (
    "Other trips stay as they are: how a vehicle changes its neighbours' driving is not covered.",
    "Several trips by one person, and several runs on the same traffic, add up their losses.",
    "Whoever adds up the contributions and the noise is trusted.",
    "The settings, and a simulation's network and vehicle types, are public. Apart from any "
    "bypass, they are taken as declared by the user, and as not fitted to this traffic.",
)
_HISTORY = "The settings were calibrated on historical traffic, which is taken as public."
_SEEDED = "The noise is seeded, for experiments: whoever knows or guesses the seed can subtract it."


def privacy_statement(
    settings: PrivacySettings,
    calibration: Calibration,
    bypasses: list[str],
    assumptions: Sequence[str] = (),
) -> dict[str, Any]:
    """`bypasses` describes whatever reaches the public folder without passing the mechanism.

    `assumptions` are those that the source of the traffic adds.
    """
    private = MECHANISMS[settings.mechanism].private
    guarantees = {stream.guarantee for stream in calibration.streams.values()}
    guarantee = "assumed" if bypasses or guarantees - {"enforced"} else "enforced"
    statement = {
        "format": FORMAT,
        "mechanism": settings.mechanism,
        "guarantee": guarantee if private else "none",
        "epsilon": settings.epsilon if private else None,
        "delta": settings.delta if private else None,
        "unit": UNIT,
        "adjacency": settings.adjacency,
        "noise": settings.noise if private else None,
        "calibration": settings.calibration if private else None,
        "mu": calibration.mu if private else None,
        "trip_allowance": (
            calibration.mu / math.sqrt(Budget.of(settings).trips_that_differ) if private else None
        ),
        "joint_epsilon": epsilon_at(settings.delta, calibration.mu) if private else None,
        "epsilon_at_delta_1e-5": epsilon_at(STRICT_DELTA, calibration.mu) if private else None,
        "channels": [
            {
                "channel": channel,
                "quantity": quantity,
                "contribution_unit": stream.unit,
                "sensitivity": stream.sensitivity,
                "noise_sd": stream.noise_sd,
                "guarantee": stream.guarantee,
            }
            for (channel, quantity), stream in calibration.streams.items()
        ],
        "assumptions": [
            *calibration.assumptions,
            *((*assumptions, *_ALWAYS) if private else ()),
            *([_HISTORY] if private and settings.history else []),
            *([_SEEDED] if private and settings.noise == "seeded" else []),
        ],
        "bypasses": bypasses,
    }
    warning = unfit_for_real_trips(statement)
    words = f"{warning} {_in_words(statement)}".lstrip()
    return statement | {"fit_for_real_trips": not warning, "statement": words}


def unfit_for_real_trips(statement: Mapping[str, Any]) -> str:
    """One sentence with the reasons, or nothing if there is none."""
    if statement["guarantee"] == "none":
        return f"{UNFIT}: there is no noise."
    reasons = []
    if statement["bypasses"]:
        reasons.append("some inputs bypass the mechanism")
    elif statement["guarantee"] != "enforced":
        reasons.append("the bound is only assumed")
    if statement["noise"] != "secure":
        reasons.append("the noise is seeded, so whoever guesses the seed can remove it")
    if statement["delta"] > STRICT_DELTA:
        reasons.append(f"delta is {statement['delta']:g}, above 1e-5")
    return f"{UNFIT}: {'; '.join(reasons)}." if reasons else ""


def _in_words(statement: dict[str, Any]) -> str:
    if statement["guarantee"] == "none":
        return "No privacy: the releases are exact."
    words = (
        f"{statement['mechanism']} mechanism: epsilon {statement['epsilon']:g}, delta "
        f"{statement['delta']:g} per trip ({statement['adjacency']}), "
    )
    if statement["guarantee"] == "enforced":
        words += "enforced for every trip."
    else:
        words += "assumed, and not true of every trip."
        words += _by_channel(statement["channels"])
    if not math.isclose(statement["joint_epsilon"], statement["epsilon"], rel_tol=1e-3):
        words += f" The joint epsilon over all channels is {statement['joint_epsilon']:.3g}."
    if statement["delta"] != STRICT_DELTA:
        words += f" At delta 1e-5, epsilon is {statement['epsilon_at_delta_1e-5']:.3g}."
    return words


def _by_channel(rows: list[dict[str, Any]]) -> str:
    """Where some bounds are enforced and others are not, which is which."""
    names: dict[str, list[str]] = {}
    for row in sorted(rows, key=lambda row: row["guarantee"] != "enforced"):
        alike = all(
            r["guarantee"] == row["guarantee"] for r in rows if r["channel"] == row["channel"]
        )
        name = row["channel"] if alike else f"{row['channel']} ({row['quantity']})"
        names.setdefault(row["guarantee"], []).append(name.replace("_", " "))
    if len(names) < 2:
        return ""
    labels = {"enforced": "Enforced", "assumed": "Assumed", "none": "Unprotected"}
    return "".join(f" {labels[key]}: {', '.join(dict.fromkeys(names[key]))}." for key in names)
