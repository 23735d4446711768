"""Which coefficients a mask or a region reaches, where there are two ways to read it."""

import numpy as np
import pytest

from tests.driver import error, noise, read


@pytest.mark.parametrize(("band", "bins"), [("20:40", [2, 3, 4]), ("-40:-20", [12, 13, 14])])
def test_a_band_of_a_complex_signal_has_one_sign(gabor, band, bins):
    np.save("x.npy", noise(64, complex=True))
    gabor("dgt x.npy -a 4 -M 16 --rate 160 -o c.h5")(f"multiply c.h5 --frequency {band} -o m.h5")
    expected = read("c.h5")
    expected[..., bins] = 0
    assert error(read("m.h5"), expected) == 0


def test_a_vector_that_fits_both_frames_and_bins_is_broadcast_as_in_numpy(gabor):
    np.save("x.npy", noise(64))
    np.save("mask.npy", np.arange(8.0))
    gabor("mdct x.npy -M 8 -o c.h5")("multiply c.h5 --mask mask.npy -o m.h5")
    assert read("c.h5").shape == (1, 8, 8)
    assert error(read("m.h5"), read("c.h5") * np.arange(8)) == 0
