"""The `bounded` mechanism: noise sized for an allowance that the ledger holds every trip to."""

import math
from collections.abc import Mapping, Sequence

from sumo_dp.privacy.budget import Budget
from sumo_dp.privacy.mechanism import Calibration, Stream
from sumo_dp.privacy.settings import PrivacySettings
from sumo_dp.release.facts import Clipping
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor
from sumo_dp.units import KM_H


def reference_speed(settings: PrivacySettings) -> float | None:
    """The speed (m/s) against which probes report delay. Other mechanisms count vehicles."""
    if settings.mechanism != "bounded" or not settings.reference_speed_km_h:
        return None
    return settings.reference_speed_km_h / KM_H


def calibrate_bounded(
    settings: PrivacySettings,
    corridor: Corridor,
    channels: Mapping[str, Sequence[Sensor]],
    top_speed: float,
) -> Calibration:
    budget = Budget.of(settings)
    allowances = {
        channel: share * budget.allowance**2 for channel, share in budget.shares(channels).items()
    }
    streams: dict[tuple[str, str], Stream] = {}

    def stream(unit: str, sd: float, loss: float, accounts: int = 1, fade: float = 0.0) -> Stream:
        """A stream on which a trip can spend the squared loss `loss`, in equal accounts."""
        sensitivity = math.sqrt(budget.trips_that_differ * loss) * sd
        return Stream(unit, sensitivity, sd, "enforced", loss / accounts, fade)

    density_cost = flow_cost = 0.0
    fade, reference = settings.fade_below, reference_speed(settings) or 0.0
    if loss := allowances.get("probes"):
        assert settings.delay_s and settings.flow_share and reference
        interval = channels["probes"][0].interval
        free_reports = max(1.0, corridor.length / reference / interval)
        density_cost = (1 - settings.flow_share) / max(1.0, settings.delay_s / interval)
        flow_cost = settings.flow_share / (free_reports * reference**2)
        costs = ("excess_density", "veh", density_cost), ("flow", "m/s", flow_cost)
        for quantity, unit, cost in costs:
            streams["probes", quantity] = stream(unit, (cost * loss) ** -0.5, loss, fade=fade)
    if loss := allowances.get("loops"):
        stations = len(channels["loops"])
        per_cap = math.sqrt(2 * stations / loss)
        streams["loops", "flow"] = stream("veh", per_cap, loss / 2, stations)
        occupancy_sd = per_cap * settings.occupancy_cap_s
        streams["loops", "occupancy"] = stream("s", occupancy_sd, loss / 2, stations)
    if loss := allowances.get("trip_lines"):
        lines = len(channels["trip_lines"])
        for quantity in ("fast_crossings", "slow_crossings"):
            streams["trip_lines", quantity] = stream("veh", math.sqrt(lines / loss), loss, lines)
    clipping = Clipping(
        density_cost, flow_cost, fade, settings.occupancy_cap_s, top_speed, reference
    )
    return Calibration(streams, budget.mu, clipping=clipping)
