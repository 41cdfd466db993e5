"""Equilibrium speed-density relations V_e(rho). The ARZ pressure is p = v_f - V_e."""

from typing import Protocol

from sumo_dp.estimation.models.algebra import TINY, Algebra, Column


class Diagram(Protocol):
    """`relative_speed` is u = v - V_e(rho) = w - v_f, which travels with the vehicles."""

    jam_density: Column

    def speed(self, density: Column) -> Column:
        """V_e."""

    def critical_density(self, relative_speed: Column) -> Column:
        """sigma: the density at which rho (V_e + u) is highest."""

    def congested_density(self, speed: Column) -> Column:
        """The inverse of V_e. Only values above the critical density matter."""


class Triangular:
    """Smulders' diagram: speed falls linearly up to capacity, then flow falls linearly to zero.

    At capacity the speed is `critical_share` of the free speed; 1 gives an exact triangle.
    The critical density holds for free_speed (1 - 2 critical_share) < u < wave_speed.
    """

    def __init__(
        self,
        algebra: Algebra,
        free_speed: Column,
        jam_density: Column,
        wave_speed: Column,
        critical_share: float,
    ) -> None:
        self._algebra = algebra
        self.jam_density = jam_density
        self._free_speed, self._wave_speed = free_speed, wave_speed
        self._jam_flow = wave_speed * jam_density
        self._critical = self._jam_flow / (critical_share * free_speed + wave_speed)
        self._slope = (1 - critical_share) * free_speed / self._critical

    def speed(self, density: Column) -> Column:
        minimum = self._algebra.minimum
        free = self._free_speed - self._slope * minimum(density, self._critical)
        return minimum(
            free, self._jam_flow / self._algebra.maximum(density, TINY) - self._wave_speed
        )

    def critical_density(self, relative_speed: Column) -> Column:
        return self._critical

    def congested_density(self, speed: Column) -> Column:
        return self._jam_flow / self._algebra.maximum(speed + self._wave_speed, TINY)


class PowerLaw:
    """V_e = v_f (1 - (rho/rho_m)^gamma), as in Vishnoi, Taha, Nugroho and Claudel."""

    def __init__(
        self, algebra: Algebra, free_speed: Column, jam_density: Column, gamma: float
    ) -> None:
        self._maximum = algebra.maximum
        self.jam_density = jam_density
        self._free_speed, self._gamma = free_speed, gamma

    def speed(self, density: Column) -> Column:
        fullness = self._maximum(density / self.jam_density, TINY)
        return self._free_speed * (1 - fullness**self._gamma)

    def critical_density(self, relative_speed: Column) -> Column:
        return self._density((1 + relative_speed / self._free_speed) / (1 + self._gamma))

    def congested_density(self, speed: Column) -> Column:
        return self._density(1 - speed / self._free_speed)

    def _density(self, pressure_share: Column) -> Column:
        return self.jam_density * self._maximum(pressure_share, TINY) ** (1 / self._gamma)
