"""One table of `source.incidents`."""

from typing import Self

from pydantic import Field, NonNegativeFloat, PositiveInt, model_validator

from sumo_dp.settings import Settings


class Incident(Settings):
    """A stretch of the mainline that is slowed, or partly closed, for a time. Never public."""

    position_m: NonNegativeFloat
    """Where the stretch starts, in metres along the corridor."""
    length_m: float = Field(default=100.0, ge=10)
    """Length of the stretch. It stops at the corridor's end."""
    begin_s: NonNegativeFloat
    """Simulation second at which the incident begins."""
    end_s: NonNegativeFloat
    """Simulation second at which it is cleared."""
    speed_km_h: float | None = Field(default=None, ge=1)
    """The highest speed in the stretch, on all lanes."""
    lanes_closed: PositiveInt | None = None
    """Number of lanes that are closed, counted from the median. At least one stays open."""

    @model_validator(mode="after")
    def _is_one_kind_and_lasts(self) -> Self:
        which = f"the incident at {self.position_m:g} m"
        if (self.speed_km_h is None) == (self.lanes_closed is None):
            raise ValueError(f"{which} needs either speed_km_h or lanes_closed. Give exactly one")
        if self.end_s <= self.begin_s:
            raise ValueError(f"{which} ends before it begins. Make end_s later than begin_s")
        return self

    @property
    def stop_m(self) -> float:
        """Where the stretch ends."""
        return self.position_m + self.length_m
