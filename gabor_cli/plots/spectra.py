"""Spectra, overlaid."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gabor_cli.engine.editing.masks import within
from gabor_cli.engine.estimation.levels import power_dbfs
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.kinds.measurements.spectrum import Spectrum, read_spectrum
from gabor_cli.plots.canvas import legend
from gabor_cli.plots.chart import LEVEL_FLAGS, Chart, Picture, Subject, View
from gabor_cli.plots.frequency_axis import FrequencyAxis
from gabor_cli.records import record
from gabor_cli.system import feedback

_MOST_CHANNELS = 4
_DEFAULT_RANGE_DB = 140


@record
class _Curve:
    label: str
    places: Array
    levels: Array


def _channels(source: Source, count: int, wanted: int | None) -> range:
    if wanted is not None:
        if wanted >= count:
            raise GaborError(f"{source.name} has no channel {wanted}; they are numbered from 0 to {count - 1}")
        return range(wanted, wanted + 1)
    if count > _MOST_CHANNELS:
        feedback.note(f"the first {_MOST_CHANNELS} of {count} channels are shown; --channel picks another")
    return range(min(count, _MOST_CHANNELS))


def _curves(source: Source, spectrum: Spectrum, axis: FrequencyAxis, view: View, named: bool) -> list[_Curve]:
    """Captures with different centres lie side by side, and --frequency counts from the first one's."""
    offsets = spectrum.frequencies + (0 if axis.logarithmic else (spectrum.origin.center_frequency or 0) - axis.centre)
    order = np.argsort(offsets)
    if axis.logarithmic:
        order = order[offsets[order] > 0]
    order = order[within(offsets[order], view.frequency, "bin", spectrum.sampling.frequency_unit)]
    curves = []
    for channel in _channels(source, len(spectrum.values), view.channel):
        names = spectrum.origin.channel_names
        own = [names[channel]] if names else [f"channel {channel}"] * (len(spectrum.values) > 1)
        label = ", ".join([source.name] * named + own)
        curves.append(
            _Curve(
                label,
                axis.place(offsets[order]),
                power_dbfs(spectrum.values[channel, order], spectrum.origin.signal_is_complex),
            )
        )
    return curves


def _draw(figure: Figure, curves: Sequence[_Curve], axis: FrequencyAxis, unit: str, view: View) -> None:
    axes = figure.subplots()
    levels = np.concatenate([curve.levels for curve in curves]).clip(-6000)
    top = levels.max() + 5 if view.top_db is None else view.top_db
    bottom = top - (view.range_db or _DEFAULT_RANGE_DB)
    if view.range_db is None and view.top_db is None:
        bottom = max(bottom, min(levels.min() - 5, top - 20))
    for curve in curves:
        axes.plot(curve.places, np.maximum(curve.levels, bottom - 100), linewidth=1, alpha=0.85)
    axes.set(xlabel=axis.label, ylabel=unit, ylim=(bottom, top), xscale="log" if axis.logarithmic else "linear")
    axes.margins(x=0)
    axis.add_ticks(axes.xaxis)
    axes.grid()
    if any(curve.label for curve in curves):
        legend(axes, [curve.label for curve in curves])


def _prepare(subject: Subject, view: View) -> Picture:
    spectra = [read_spectrum(source) for source in subject.sources]
    first = spectra[0]
    for source, spectrum in zip(subject.sources, spectra, strict=True):
        if (spectrum.scale, spectrum.sampling.frequency_unit) != (first.scale, first.sampling.frequency_unit):
            raise GaborError(
                f"{source.name} is a {spectrum.scale} over {spectrum.sampling.frequency_unit}, and the first file a "
                f"{first.scale} over {first.sampling.frequency_unit}; make them with the same --scale, and with a rate"
            )
    view = view.in_offsets(first.origin)
    is_complex = any(own.origin.signal_is_complex for own in spectra)
    axis = FrequencyAxis.of(first.sampling, first.origin.center_frequency, is_complex, view)
    pairs = zip(subject.sources, spectra, strict=True)
    curves = [curve for source, own in pairs for curve in _curves(source, own, axis, view, len(spectra) > 1)]
    per = "Hz" if first.sampling.rate else "(cycle/sample)"
    unit = "level (dBFS)" if first.scale == "power" else f"density (dBFS/{per})"
    return Picture(partial(_draw, curves=curves, axis=axis, unit=unit, view=view), 0.5)


FIGURE = Chart("spectrum", _prepare, heeds=("--frequency", "--range", *LEVEL_FLAGS, "--channel"), overlays=True)
