"""A picture's amplitudes under one Gaussian window. Times are in samples, and frequencies in cycles per sample."""

from dataclasses import replace
from math import ceil, floor, log, pi, sqrt

import numpy as np

from gabor_cli.engine.estimation.picture.ends import continued
from gabor_cli.engine.estimation.picture.zoom import Zoom
from gabor_cli.engine.estimation.pooling import pooled, regridded
from gabor_cli.engine.estimation.resolution import COARSEST_STEP, picture_step
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.windows.window import Window, sample_times

_HELD_BYTES = 8 << 20  # a decimated band up to this size is computed once, and not again for overlapping frames
_COLUMNS_AT_ONCE = 128  # whose peaks are restored together; all of a page would take 100 MB
_MOST_LOSS = 1.1 * COARSEST_STEP**2 / 8  # in nepers, of a tone between two bins, with room for uneven steps


def gaussian_reach(signal: Stream) -> float:
    """The deviations from its centre at which a Gaussian has fallen to ten roundings of the signal's precision."""
    return sqrt(-2 * log(10 * np.finfo(signal.dtype).eps))


def frame_times(span: Span, hop: int) -> range:
    """The times of frames that each stand for a hop of the span."""
    count = max(round((span[1] - span[0]) / hop), 1) + (hop == 1)
    first = round((span[0] + span[1] - (count - 1) * hop) / 2)
    return range(first, first + count * hop, hop)


def in_columns(frames: Stream, times: range, chosen: Array, span: Span, columns: int) -> Array:
    """The largest magnitude of each `chosen` bin in each of the columns that share the span: (lanes, columns, bins)."""
    cells = pooled(frames, chosen, np.arange(len(chosen)), columns if len(times) >= 2 * columns else len(times))
    edges = np.linspace(times[0], times[-1] + times.step, cells.shape[1] + 1) - times.step / 2
    return regridded(cells, (edges[1:] + edges[:-1]) / 2, np.linspace(*span, columns + 1), axis=1)


def restore_peaks(amplitudes: Array, places: Array) -> None:
    """Raise each peak along the last axis to that of the tone between its bins, in place.

    Under a Gaussian window the logarithm of a tone's spectrum is a parabola over the `places` of the bins, so three
    bins give its top exactly. No peak gains more than a tone can lose.
    """
    steps = np.abs(np.diff(places)) / np.ptp(places)
    starts = range(0, amplitudes.shape[1], _COLUMNS_AT_ONCE)
    for plane in (lane[start : start + _COLUMNS_AT_ONCE] for lane in amplitudes for start in starts):
        column, below = np.nonzero((plane[:, 1:-1] > plane[:, :-2]) & (plane[:, 1:-1] >= plane[:, 2:]))
        peaks = plane[column, below + 1]
        rise = -np.log(np.maximum(plane[column, below] / peaks, 1e-9)) / steps[below]
        fall = -np.log(np.maximum(plane[column, below + 2] / peaks, 1e-9)) / steps[below + 1]
        curvature = (rise + fall) / (steps[below] + steps[below + 1])
        gain = (rise - curvature * steps[below]) ** 2 / (4 * curvature + 1e-30)
        plane[column, below + 1] *= np.exp(np.minimum(gain, _MOST_LOSS))


def mirror_gain(frequencies: Array, sigma: Array | float) -> Array:
    """How much a real sine's mirror image adds to its peak, under a Gaussian of this deviation: a factor of 1 to 2."""
    to_mirror = 2 * np.minimum(np.abs(frequencies), np.abs(0.5 - frequencies))
    return np.asarray(1 + np.exp(-2 * (pi * sigma * to_mirror) ** 2))


def _spectra(signal: Stream, sigma: float, hop: int, bins: int, count: int) -> Stream:
    """The DGT of `count` frames from row 0 on, of a signal that can be read at any integer row, up to its phases."""
    half = ceil(gaussian_reach(signal) * sigma)
    gaussian = np.exp(-0.5 * (sample_times(2 * half + 1) / sigma) ** 2)
    window = Window(gaussian / gaussian.sum())
    covered = signal.section(-half, (count - 1) * hop + len(window))
    if signal.is_complex and covered.nbytes <= _HELD_BYTES:
        covered = from_array(collect(covered, "reading"))
    modulation = Modulation(onesided=not signal.is_complex, step=hop)  # which needs no phase factors
    spectra = core.analysis(
        covered, window, Grid(hop, bins, covered.rows, None, 0, count), modulation, "filterbank", half
    )
    return replace(spectra, block=min(spectra.block, max(covered.block // hop, 16)))


def even_amplitudes(signal: Stream, span: Span, columns: int, edges: Array, sigma: float) -> Array:
    """The amplitudes of sines in a signal (lanes, samples), with shape (lanes, columns, rows between the `edges`).

    A cell holds the largest of |Σ_l f(l)·g(l − t)·exp(−2πi·ξl)| within it, twice that for a real signal, where g is
    the Gaussian of area 1 and deviation `sigma`.
    """
    low, high = edges[0], edges[-1]
    deviation = 1 / (2 * pi * sigma)  # in frequency
    reach = gaussian_reach(signal)
    longest_hop = picture_step(sigma, (span[1] - span[0]) / columns)
    zoom = Zoom.onto((low + high) / 2, high - low + 2 * reach * deviation, longest_hop, reach)
    hop = max(floor(longest_hop / zoom.factor), 1)
    times = frame_times(span, hop * zoom.factor)
    band = zoom.apply(continued(signal, sigma).section(times[0], len(times) * times.step))

    # The zoom's Gaussian and the frames' multiply to one of the deviation sigma, nearer to the zoom's centre.
    share = 1 - (zoom.sigma / sigma) ** 2
    bins = fft.smooth_size(ceil(1 / (zoom.factor * picture_step(deviation, np.diff(edges).min()))))
    spectra = _spectra(band, sigma * sqrt(share) / zoom.factor, hop, bins, len(times))
    first, last = ((zoom.centre + (end - zoom.centre) / share) * zoom.factor * bins for end in (low, high))
    numbers = np.arange(floor(first) - 1, ceil(last) + 2)
    from_centre = (numbers / (zoom.factor * bins) - zoom.centre) * share
    chosen = numbers % bins if band.is_complex else np.minimum(numbers % bins, -numbers % bins)

    amplitudes = in_columns(spectra, times, chosen, span, columns)
    amplitudes *= np.exp(2 * (pi * zoom.sigma * from_centre) ** 2 / share)
    restore_peaks(amplitudes, from_centre)
    if not signal.is_complex:
        amplitudes *= 2 / mirror_gain(zoom.centre + from_centre, sigma)
    return regridded(amplitudes, zoom.centre + from_centre, edges, axis=2)
