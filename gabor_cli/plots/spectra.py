"""Spectra, overlaid. Those that were all measured against an input show their transfer functions."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from gabor_cli.engine.editing.masks import within
from gabor_cli.engine.estimation.levels import power_dbfs
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import GaborError, missing_extra
from gabor_cli.files.access.source import Source
from gabor_cli.files.kinds.measurements.spectrum import Spectrum, read_spectrum
from gabor_cli.plots.axes import Axis, check_band
from gabor_cli.plots.chart import LEVEL_FLAGS, Chart, Drawable, Subject, View
from gabor_cli.plots.curves import Curve, Curves
from gabor_cli.plots.panels import level_unit
from gabor_cli.system import feedback

_MOST_CHANNELS = 4
_DEFAULT_RANGE_DB = 140


def _channels(source: Source, count: int, wanted: int | None) -> range:
    if wanted is not None:
        if wanted >= count:
            raise GaborError(f"{source.name} has no channel {wanted}; they are numbered from 0 to {count - 1}")
        return range(wanted, wanted + 1)
    if count > _MOST_CHANNELS:
        feedback.note(f"the first {_MOST_CHANNELS} of {count} channels are shown; --channel picks another")
    return range(min(count, _MOST_CHANNELS))


def _curves(source: Source, spectrum: Spectrum, values: Array, centre: float, view: View, named: bool) -> list[Curve]:
    """The `_values` over the offsets from the first file's `centre`, so that captures lie side by side."""
    offsets = spectrum.frequencies + (0 if view.log_frequency else (spectrum.origin.center_frequency or 0) - centre)
    order = np.argsort(offsets)
    if view.log_frequency:
        order = order[offsets[order] > 0]
    order = order[within(offsets[order], view.frequency, "bin", spectrum.sampling.frequency_unit)]
    curves = []
    for channel in _channels(source, len(spectrum.values), view.channel):
        names = spectrum.origin.channel_names
        own = [names[channel]] if names else [f"channel {channel}"] * (len(spectrum.values) > 1)
        label = ", ".join([source.name] * named + own)
        curves.append(Curve(label, offsets[order], values[..., channel, order].clip(-6000)))
    return curves


def _values(spectrum: Spectrum, is_transfer: bool) -> Array:
    """The values to draw, (quantities, channels, bins): the level alone, or the gain, the phase and the coherence."""
    if is_transfer:
        return np.array(list(spectrum.response_columns().values()))
    return power_dbfs(spectrum.values[None], spectrum.origin.signal_is_complex)


def _level_axis(curves: Sequence[Curve], first: Spectrum, view: View, is_transfer: bool) -> Axis:
    levels = np.concatenate([curve.y[0] for curve in curves])
    if not len(levels := levels[~np.isnan(levels)]):
        raise GaborError("the input had no power there, so there is no gain to draw; choose another channel or range")
    top = levels.max() + 5 if view.top_db is None else view.top_db
    bottom = top - (view.range_db or _DEFAULT_RANGE_DB)
    if view.range_db is None and view.top_db is None:
        bottom = max(bottom, min(levels.min() - 5, top - 20))
    if is_transfer:
        return Axis("gain", "dB", bottom, top)
    unit = level_unit(first.origin)
    if first.scale == "power":
        return Axis("level", unit, bottom, top)
    return Axis("density", f"{unit}/{'Hz' if first.sampling.rate else '(cycle/sample)'}", bottom, top)


def _prepare(subject: Subject, view: View) -> Drawable:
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
    check_band(first.sampling, view.frequency, is_complex, view.log_frequency)
    centre = first.origin.center_frequency or 0.0
    is_transfer = all(own.response for own in spectra)
    curves = [
        curve
        for source, own in zip(subject.sources, spectra, strict=True)
        for curve in _curves(source, own, _values(own, is_transfer), centre, view, len(spectra) > 1)
    ]
    band = min(curve.x[0] for curve in curves), max(curve.x[-1] for curve in curves)
    if band[0] == band[1]:
        raise GaborError("a curve needs more than one bin; choose a wider --frequency range")
    x = Axis.of_frequency(first.sampling, band, centre, view.log_frequency)
    y = _level_axis(curves, first, view, is_transfer)
    shift = 0.0 if view.log_frequency else centre
    levels = Curves([replace(curve, x=curve.x + shift, y=curve.y[0].clip(y.low - 100)) for curve in curves], x, y)
    if not is_transfer:
        return levels
    if find_spec("matplotlib") is None:
        raise missing_extra("the figure of a transfer function, which only -o can take,", "plot")
    from gabor_cli.plots.transfer import transfer_picture

    return transfer_picture(levels, [curve.y[1] for curve in curves], [curve.y[2] for curve in curves])


FIGURE = Chart("spectrum", _prepare, heeds=("--frequency", "--range", *LEVEL_FLAGS, "--channel"), overlays=True)
