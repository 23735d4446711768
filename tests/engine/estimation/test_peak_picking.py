import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.estimation.peaks import _take_largest
from tests.driver import noise


@given(st.integers(1, 70), st.floats(-3, 3))
def test_the_largest_heights_are_those_that_sorting_finds(count, least):
    heights = np.maximum(noise(2, 3, 70) - least, 0)
    columns, largest = _take_largest(heights.copy(), count)
    assert np.array_equal(np.sort(largest), np.sort(heights)[..., -count:])
    assert np.array_equal(np.take_along_axis(heights, columns, -1)[largest > 0], largest[largest > 0])
