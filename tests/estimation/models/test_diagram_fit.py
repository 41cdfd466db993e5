import numpy as np
import pytest

from sumo_dp.estimation.models.diagram_fit import fit_diagram


@pytest.mark.parametrize("share", [1.0, 0.8])
def test_the_fit_recovers_a_known_diagram_under_scatter_and_outliers(share):
    random = np.random.default_rng(1)
    critical = 5 * 0.13 / (share * 30 + 5)
    density = np.concatenate(
        [random.uniform(0, 1.1 * critical, 900), random.uniform(critical, 0.1, 400)]
    )
    free = density * 30 * (1 - (1 - share) * np.minimum(density / critical, 1))
    flow = np.minimum(free, 5 * (0.13 - density))
    flow[900:] *= random.uniform(0.85, 1, 400)
    flow[[950, 1100]] = 2.0
    fit = fit_diagram(density, flow, share)
    assert [fit.free_speed, fit.wave_speed, fit.jam_density] == pytest.approx(
        [30, 5, 0.13], rel=0.04
    )


def test_free_flow_alone_leaves_the_congested_branch_open():
    density = np.linspace(0.001, 0.015, 100)
    fit = fit_diagram(density, 28 * density)
    assert fit.free_speed == pytest.approx(28) and fit.wave_speed is None
