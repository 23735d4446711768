"""The power in each band over a whole record, which is real and has the shape (channels, samples)."""

import numpy as np

from gabor_cli.engine.estimation.bands.ends import held, predicted
from gabor_cli.engine.estimation.bands.powers import to_mean_square
from gabor_cli.engine.estimation.bands.scales import Bands, band_sums, weighting_gains
from gabor_cli.engine.estimation.levels import means
from gabor_cli.engine.estimation.spectrum import hann, welch
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, end_to_end, from_array

_NEGLIGIBLE = 1e-10  # of the whole power


def record_powers(signal: Stream, bands: Bands, rate: float, bins: int, weighting: str | None) -> tuple[Array, Array]:
    """The mean squares (channels, bands + 2) in the bands, below them and above them; and where the ends decide them.

    Hann frames of `bins` samples, a multiple of 4, at a quarter of that apart are a tight frame. So every sample counts
    alike, the first and the last too, and the bins sum to the whole. The offset is taken out, and put at 0 Hz.

    Where the record cuts a tone short, the cut spreads power into the other bands. So the ends are also measured with
    their last values held, and with their tones predicted. A band that either more than halves takes that reading,
    and all are scaled to keep their sum. The ends decide such a band if it still has four times its power in between.
    """
    window, hop, length = hann(bins), bins // 4, signal.rows
    offset = means(signal)
    centred = signal.map(lambda block, _: block - offset)

    def powers(source: Stream, frames: range) -> Array:
        """What these frames add to each bin. Frame n begins at sample n·hop."""
        if not frames:
            return np.zeros((signal.lanes, bins // 2 + 1))
        squares = welch(source.section(frames.start * hop, (len(frames) + 3) * hop), window, hop, bins).squares
        return squares * (len(frames) * hop / length * to_mean_square(window, bins))

    def in_bands(spectra: Array, weighting: str | None) -> Array:
        sums = [band_sums(own, rate, bins, weighting)(spectra) for own in (bands, bands.outside(rate / 2))]
        return np.concatenate(sums, axis=-1)

    inner = range(max(length // hop - 3, 0))
    outer = range(-3, 0), range(inner.stop, -(-length // hop))
    middle = powers(centred, inner)
    spectra = [middle + sum(powers(centred.extended(None), end) for end in outer)]
    head, tail = centred.open()(0, min(bins, length)), centred.open()(max(length - bins, 0), length)
    for further in (held, predicted):
        parts = from_array(further(head[:, ::-1], bins)[:, ::-1]), centred, from_array(further(tail, bins))
        spectra.append(middle + sum(powers(end_to_end(parts).section(bins, length), end) for end in outer))

    readings = in_bands(np.array(spectra), None)
    cut, least = readings[0], readings.min(axis=0)
    is_spread = least < cut / 2
    chosen = np.where(is_spread, readings.argmin(axis=0), 0)
    whole, kept = (each.sum(axis=1, keepdims=True) for each in (cut, np.where(is_spread, least, cut)))
    result = np.choose(chosen, in_bands(np.array(spectra), weighting)) * (whole / np.where(kept > 0, kept, 1))
    result[:, -2:-1] += offset**2 * weighting_gains(weighting, np.zeros(1))
    between = in_bands(middle, None) * length / (len(inner) * hop) if inner else np.inf
    return result, is_spread & (least > 4 * between + _NEGLIGIBLE * whole)
