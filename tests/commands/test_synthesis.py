"""What synthesis says when its result cannot be what the coefficients hold."""

import h5py
import numpy as np
import pytest

from tests.driver import error, noise


@pytest.mark.parametrize("size", [1e-6, 0.5])
def test_dropping_an_imaginary_part_is_reported_with_its_peak(gabor, size):
    signal = noise(96)
    np.save("x.npy", signal)
    gabor("dgt x.npy -a 4 -M 16 --two-sided -o c.h5")
    assert "imaginary" not in gabor("idgt c.h5 -o back.npy").err
    with h5py.File("c.h5", "r+") as file:
        file["coefficients"][...] *= 1 + 1j * size
    message = gabor("idgt c.h5 -o back.npy").err
    assert "warning" in message
    assert "imaginary" in message
    assert float(message.split("peaks at ")[1].split()[0]) == pytest.approx(size * np.abs(signal).max(), rel=0.005)
    assert error(np.load("back.npy"), signal) < 1e-13
