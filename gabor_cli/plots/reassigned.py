"""Reassigned spectrograms: from a file, or from a signal on a lattice as fine as the picture."""

from dataclasses import replace
from math import ceil, inf, log

import numpy as np

from gabor_cli.engine.estimation.phase.reassignment import Reassignment, amplitude_factors
from gabor_cli.engine.estimation.spectrogram import magnitudes_of
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import longest
from gabor_cli.files.kinds.measurements.reassigned import read_reassigned
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.plots.analysed import (
    MOST_COMPUTED_CELLS,
    coefficient_planes,
    grid_with_hop,
    shown_cells,
    shown_samples,
    span_within,
)
from gabor_cli.plots.chart import LEVEL_FLAGS, PLANE_FLAGS, RANGE_FLAGS, Chart, Subject, View
from gabor_cli.plots.fitted import without_offsets
from gabor_cli.plots.panels import panels_of
from gabor_cli.plots.planes import Planes

# More bins cost time, so a narrow or logarithmic band gets no more than these.
_MOST_BINS = 1 << 16


def _planes(energy: Coefficients, view: View, name: str, kept: Array | None = None) -> Planes:
    assert isinstance(energy.transform, GaborTransform)
    factors = amplitude_factors(energy.transform, not energy.origin.signal_is_complex)
    return coefficient_planes(energy.with_stream(magnitudes_of(energy.stream, "power", name)), view, factors, kept)


def _of_file(subject: Subject, view: View) -> Planes:
    source = subject.sources[0]
    energy = read_reassigned(source).with_rate(view.rate, source.name)
    return _planes(energy, view.in_offsets(energy.origin), source.name)


def _bins_for_rows(stored: Coefficients, view: View, rows: int) -> float:
    """The number at which the narrowest row of the picture is one bin high."""
    ends = np.array(view.frequency or (-inf, inf)) / stored.origin.sampling.frequency(1)
    low, high = np.clip(ends, -0.5 if stored.transform.signed_frequencies().min() < 0 else 0, 0.5)
    if low >= high:
        return 0
    return float(rows / (low * log(high / low) if view.log_frequency and low > 0 else high - low))


def _finer_grid(stored: Coefficients, view: View) -> Grid:
    """A frame for each column of the picture and a bin for each row, and no fewer than there were."""
    columns, rows = shown_cells(stored, view)
    samples = shown_samples(stored, view.time)
    grid = grid_with_hop(stored, int(samples / columns))
    taps = longest(stored.transform.windows)
    affordable = min(MOST_COMPUTED_CELLS * grid.hop / (samples + taps), _MOST_BINS)
    wanted = ceil(min(_bins_for_rows(stored, view, rows), affordable))
    if grid.period is None:
        bins = fft.smooth_size(wanted) if wanted > grid.bins else grid.bins
    else:
        sizes = range(max(wanted, grid.bins), 2 * wanted)
        bins = next((size for size in sizes if grid.period % size == 0), grid.bins)
    return replace(grid, bins=bins)


def _bins_near_band(transform: GaborTransform, stored: Coefficients, view: View) -> Array | None:
    """The bins in --frequency and two more on each side, or None for all."""
    low, high = stored.origin.sampling.cycles_per_sample(view.frequency)
    margin = 2 / transform.grid.bins
    frequencies = transform.signed_frequencies()
    near = np.flatnonzero((frequencies >= low - margin) & (frequencies <= high + margin))
    return near if 2 < len(near) < len(frequencies) else None


def _of_signal(subject: Subject, view: View) -> Planes:
    """The window, the offset that is left out and the foot of a logarithmic axis are those of the plain picture."""
    source = subject.sources[0]
    stored = subject.coefficients_in(source)
    assert stored.signal
    assert isinstance(stored.transform, GaborTransform)
    sampling = stored.origin.sampling
    view = view.in_offsets(stored.origin)
    if view.log_frequency and view.frequency is None and not stored.origin.signal_is_complex:
        view = replace(view, frequency=(sampling.frequency(1 / stored.transform.grid.bins), inf))
    transform = replace(stored.transform, grid=_finer_grid(stored, view))
    samples, origin = stored.signal, stored.origin
    if subject.signal_in:  # the user has chosen no analysis
        panels = panels_of(samples, view, names=origin.channel_names)
        samples = without_offsets(panels, span_within(stored, view.time), source.name)
        origin, view = replace(origin, channel_names=tuple(panels.names)), replace(view, channel=None)
    kept = _bins_near_band(transform, stored, view)
    energy = Reassignment(samples, transform, "filterbank").energy(kept)  # which computes only the frames shown
    return _planes(replace(stored, transforms=(transform,), stream=energy, origin=origin), view, source.name, kept)


FIGURE = Chart("reassigned", _of_file, heeds=(*RANGE_FLAGS, *PLANE_FLAGS, *LEVEL_FLAGS, "--rate", "--channel"))
OF_SIGNAL = Chart("reassigned", _of_signal, heeds=None)
