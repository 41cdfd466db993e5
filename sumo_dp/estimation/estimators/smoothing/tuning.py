"""The sizes of the baseline's kernels.

These and the other numbers of this package minimise the relative error of density plus half that
of speed, over the generated roads 101 to 124 under every kind of sensing, seeds 101 to 103 of the
shipped roads, and two days of I-405. The search was Spall's simultaneous perturbation, and its
results are rounded.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class KernelRule:
    """How kernels follow from a kind of sensor's interval T, spacing s and noise n.

        time constant = least_time T + time n^time_power
        reach         = max(least_reach s, reach n^reach_power)

    n is 1 where the noise over 400 m and 10 s is as large as the traffic's own spread.
    """

    least_time: float
    time: float
    time_power: float
    least_reach: float
    reach: float
    reach_power: float
    flow_time: float
    """How many times longer noisy flows are averaged. They vary far less than delays do."""
    flow_reach: float
    """How many times further they are."""
    report_error: float
    """Variance of a report about the smooth state, over that of the traffic."""
    wide_error: float
    """Likewise of a cell about its zone's mean, for each kilometre of the zone beyond that cell."""
    noise_scale: float
    """The variance of a kernel mean, times the sum of its weights."""
    rounding: float
    """The variance of a state about its grid point, in squared half steps."""
    blend: float
    """Reach over which the cells' posteriors are blended, in spacings."""
    lean: float
    """`adaptive`: how fast a queue is taken to spread upstream, over the wave speed."""


ZONES = KernelRule(
    least_time=0.1,
    time=33,
    time_power=0.3,
    least_reach=0.15,
    reach=120,
    reach_power=0.1,
    flow_time=5,
    flow_reach=4,
    report_error=1e-12,
    wide_error=0.014,
    noise_scale=0.47,
    rounding=0.45,
    blend=0.08,
    lean=0.6,
)
"""A zone reports often and on its own cells, so its kernels only have noise to remove."""

STATIONS = KernelRule(
    least_time=0.1,
    time=18,
    time_power=0.25,
    least_reach=0.2,
    reach=100,
    reach_power=0.13,
    flow_time=1.6,
    flow_reach=1,
    report_error=0.005,
    wide_error=0,
    noise_scale=1.05,
    rounding=0.55,
    blend=0.5,
    lean=0.9,
)
"""A station's report is already a mean, and old when it arrives, so little more is averaged. Its
posterior is blended halfway to the next station, and leans further for being older."""
