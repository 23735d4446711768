"""A Gabor multiplier whose gains are the same in every frame, computed without its coefficients.

Such a multiplier commutes with shifts by the hop a. By Poisson's formula it is a sum of filters, of which number j
is followed by a shift of j/a in frequency:

    Y(ν + j/a) += T_j(ν)·X(ν),    t_j(d) = (1/a) · Σ_m gain(m)·exp(2πi·md/M) · Σ_l h(l)·conj g(l − d)·exp(−2πi·jl/a)

Windows that are narrow in frequency, as a Gaussian and its dual are, need few j. For j ≠ 0 the Wexler-Raz relations
make T_j vanish except near the edges of a band. So overlap-save takes about a third of the FFTs, and no folds.
"""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, Scratch, complex_type, lane_view
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.streams.tiles import Tiles, tiled
from gabor_cli.engine.windows.window import Window, sample_times

_NEGLIGIBLE = 1e-14  # of a peak
_MOST_SHIFTS = 16  # in each direction
_FFT_MARGINS = 8  # in one FFT, of which two are lost
_MOST_VALUES = 1 << 18  # in one FFT of all lanes
_FEWEST_TILES = 8  # which repay the planning

Term = tuple[int, slice, Array]  # a shift in bins, the bins of the output that it reaches, and their factors


def _reach(spectrum: Array, hop: int) -> int:
    """The multiples of 1/hop from zero beyond which a window's spectrum is negligible."""
    sizes = np.abs(spectrum)
    bins = np.abs(sample_times(len(sizes)))[sizes > _NEGLIGIBLE * sizes.max()]
    return int(bins.max(initial=0)) * hop // len(sizes) + 1


def _terms(analysis: Array, synthesis: Array, gains: Array, hop: int, shifts: int, kept: int) -> list[Term]:
    """The parts of each T_j that count, for the first `kept` bins, from the spectra of the windows g and h."""
    size = len(analysis)
    step = size // hop
    comb = fft.ifft(gains.astype(complex))[sample_times(size) % len(gains)] / (hop * size**2)
    least = _NEGLIGIBLE * np.abs(gains).max() / size
    terms = []
    for shift in range(-shifts * step, shifts * step + 1, step):
        response = fft.fft(comb * fft.ifft(np.roll(synthesis, -shift) * analysis.conj()))
        factors = np.roll(response, shift)[:kept]
        counts = np.logical_or.reduceat(np.abs(factors) > least, np.arange(0, kept, step))
        for first, stop in step * np.flatnonzero(np.diff(counts, prepend=False, append=False)).reshape(-1, 2):
            terms.append((shift, slice(first, min(stop, kept)), factors[first:stop].copy()))
    return terms


def filtered(signal: Stream, grid: Grid, window: Window, dual: Window, gains: Array) -> Stream | None:
    """The signal (lanes, samples) after analysis with `window`, the `gains` (M,), and synthesis with `dual`.

    A real signal needs real windows, and gains that are even. The result is None where the coefficients are the
    quicker way: for a short signal, and for windows that are very long or have side lobes.
    """
    margin = round_up((len(window) + len(dual)) // 2, grid.hop)
    size = 2 * grid.hop * fft.smooth_size(_FFT_MARGINS * margin // (2 * grid.hop))
    fresh = size - 2 * margin
    at_once = fft.rows_at_once(signal.dtype)  # FFTs in a tile
    if signal.lanes * size > _MOST_VALUES or signal.rows < _FEWEST_TILES * at_once * fresh:
        return None
    analysis, synthesis = (fft.fft(own.periodized(size).astype(complex)) for own in (window, dual))
    shifts = _reach(analysis, grid.hop) + _reach(synthesis, grid.hop)
    if shifts > min(_MOST_SHIFTS, (grid.hop - 1) // 2):
        return None
    kept = size if signal.is_complex else size // 2 + 1
    terms = _terms(analysis, synthesis, gains, grid.hop, shifts, kept)
    pad = shifts * size // grid.hop
    dtype = complex_type(signal.dtype)
    source = signal.extended(grid.period)

    def open_tiles() -> Tiles:
        read = source.open()
        inputs, outputs = Scratch(dtype), Scratch(dtype)

        def tile(index: int) -> Array:
            start = index * at_once * fresh
            samples = read(start - margin, start + at_once * fresh + margin)
            parts = lane_view(samples, (at_once, size), (fresh, 1))
            spectra = inputs(signal.lanes, at_once, pad + kept + pad)  # with the bins beyond either end
            own = (fft.fft if signal.is_complex else fft.rfft)(parts, out=spectra[..., pad : pad + kept])
            spectra[..., :pad] = own[..., -pad:] if signal.is_complex else own[..., pad:0:-1].conj()
            spectra[..., -pad:] = own[..., :pad] if signal.is_complex else own[..., -2 : -2 - pad : -1].conj()
            total = outputs(*own.shape)
            total[...] = 0
            for shift, bins, factors in terms:
                total[..., bins] += spectra[..., pad - shift :][..., bins] * factors
            result = fft.ifft(total, out=total) if signal.is_complex else fft.irfft(total, size)
            return result[..., margin:-margin].reshape(signal.lanes, -1)

        return tile

    result = tiled(open_tiles, at_once * fresh, signal.shape, signal.dtype)
    return replace(result, scratch=signal.scratch + 8 * result.block_bytes, resident=signal.resident)
