"""The planes of coefficients on a lattice that a file or the user gives."""

from dataclasses import replace
from math import inf

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_factors, with_mirror_images
from gabor_cli.engine.estimation.pooling import even_starts, pooled
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import longest
from gabor_cli.errors import UsageError
from gabor_cli.files.access.source import Source
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.chart import PLANE_FLAGS, View
from gabor_cli.plots.curves import Curves
from gabor_cli.plots.panels import (
    MOST_PANELS,
    lattice_planes,
    panels_of,
    planes_of,
)
from gabor_cli.plots.planes import Planes
from gabor_cli.plots.waveforms import waveforms_of

MOST_COMPUTED_CELLS = 1 << 24  # of a lattice that is made finer for the picture's sake


def shown_cells(stored: Coefficients, view: View) -> tuple[int, int]:
    """The columns and the rows of each panel that shows these coefficients."""
    return view.cells(min(stored.stream.lanes if view.channel is None else len(stored.transform.windows), MOST_PANELS))


def span_within(stored: Coefficients, time: Span | None) -> Span:
    """The part of --time that the signal covers, in samples."""
    start, stop = (stored.origin.sampling.sample_at(end) for end in time or (-inf, inf))
    return max(start, 0), min(stop, stored.transform.grid.signal_length)


def shown_samples(stored: Coefficients, time: Span | None) -> float:
    start, stop = span_within(stored, time)
    return max(stop - start, 1)


def grid_with_hop(stored: Coefficients, wanted: int) -> Grid:
    """The grid of a signal's DGT with the largest hop that is possible and exceeds neither `wanted` nor its own."""
    grid = stored.transform.grid
    hop = min(max(wanted, 1), grid.hop)
    if grid.period is None:
        taps = longest(stored.transform.windows)
        return Grid.touching(hop, grid.bins, grid.signal_length, -(taps // 2), taps)
    hop = next(size for size in range(hop, 0, -1) if grid.period % size == 0)
    return Grid.periodic(hop, grid.bins, grid.signal_length, grid.period)


def _with_frames_for_columns(stored: Coefficients, view: View) -> Coefficients:
    """A signal's DGT under the same window, with a frame for each column of the picture if that is affordable."""
    transform = stored.transform
    assert stored.signal
    assert isinstance(transform, GaborTransform)
    columns, _ = shown_cells(stored, view)
    affordable = MOST_COMPUTED_CELLS / max(transform.grid.bins, longest(transform.windows))
    hop = int(shown_samples(stored, view.time) / min(columns, affordable))
    if hop >= transform.grid.hop:
        return stored
    transform = replace(transform, grid=grid_with_hop(stored, hop))
    stream = transform.analyze(stored.signal, "filterbank")  # which computes only the frames shown
    return replace(stored, transforms=(transform,), stream=stream)


def _mosaic(stored: Coefficients, view: View) -> Planes:
    """Each pair of bands of an image as a small copy of the image."""
    panels = panels_of(stored.stream, view)
    values = collect(panels.stream, "reading")
    down, across = (np.argsort(t.signed_frequencies(), kind="stable") for t in stored.transforms)
    tiles = values[:, :, down][..., across].transpose(0, 4, 3, 2, 1)
    mosaic = tiles.reshape(len(values), len(across) * values.shape[3], -1)
    starts = even_starts(mosaic.shape[2], panels.size[1])
    cells = pooled(from_array(mosaic), np.arange(mosaic.shape[2])[::-1], starts, panels.size[0], view.show == "phase")
    x = Axis("horizontal band, from the lowest", "", 0, len(across))
    y = Axis("vertical band, from the lowest", "", len(down), 0)
    return planes_of(cells, panels.names, x, y, view, None)


def coefficient_planes(stored: Coefficients, view: View, factors: Array, kept: Array | None = None) -> Planes:
    """The planes of a signal. `factors` (windows, columns) turn their magnitudes into amplitudes, unless NaN.

    `kept` lists the columns that the stream has, if it lacks some.
    """
    transform = stored.transform
    origin = stored.origin
    sampling = origin.sampling
    stream, frequencies = transform.by_frames(stored.stream)
    if kept is not None:
        frequencies, factors = frequencies[kept], factors[:, kept]
    view = replace(view, time=view.time or (sampling.time(0), sampling.time(transform.grid.signal_length)))
    panels = panels_of(stream, view, len(transform.windows), origin.channel_names)
    has_levels = transform.has_true_frequencies and np.isfinite(factors).all()
    if view.top_db is not None and not (has_levels or view.whiten):
        raise UsageError("these coefficients have no level in dBFS, so --top does not apply; leave it out")
    lane_factors = factors[np.array(panels.lanes) % len(factors)] if has_levels else None
    return lattice_planes(panels, transform.frame_times(), frequencies, origin, view, lane_factors)


def _waveforms(stored: Coefficients, source: Source, planes: Planes, view: View) -> list[Curves]:
    if not view.waveform:
        return []
    if stored.signal is None:
        raise UsageError(f"--waveform needs a signal, and {source.name} is analysed already; leave it out")
    windows = len(stored.transform.windows)
    channels = [(view.channel or 0) + panel // windows for panel in range(len(planes.levels))]
    samples = stored.signal.map(lambda block, _: block[channels], shape=(len(channels), stored.signal.rows))
    return waveforms_of(samples, stored.origin.sampling, planes.x, view.width)


def analysed_planes(stored: Coefficients, source: Source, view: View) -> tuple[Planes, list[Curves]]:
    """The planes of a file's coefficients, or of a signal's under the user's analysis, and any waveforms."""
    if stored.is_image:
        view.require_only(("--range", "--channel", "--show", *PLANE_FLAGS), "image", source)
        return _mosaic(stored, view), []
    stored.warn_of_images()
    view = view.in_offsets(stored.origin)
    if stored.signal and "--hop" not in view.chosen and view.show == "magnitude":
        stored = _with_frames_for_columns(stored, view)
    _, frequencies = stored.transform.by_frames(stored.stream)
    is_real = not stored.origin.signal_is_complex
    is_staggered = bool(stored.transform.system.stagger)
    factors = amplitude_factors(stored.transform, frequencies, is_real and not is_staggered)
    if is_real and is_staggered and np.isfinite(factors).all():
        stored = stored.with_stream(with_mirror_images(stored.transform, stored.stream))
    planes = coefficient_planes(stored, view, factors)
    return planes, _waveforms(stored, source, planes, view)
