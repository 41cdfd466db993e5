"""Density from speed alone, after André (2017).

A triangular diagram gives no density for a free-flow speed. So its free branch is replaced by the
tangent from (0, v_f) to the congested branch, which touches at the speed (v_f - w)/2.
"""

from sumo_dp.estimation.models.parameters import Parameters
from sumo_dp.estimation.observation.readings import Reading


def as_density(reading: Reading, known: Parameters) -> Reading:
    """A speed reading as one of density. Other readings stay as they are."""
    if reading.quantity != "speed":
        return reading
    cell = reading.sensor.cells[0]
    free, wave = float(known.free_speed[cell]), known.wave_speed
    jam_flow, speed = float(known.jam_density[cell]) * wave, min(max(reading.value, 0.0), free)
    touch = min(speed, max(0.0, (free - wave) / 2))
    derivative = jam_flow / (touch + wave) ** 2
    density = max(0.0, jam_flow / (touch + wave) - derivative * (speed - touch))
    # In free flow, speed says little about density, however exact it is.
    vagueness = 0.5 * jam_flow / (free + wave)
    variance = derivative**2 * reading.variance + vagueness**2
    return reading._replace(
        quantity="density",
        value=density,
        variance=variance,
        noise_variance=derivative**2 * reading.noise_variance,
    )
