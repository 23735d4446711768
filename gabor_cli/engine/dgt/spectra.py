"""The FFT of each folded frame, Σ_j K(j) exp(−2πi·(m + w)j/M) for w = 0 or 1/2, and its adjoint."""

import numpy as np

from gabor_cli.engine import fft
from gabor_cli.engine.arrays import Array, DType, Scratch
from gabor_cli.engine.dgt.modulation import Modulation


class FrameSpectra:
    """One thread's transforms and buffers. A one-sided inverse counts each bin with its mirror image."""

    def __init__(self, modulation: Modulation, bins: int, dtype: DType) -> None:
        self._modulation, self._bins, self._kept = modulation, bins, modulation.kept_bins(bins)
        self._out, self._work = Scratch(dtype), Scratch(dtype)
        self._real = Scratch(np.finfo(dtype).dtype)
        # Real frames of even size need only a complex FFT of half the size for the half bins.
        self._packed = modulation.half_bin and modulation.onesided and bins % 2 == 0
        if modulation.half_bin:
            times = np.arange(bins // 2 if self._packed else bins)
            self._twiddle = fft.unit_roots(times, 2 * bins).astype(dtype)

    def forward(self, frames: Array) -> Array:
        """The result is this object's own buffer, and may be changed in place."""
        out = self._out(*frames.shape[:2], self._kept)
        if not self._modulation.half_bin:
            return (fft.rfft if self._modulation.onesided else fft.fft)(frames, out=out)
        if not self._packed:
            work = np.multiply(frames, self._twiddle, out=self._work(*frames.shape))
            return fft.fft(work, out=work)[..., : self._kept]
        half, work = self._kept, self._work(*out.shape)
        work.real = frames[..., :half]
        np.negative(frames[..., half:], out=work.imag)
        work *= self._twiddle
        fft.fft(work, out=work)
        out[..., ::2] = work[..., : (half + 1) // 2]
        np.conjugate(work[..., ::-1][..., : half // 2], out=out[..., 1::2])
        return out

    def inverse(self, spectra: Array) -> Array:
        shape = (*spectra.shape[:2], self._bins)
        if not self._modulation.half_bin:
            if self._modulation.onesided:
                return fft.irfft(spectra, self._bins, out=self._real(*shape))
            return fft.ifft(spectra, out=self._out(*shape))
        if not self._packed:
            work = self._work(*shape)
            work[..., : self._kept] = spectra * self._modulation.multiplicities(self._bins)
            work[..., self._kept :] = 0
            fft.ifft(work, out=work)
            work *= self._twiddle.conj()
            return np.ascontiguousarray(work.real) if self._modulation.onesided else work
        half, work, frames = self._kept, self._work(*spectra.shape), self._real(*shape)
        work[..., : (half + 1) // 2] = spectra[..., ::2]
        np.conjugate(spectra[..., 1::2], out=work[..., ::-1][..., : half // 2])
        fft.ifft(work, out=work)
        work *= 2 * self._twiddle.conj()
        frames[..., :half] = work.real
        np.negative(work.imag, out=frames[..., half:])
        return frames
