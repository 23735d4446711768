"""The charts of planes: signals and coefficients, Zak transforms, and peaks."""

from dataclasses import replace
from math import inf

import numpy as np

from gabor_cli.engine.estimation.pooling import band_of_peaks, pooled_peaks
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.errors import GaborError
from gabor_cli.files.kinds.measurements.peaks import StoredPeaks, read_peaks
from gabor_cli.files.kinds.transforms.zak import read_zak
from gabor_cli.plots.axes import Axis, check_band
from gabor_cli.plots.chart import LEVEL_FLAGS, PLANE_FLAGS, RANGE_FLAGS, Chart, Subject, View
from gabor_cli.plots.panels import (
    DEFAULT_RANGE_DB,
    frames_shown,
    lattice_planes,
    level_unit,
    panels_of,
    planes_of,
)
from gabor_cli.plots.planes import Planes
from gabor_cli.plots.signals import stacked_planes


def _of_zak(subject: Subject, view: View) -> Planes:
    source = subject.sources[0]
    stored = read_zak(source)
    origin = replace(stored.origin.with_rate(view.rate, source.name), center_frequency=None)
    values = collect(stored.stream, "reading").swapaxes(1, 2)
    view = replace(view, range_db=view.range_db or 40)
    return lattice_planes(
        panels_of(from_array(values), view), range(values.shape[1]), stored.frequencies(), origin, view
    )


def _band_around(stored: StoredPeaks, shown: Stream, view: View) -> Span:
    """The band of the peaks that are strong enough to show, with a margin."""
    found = band_of_peaks(shown, 10 ** (-(view.range_db or DEFAULT_RANGE_DB) / 20))
    if found is None:
        return -inf, inf
    low, high = found
    margin = max(0.05 * (high - low), stored.origin.sampling.frequency(0.25 / stored.bins))
    return max(low - margin, 0.8 * low if view.log_frequency else -inf), high + margin


def _of_peaks(subject: Subject, view: View) -> Planes:
    stored = read_peaks(subject.sources[0])
    origin = stored.origin
    sampling = origin.sampling
    view = view.in_offsets(origin)
    check_band(sampling, view.frequency, origin.signal_is_complex, view.log_frequency)
    lowest = -0.5 if origin.signal_is_complex else 0.0
    whole = sampling.frequency(np.array([0.5 / stored.bins if view.log_frequency else lowest, 0.5]))
    panels = panels_of(stored.stream, view, stored.windows, origin.channel_names)
    stream, x = frames_shown(panels.stream, stored.times, view.time, sampling)
    low, high = np.clip(view.frequency or _band_around(stored, stream, view), *whole)
    if low == high:
        raise GaborError(f"the peaks lie between {whole[0]:g} and {whole[1]:g}; choose a --frequency range there")
    size = (panels.size[0], max(panels.size[1] // 2, 8))
    cells = pooled_peaks(replace(stream, block=min(stream.block, 1024)), (low, high), size, view.log_frequency)
    y = Axis.of_frequency(sampling, (low, high), origin.center_frequency, view.log_frequency)
    return planes_of(cells, panels.names, x, y, view, level_unit(origin))


COEFFICIENTS = Chart("signal", stacked_planes, heeds=None, overlays=True)
ZAK = Chart("zak", _of_zak, heeds=(*RANGE_FLAGS, *PLANE_FLAGS, "--rate", "--channel", "--show"))
PEAKS = Chart("peaks", _of_peaks, heeds=(*RANGE_FLAGS, *PLANE_FLAGS, *LEVEL_FLAGS, "--channel"))
