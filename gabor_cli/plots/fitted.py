"""The planes of a signal under a window that is fitted to the view."""

from dataclasses import replace
from math import inf, log, pi, sqrt

import numpy as np

from gabor_cli.engine.estimation.picture.ends import steady_offsets
from gabor_cli.engine.estimation.picture.evenly import even_amplitudes
from gabor_cli.engine.estimation.resolution import picture_bandwidth, picture_sigma
from gabor_cli.engine.estimation.spectrum import power_below
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.contents.signal import Signal
from gabor_cli.plots.axes import Axis, check_band
from gabor_cli.plots.chart import View
from gabor_cli.plots.panels import Panels, level_unit, panels_of, planes_of
from gabor_cli.plots.planes import Planes
from gabor_cli.records import record
from gabor_cli.system import feedback

_SINGLE_RANGE_DB = 110  # that single precision shows cleanly
_LOWEST_AUDIBLE_HZ = 20
_FEWEST_PERIODS = 32  # in the view, at the foot of a logarithmic axis
_MOST_OCTAVES = 12
_NOTABLE_SHARE = 0.1  # of the power, for which that foot is lowered
_LOBE_DEVIATIONS = 5  # of the window's spectrum, within which a drift shows
_MOST_DRIFT_DB = 40  # above the top of the colours


def shown_span(signal: Signal, view: View) -> Span:
    """The part of --time that the signal covers, in samples."""
    sampling = signal.origin.sampling
    sampling.check_units(view.time)
    typed = view.time or (-inf, inf)
    length = signal.stored.rows
    start, stop = max(sampling.sample_at(typed[0]), 0), min(sampling.sample_at(typed[1]), length)
    if start >= stop:
        raise GaborError(
            f"{signal.name} runs from {sampling.time(0):.9g} to {sampling.time(length):.9g} {sampling.time_unit}, "
            f"and has no frame from {typed[0]:g} to {typed[1]:g}; choose a --time within it"
        )
    return start, stop


def _useful_foot(signal: Signal, span: Span, high: float) -> float:
    """The lowest frequency that a logarithmic axis shows unasked, in cycles per sample."""
    origin = signal.origin
    duration = span[1] - span[0]
    audible = _LOWEST_AUDIBLE_HZ / origin.sample_rate if origin.is_audio and origin.sample_rate else inf
    lowest = audible if high > 16 * audible else high / 2**_MOST_OCTAVES
    foot = min(max(lowest, _FEWEST_PERIODS / duration), high / 4)
    if foot <= lowest or origin.signal_is_complex:
        return foot
    share, lower = power_below(signal.samples().section(int(span[0]), int(duration)), 1.2 * foot)
    return max(min(lower, foot), lowest) if share > _NOTABLE_SHARE else foot


def shown_band(signal: Signal, view: View, span: Span) -> Span:
    """The part of --frequency that the signal can hold, in cycles per sample. The view is in offsets."""
    origin = signal.origin
    sampling = origin.sampling
    check_band(sampling, view.frequency, origin.signal_is_complex, view.log_frequency)
    lowest = -0.5 if origin.signal_is_complex else 0.0
    typed = sampling.cycles_per_sample(view.frequency)
    low, high = max(typed[0], lowest), min(typed[1], 0.5)
    if low >= high:
        raise GaborError(
            f"{signal.name} runs from {sampling.frequency(lowest):g} to {sampling.frequency(0.5):g} "
            f"{sampling.frequency_unit}, and has no bin in this range; choose a --frequency within it"
        )
    return _useful_foot(signal, span, high) if view.log_frequency and low <= 0 else low, high


def without_offsets(panels: Panels, span: Span, name: str) -> Stream:
    """The samples, less the steady offset that each panel has within the span."""
    samples = panels.stream
    if samples.is_complex:  # whose offset is a carrier at the centre frequency
        return samples
    offsets = steady_offsets(samples.section(int(span[0]), int(span[1] - span[0])))
    for panel, offset in zip(panels.names, offsets, strict=True):
        if offset:
            feedback.note(
                f"{', '.join(filter(None, (name, panel)))}: an offset of {offset:.4g} is left out of the plane"
            )
    column = offsets.astype(samples.dtype)[:, None]
    return samples.map(lambda block, _: block - column) if offsets.any() else samples


@record
class Fit:
    """The part of a signal that a view shows: a `span` in samples, and a `band` in cycles per sample."""

    signal: Signal
    view: View
    panels: Panels  # of the samples
    span: Span
    band: Span

    @classmethod
    def of(cls, signal: Signal, view: View) -> "Fit":
        view = view.in_offsets(signal.origin)
        span = shown_span(signal, view)
        is_deep = view.whiten or view.top_db is not None or (view.range_db or 0) > _SINGLE_RANGE_DB
        samples = signal.samples("single" if signal.origin.has_full_scale and not is_deep else "double")
        panels = panels_of(samples, view, names=signal.origin.channel_names)
        return cls(signal, view, panels, span, shown_band(signal, view, span))

    @property
    def x(self) -> Axis:
        sampling = self.signal.origin.sampling
        return Axis.of_time(sampling, (sampling.time(self.span[0]), sampling.time(self.span[1])))

    @property
    def y(self) -> Axis:
        origin = self.signal.origin
        band = origin.sampling.frequency(self.band[0]), origin.sampling.frequency(self.band[1])
        return Axis.of_frequency(origin.sampling, band, origin.center_frequency, self.view.log_frequency)

    def _amplitudes(self, columns: int, rows: int) -> tuple[Array, Array]:
        """The amplitudes (panels, columns, rows), and the deviation in samples of each row's window."""
        samples = without_offsets(self.panels, self.span, self.signal.name)
        low, high = self.band
        duration = self.span[1] - self.span[0]
        edges = Axis("", "", low, high, self.view.log_frequency).edges(rows)
        if self.view.log_frequency and not samples.is_complex and high >= 2 * low:
            from gabor_cli.engine.estimation.picture.octaves import octave_amplitudes

            bandwidth = picture_bandwidth(duration, self.band, columns, rows)
            sigmas = 1 / (2 * pi * bandwidth * edges[1:])
            return octave_amplitudes(samples, self.span, columns, edges, bandwidth), sigmas
        # On a logarithmic axis, the window suits the middle row.
        width = sqrt(low * high) * log(high / low) if self.view.log_frequency else high - low
        sigma = picture_sigma(duration, width, columns, rows)
        return even_amplitudes(samples, self.span, columns, edges, sigma), np.full(rows, sigma)

    def _blank_ends(self, amplitudes: Array, sigmas: Array) -> None:
        """Clear the cells that an end of the signal explains, where strong frequencies leak into weak ones.

        That leakage falls from the outermost column as the window does, so an event near the end rises above it.
        """
        edges = np.linspace(*self.span, amplitudes.shape[1] + 1)
        for outermost, to_end in ((0, edges[:-1]), (-1, self.signal.stored.rows - edges[1:])):
            near = to_end < 8 * sigmas.max()
            fall = np.exp((to_end[outermost] ** 2 - to_end[near, None] ** 2) / (2 * (1.1 * sigmas) ** 2))
            leakage = 2 * amplitudes[:, [outermost]] * fall * (to_end[outermost] < 5 * sigmas)
            amplitudes[:, near] *= amplitudes[:, near] > leakage

    def crossings(self, count: int) -> int:
        """How often so many evenly spaced samples of the view cross their mean, in the panel where they do so most."""
        read = self.panels.stream.open()
        rows = np.linspace(*self.span, count, endpoint=False).astype(int).tolist()
        values = np.array([read(row, row + 1)[:, 0].astype(float) for row in rows])
        return int(np.count_nonzero(np.diff(values > values.mean(axis=0), axis=0), axis=0).max())

    def _scaled_beside_drift(self, planes: Planes, sigmas: Array) -> Planes:
        """The planes with colours that suit what lies above a drift or a step, if one is the strongest part."""
        peaks = planes.levels.max(axis=(0, 2))
        frequencies = Axis("", "", *self.band, self.view.log_frequency).edges(len(peaks))[:-1]
        deviations = 2 * pi * sigmas * frequencies  # from 0 Hz
        beside = peaks[deviations > _LOBE_DEVIATIONS]
        if deviations[peaks.argmax()] > 1 or self.band[0] or not len(beside) or self.crossings(32) not in (1, 2):
            return planes
        drop = min(planes.scale.high - float(beside.max()), _MOST_DRIFT_DB)
        return replace(planes, scale=replace(planes.scale, low=planes.scale.low - drop, high=planes.scale.high - drop))

    def planes(self, columns: int, rows: int) -> Planes:
        amplitudes, sigmas = self._amplitudes(columns, rows)
        feedback.detail(f"{self.signal.name}: a Gaussian window of deviation {sigmas[rows // 2]:.4g} samples")
        if self.view.whiten:
            self._blank_ends(amplitudes, sigmas)
        planes = planes_of(amplitudes, self.panels.names, self.x, self.y, self.view, level_unit(self.signal.origin))
        has_own_top = self.view.whiten or self.view.top_db is not None
        return planes if has_own_top else self._scaled_beside_drift(planes, sigmas)
