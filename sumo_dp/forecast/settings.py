"""Settings of travel times, forecasts and alerts."""

from sumo_dp.settings import Settings


class ForecastSettings(Settings):
    enabled: bool = True
    """Compute travel times, forecasts and alerts."""
