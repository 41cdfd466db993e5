import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sumo_dp.errors import InputError
from sumo_dp.road.boundaries import default_cell_length, place_boundaries

shares = st.lists(st.floats(0, 1), max_size=12)


@settings(max_examples=300)
@given(st.floats(5, 4000), st.floats(20, 400), shares, shares, shares)
def test_no_cell_is_short_and_every_ramp_joins_nearby(length, target, merges, diverges, changes):
    merges, diverges, changes = ([length * x for x in xs] for xs in (merges, diverges, changes))
    boundaries, joined = place_boundaries(length, target, merges, diverges, changes)
    assert boundaries[0] == 0 and boundaries[-1] == length
    assert np.diff(boundaries).min() >= min(0.7 * target, length / 2) - 1e-9
    assert np.diff(boundaries).max() <= 1.5 * target + 1e-9
    for ramp, boundary in zip(merges + diverges, joined, strict=True):
        assert 0 < boundary < len(boundaries) - 1
        assert abs(boundaries[boundary] - ramp) < 2 * target


def test_ramps_come_before_lane_changes():
    boundaries, joined = place_boundaries(1000, 100, [330], [810], lane_changes=[360, 520])
    assert boundaries == pytest.approx(
        [0, 110, 220, 330, 425, 520, 616.67, 713.33, 810, 905, 1000], abs=0.01
    )
    assert joined == [3, 8]


@pytest.mark.parametrize(
    ("merges", "diverges", "position"),
    [([400, 440], [], 400), ([], [400, 440], 440), ([400], [440], 420), ([5, 20], [], 70)],
)
def test_close_ramps_share_a_boundary(merges, diverges, position):
    boundaries, joined = place_boundaries(1000, 100, merges, diverges)
    assert boundaries[joined].tolist() == [position, position]


def test_default_lengths_and_the_cell_limit():
    assert [default_cell_length(km * 1000) for km in (1.5, 3, 6.5, 20, 95)] == [
        *(100, 100, 200, 200, 300)
    ]
    with pytest.raises(InputError, match=r"Raise road\.cell_length_m"):
        place_boundaries(95_000, 10)
