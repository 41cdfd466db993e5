"""Audits a scenario's privacy statement against its own traffic. No estimator runs."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtr

from sumo_dp.curator.privacy.budget import Budget
from sumo_dp.curator.privacy.gaussian import epsilon_at
from sumo_dp.curator.privacy.mechanisms import MECHANISMS
from sumo_dp.curator.privacy.noise import Noise, make_noise
from sumo_dp.curator.privacy.statement import STRICT_DELTA
from sumo_dp.curator.sources.traffic import Snapshot
from sumo_dp.errors import InputError
from sumo_dp.experiment.plan import Plan, make_collector, make_plan
from sumo_dp.experiment.planning.provenance import statement_of
from sumo_dp.experiment.scenario import ScenarioLike, load_scenario
from sumo_dp.studies.audit.attack import CONFIDENCE, TESTED_RELEASES, distinguish
from sumo_dp.studies.audit.passes import Equip, Replay, Snapshots, Survey, replay, survey
from sumo_dp.units import Floats

FORMAT = 1
DRAW_LIMITS = 100, 200_000
_SAMPLES = {"seeded": 1_000_000, "secure": 60_000}
"""Noise samples that the test draws by default: a few seconds' worth."""
_ROUNDING = 1 + 1e-9
_NOISE_RISK = 1e-6


class RealPrivacy(NamedTuple):
    """The loss between the worst adjacent data sets in some traffic, over the noisy releases.

    `epsilon` is at the scenario's delta. Both are infinite under `none`. `unprotected_share` is the
    share of trips that also move a release with no noise, such as an oracle's boundary input.
    """

    epsilon: float
    mu: float
    unprotected_share: float


@dataclass(frozen=True)
class Audit:
    """`content` is audit.json, and `losses` every trip's loss. Both are private."""

    content: dict[str, Any]
    losses: Floats


def real_privacy(
    scenario: ScenarioLike | Plan, traffic: Iterable[Snapshot] | None = None
) -> RealPrivacy:
    """The worst trip's real epsilon and mu, in one pass over the traffic.

    `traffic` holds a snapshot for every tick from 0; by default the scenario's source gives them.
    """
    plan = scenario if isinstance(scenario, Plan) else make_plan(load_scenario(scenario))
    privacy = plan.scenario.privacy
    exposure = survey(plan, Snapshots(plan) if traffic is None else traffic).exposure
    mu = exposure.worst_neighbours(privacy.adjacency)[0]
    mu = mu if MECHANISMS[privacy.mechanism].private else math.inf
    unprotected = exposure.unprotected / max(1, len(exposure.vehicles))
    return RealPrivacy(epsilon_at(privacy.delta, mu), mu, unprotected)


def audit(
    plan: Plan,
    traffic: Iterable[Snapshot] | None = None,
    *,
    draws: int | None = None,
    equip: Equip = make_collector,
    on_progress: Callable[[int, int], object] | None = None,
) -> Audit:
    """Measure every trip's loss, replay the worst case, and attack it. `traffic` is read twice."""
    if draws is not None and not DRAW_LIMITS[0] <= draws <= DRAW_LIMITS[1]:
        raise InputError(f"The number of draws must be from {DRAW_LIMITS[0]} to {DRAW_LIMITS[1]}.")
    scenario, ticks = plan.scenario, plan.clock.ticks + 1
    snapshots = Snapshots(plan) if traffic is None else traffic

    def watched(done: int) -> Iterator[Snapshot]:
        for tick, snapshot in enumerate(snapshots, done + 1):
            yield snapshot
            if on_progress:
                on_progress(tick, 2 * ticks)

    found = survey(plan, watched(0), equip)
    exposure, privacy = found.exposure, scenario.privacy
    content: dict[str, Any] = {
        "format": FORMAT,
        "name": scenario.name,
        "seed": scenario.seed,
        "claim": statement_of(plan, found.calibration),
        "trips": len(exposure.vehicles),
        "unprotected_trips": exposure.unprotected,
        "unaudited_channels": exposure.unaudited,
        **dict.fromkeys(("exact", "replay", "noise", "test")),
    }
    if MECHANISMS[privacy.mechanism].private and exposure.losses.any():
        mu, *absent = exposure.worst_neighbours(privacy.adjacency)
        again = replay(plan, watched(ticks), (absent[0], absent[1]), found.line_cells, equip)
        content |= {
            "exact": _exact(plan, found, mu) | {"worst_vehicles": [v for v in absent if v]},
            "replay": {"mu": again.mu, "only_values_differ": again.only_values_differ},
            "noise": {"ratio": found.noise_ratio, "releases": found.noise_samples},
            "test": _attack(plan, again, draws) if again.mu else None,
        }
    findings = list(_findings(content))
    return Audit(content | {"passed": not findings, "findings": findings}, exposure.losses)


def _exact(plan: Plan, found: Survey, mu: float) -> dict[str, Any]:
    privacy, exposure = plan.scenario.privacy, found.exposure
    pair = math.sqrt(Budget.of(privacy).trips_that_differ)
    losses, allowance = exposure.losses, found.calibration.mu / pair
    over = losses > allowance * _ROUNDING

    def spread(chosen: Floats) -> dict[str, dict[str, float]]:
        levels = {"median": 0.5, "90%": 0.9, "99%": 0.99, "worst": 1.0} if len(chosen) else {}
        return {
            name: {"loss": loss, "epsilon": epsilon_at(privacy.delta, pair * loss)}
            for name, level in levels.items()
            for loss in [float(np.quantile(chosen, level))]
        }

    streams = [
        {
            "channel": key[0],
            "quantity": key[1],
            "guarantee": stream.guarantee,
            "bound": bound,
            "worst_loss": float(own.max()),
            "share_over": float((own > bound * _ROUNDING).mean()),
        }
        for key, own in zip(exposure.streams, exposure.stream_losses.T, strict=True)
        if key[0] not in exposure.unaudited
        if (stream := found.calibration.streams.get(key)) and stream.noise_sd
        for bound in [stream.sensitivity / stream.noise_sd / pair]
    ]
    return {
        "allowance": allowance,
        "trips_over": int(over.sum()),
        "share_over": float(over.mean()),
        "all_trips": spread(losses),
        "trips_over_allowance": spread(losses[over]),
        "streams": streams,
        "mu": mu,
        "epsilon": epsilon_at(privacy.delta, mu),
        "epsilon_at_delta_1e-5": epsilon_at(STRICT_DELTA, mu),
    }


def _attack(plan: Plan, again: Replay, draws: int | None) -> dict[str, Any]:
    privacy, seed = plan.scenario.privacy, plan.scenario.seed
    per_draw = 2 * min(len(again.shift), TESTED_RELEASES)
    draws = draws or int(np.clip(_SAMPLES[privacy.noise or "secure"] // per_draw, 300, 20_000))
    secure = make_noise("secure", 0)

    def noise_of_draw(draw: int) -> Noise:
        return make_noise("seeded", (seed << 32) + draw) if privacy.noise == "seeded" else secure

    found = distinguish(again.shift, again.sd, noise_of_draw, draws, privacy.delta)
    return {"confidence": CONFIDENCE} | asdict(found)


def _findings(content: dict[str, Any]) -> Iterator[str]:
    """Each way in which this traffic breaks the stated bound."""
    claim, exact, trips = content["claim"], content["exact"], content["trips"]
    if count := content["unprotected_trips"]:
        yield f"{count} of {trips} trips move a release that has no noise."
    if not exact:
        return
    if exact["trips_over"]:
        over = exact["trips_over_allowance"]
        yield (
            f"{exact['trips_over']} of {trips} trips ({exact['share_over']:.1%}) exceed the "
            f"allowance. Their real epsilon is {over['median']['epsilon']:.3g} at the median and "
            f"{over['worst']['epsilon']:.3g} at worst."
        )
    for stream in exact["streams"]:
        if stream["share_over"]:
            yield (
                f"{stream['share_over']:.1%} of trips exceed the {stream['guarantee']} sensitivity "
                f"of {stream['quantity']} from {stream['channel']}."
            )
    again, noise, test = content["replay"], content["noise"], content["test"]
    if (mu := max(exact["mu"], again["mu"])) > claim["mu"] * _ROUNDING:
        yield f"The worst adjacent data sets are {mu:.3g} apart, against mu {claim['mu']:.3g}."
    if not math.isclose(again["mu"], exact["mu"], rel_tol=1e-6):
        yield "Leaving out the worst trips moves the releases by other than their own part."
    if not again["only_values_differ"]:
        yield "Leaving out a trip changes more than the values of the releases."
    if chdtr(noise["releases"], noise["releases"] * noise["ratio"] ** 2) < _NOISE_RISK:
        yield f"The noise is only {noise['ratio']:.2f} times its stated standard deviation."
    if test and test["epsilon_lower_bound"] > claim["joint_epsilon"]:
        yield f"An attack shows that epsilon is at least {test['epsilon_lower_bound']:.3g}."
    elif test and test["mu_lower_bound"] > claim["mu"]:
        yield f"An attack shows that mu is at least {test['mu_lower_bound']:.3g}."
