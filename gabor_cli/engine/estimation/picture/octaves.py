"""A picture's amplitudes by the constant-Q transform. Times are in samples, and frequencies in cycles per sample."""

from math import ceil, log, pi

import numpy as np

from gabor_cli.engine.estimation.picture.ends import continued
from gabor_cli.engine.estimation.picture.evenly import frame_times, in_columns, mirror_gain, restore_peaks
from gabor_cli.engine.estimation.pooling import regridded
from gabor_cli.engine.estimation.resolution import picture_step, power_of_two
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.constant_q.analysis import analyze
from gabor_cli.engine.transforms.constant_q.scale import Band, GaussianBands, by_hop


def _hop(bands: GaussianBands, column: float) -> int:
    """The hop that suits the highest of these bands, for columns of this duration."""
    return power_of_two(picture_step(1 / (2 * pi * bands[-1].sigma), column) / 2)


def _runs(bands: GaussianBands, column: float) -> list[GaussianBands]:
    """The runs of bands that share a hop. Each reads the signal anew, so octaves join while their frames cost less."""
    runs: list[GaussianBands] = []
    for octave in reversed(by_hop(bands)):
        if runs and len(octave + runs[0]) < _hop(runs[0], column):
            runs[0] = octave + runs[0]
        else:
            runs.insert(0, octave)
    return runs


def _run_amplitudes(signal: Stream, bands: GaussianBands, span: Span, columns: int) -> Array:
    """The magnitudes (lanes, columns, bands) of neighbouring bands, in a signal that can be read at any integer row."""
    duration = span[1] - span[0]
    times = frame_times(span, _hop(bands, duration / columns))
    margin = min(bands[0].radius, ceil(duration))
    covered = signal.section(times[0] - margin, times[-1] - times[0] + 2 * margin + 1)
    frames = analyze(covered, bands, range(margin, margin + len(times) * times.step, times.step))
    return in_columns(frames, times, np.arange(len(bands)), span, columns)


def octave_amplitudes(signal: Stream, span: Span, columns: int, edges: Array, bandwidth: float) -> Array:
    """The amplitudes of sines in a real signal (lanes, samples), with shape (lanes, columns, rows).

    The rows lie between `edges` of equal ratio. A band's deviation is `bandwidth` times its centre.
    """
    extent = log(edges[-1] / edges[0])
    row = extent / (len(edges) - 1)
    count = ceil(extent / picture_step(bandwidth, row) - 1e-6)
    centres = edges[0] * np.exp((np.arange(-1, count + 1) + 0.5) * extent / count)
    centres = centres[centres < 0.5]
    bands = tuple(Band(centre, bandwidth * centre) for centre in centres.tolist())
    sigmas = 1 / (2 * pi * bandwidth * centres)
    endless = continued(signal, sigmas[len(sigmas) // 2])
    runs = _runs(bands, (span[1] - span[0]) / columns)
    amplitudes = np.concatenate([_run_amplitudes(endless, run, span, columns) for run in runs], axis=2)
    restore_peaks(amplitudes, 1 / centres)
    amplitudes /= mirror_gain(centres, sigmas)
    return regridded(amplitudes, centres, edges, axis=2)
