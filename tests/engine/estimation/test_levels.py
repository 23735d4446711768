import numpy as np
import pytest

from gabor_cli.engine.estimation.levels import loudest_stretch
from gabor_cli.engine.streams.stream import from_array
from tests.driver import noise


@pytest.mark.parametrize("offset", [0, 1e9 + 0.1])
def test_the_loudest_stretch_holds_the_burst_whatever_the_offset(offset):
    samples = offset + 1e-3 * noise(1, 200_000)
    samples[0, 150_000:152_000] += noise(2000, seed=1)
    assert np.isin([150_000, 151_999], loudest_stretch(from_array(samples), 1 << 13)).all()
