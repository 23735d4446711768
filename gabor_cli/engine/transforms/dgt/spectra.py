"""The FFT of each folded frame, Σ_j K(j) exp(−2πi·(m + w)j/M) for w = 0 or 1/2, and its adjoint."""

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, Scratch
from gabor_cli.engine.transforms.dgt.modulation import Modulation


class FrameSpectra:
    """One thread's transforms and buffers. A one-sided inverse counts each bin with its mirror image."""

    def __init__(self, modulation: Modulation, bins: int, dtype: DType) -> None:
        self._modulation = modulation
        self._bins = bins
        self._kept = modulation.kept_bins(bins)
        self._work = Scratch(dtype)
        # Real frames of even size need only a complex FFT of half the size for the half bins.
        self._packed = modulation.half_bin and modulation.onesided and bins % 2 == 0
        if modulation.half_bin:
            times = np.arange(bins // 2 if self._packed else bins)
            self._twiddle = fft.unit_roots(times, 2 * bins).astype(dtype)
            self._untwiddle = self._twiddle.conj() * (2 if self._packed else 1)

    def forward(self, frames: Array, out: Array) -> None:
        """Transform folded frames (..., M) into `out` (..., kept bins)."""
        if not self._modulation.half_bin:
            (fft.rfft if self._modulation.onesided else fft.fft)(frames, out=out)
        elif not self._packed:
            work = np.multiply(frames, self._twiddle, out=self._work(*frames.shape))
            out[...] = fft.fft(work, out=work)[..., : self._kept]
        else:
            half = self._kept
            work = self._work(*out.shape)
            work.real = frames[..., :half]
            np.negative(frames[..., half:], out=work.imag)
            work *= self._twiddle
            fft.fft(work, out=work)
            out[..., ::2] = work[..., : (half + 1) // 2]
            np.conjugate(work[..., ::-1][..., : half // 2], out=out[..., 1::2])

    def inverse(self, spectra: Array, out: Array) -> None:
        """Transform spectra (..., kept bins) back into `out` (..., M), with no factor 1/M."""
        if not self._modulation.half_bin:
            if self._modulation.onesided:
                fft.irfft(spectra, self._bins, out=out)
            else:
                fft.ifft(spectra, out=out)
        elif not self._packed:
            work = self._work(*out.shape)
            work[..., : self._kept] = spectra * self._modulation.multiplicities(self._bins)
            work[..., self._kept :] = 0
            fft.ifft(work, out=work)
            work *= self._untwiddle
            out[...] = work.real if self._modulation.onesided else work
        else:
            half = self._kept
            work = self._work(*spectra.shape)
            work[..., : (half + 1) // 2] = spectra[..., ::2]
            np.conjugate(spectra[..., 1::2], out=work[..., ::-1][..., : half // 2])
            fft.ifft(work, out=work)
            work *= self._untwiddle
            out[..., :half] = work.real
            np.negative(work.imag, out=out[..., half:])
