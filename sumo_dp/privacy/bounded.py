"""The `bounded` mechanism: noise sized for an allowance that the ledger holds every trip to."""

import math
from collections.abc import Mapping, Sequence

from sumo_dp.privacy.budget import Budget
from sumo_dp.privacy.mechanism import Calibration, Stream
from sumo_dp.privacy.settings import PrivacySettings
from sumo_dp.release.facts import Clipping
from sumo_dp.release.records import Sensor
from sumo_dp.road.corridor import Corridor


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

    def stream(unit: str, sd: float, loss: float, accounts: int = 1, pace: float = 1.0) -> Stream:
        """A stream on which a trip can spend the squared loss `loss`, in equal accounts."""
        sensitivity = math.sqrt(budget.trips_that_differ * loss) * sd
        return Stream(unit, sensitivity, sd, "enforced", loss / accounts, pace)

    density_cost = flow_cost = 0.0
    pace = settings.pace or 1.0
    if loss := allowances.get("probes"):
        assert settings.trip_s and settings.flow_share
        interval = channels["probes"][0].interval
        mainline = slice(corridor.mainline_count)
        free_time = float((corridor.lengths / corridor.speed_limits)[mainline].sum())
        free_reports = max(1.0, min(free_time, settings.trip_s) / interval)
        density_cost = (1 - settings.flow_share) / max(1.0, settings.trip_s / interval)
        flow_cost = settings.flow_share / (free_reports * (corridor.length / free_time) ** 2)
        for quantity, unit, cost in (("density", "veh", density_cost), ("flow", "m/s", flow_cost)):
            streams["probes", quantity] = stream(unit, (cost * loss) ** -0.5, loss, pace=pace)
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
    clipping = Clipping(density_cost, flow_cost, pace, settings.occupancy_cap_s, top_speed)
    return Calibration(streams, budget.mu, clipping=clipping)
