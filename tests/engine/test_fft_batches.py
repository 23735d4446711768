import numpy as np
import pytest

from gabor_cli.engine.numerics import fft


@pytest.mark.parametrize("shape", [(16, 512), (2, 21, 512), (3, 512), (17, 500)])
def test_every_single_precision_row_is_transformed(shape):
    signal = np.random.default_rng(0).standard_normal(shape)
    size = shape[-1]
    spectrum = np.fft.fft(signal)
    single = spectrum.astype(np.complex64)
    in_place = signal.astype(np.complex64)
    fft.fft(in_place, out=in_place)
    np.testing.assert_allclose(in_place, spectrum, atol=1e-4)
    np.testing.assert_allclose(fft.ifft(single) / size, signal, atol=1e-5)
    np.testing.assert_allclose(fft.irfft(single[..., : size // 2 + 1], size) / size, signal, atol=1e-5)


@pytest.mark.parametrize("shape", [(16, 1024), (2, 21, 2048)])
def test_real_rows_are_all_transformed(backend, shape):
    rows = np.random.default_rng(0).standard_normal(shape, np.float32)
    spectra = fft.rfft(rows)
    assert spectra.dtype == np.complex64
    np.testing.assert_allclose(spectra, np.fft.rfft(rows.astype(float)), rtol=0, atol=1e-4)
