"""The picture of signals and of coefficients. Several files are stacked on shared axes and one scale."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from gabor_cli.errors import GaborError, UsageError
from gabor_cli.plots.analysed import analysed_planes
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.chart import Subject, View
from gabor_cli.plots.curves import Curves
from gabor_cli.plots.fitted import Fit
from gabor_cli.plots.planes import Planes
from gabor_cli.plots.remarks import is_brief, narrower_band
from gabor_cli.plots.waveforms import on_shared_axes, waveforms_of, with_waveforms
from gabor_cli.system import feedback

_MOST_FILES = 8


def _covering(axes: Sequence[Axis]) -> Axis:
    """The least axis that holds all of these."""
    for other in axes:
        if (other.quantity, other.unit) != (axes[0].quantity, axes[0].unit):
            raise GaborError(
                f"one file has {axes[0].quantity} in {axes[0].unit} and another {other.quantity} in {other.unit}, so "
                "they cannot share an axis; give --rate, or plot each by itself, as -o '{stem}.png' does"
            )
    return replace(axes[0], low=min(axis.low for axis in axes), high=max(axis.high for axis in axes))


def _share(own: Axis, whole: Axis, cells: int) -> int:
    """How many of the cells of the whole axis lie on a part of it."""
    return max(ceil(cells * (whole.fraction(own.high) - whole.fraction(own.low)) - 1e-6), 1)


def _stacked(parts: Sequence[Planes], files: Sequence[str], size: tuple[int, int]) -> Planes:
    """The planes of several files on shared axes, and on the scale of the strongest."""
    for part, file in zip(parts, files, strict=True):
        if part.scale.quantity != "level":
            raise GaborError(f"{file} has no absolute levels to compare; plot it by itself, as -o '{{stem}}.png' does")
    x, y = _covering([part.x for part in parts]), _covering([part.y for part in parts])
    scale = max(
        (part.scale for part in parts if part.levels.max() > -np.inf), key=lambda own: own.high, default=parts[0].scale
    )
    if any(part.scale.unit != scale.unit for part in parts):
        scale = replace(scale, unit="dB re 1")
    levels = np.concatenate([part.on_axes(x, y, *size).levels for part in parts])
    names = [
        f"{file}, {name}" if name else file for part, file in zip(parts, files, strict=True) for name in part.names
    ]
    return Planes(levels, names, x, y, scale, parts[0].colormap)


def _finished(parts: Sequence[Planes], waveforms: list[Curves], subject: Subject, view: View) -> Planes:
    size = view.cells(sum(len(part.levels) for part in parts))
    planes = parts[0] if len(parts) == 1 else _stacked(parts, [source.name for source in subject.sources], size)
    if waveforms and len(parts) > 1:
        waveforms = on_shared_axes(waveforms, planes.x)
    return with_waveforms(planes, waveforms, size) if waveforms else planes


def _wants_waveforms(fits: Sequence[Fit], parts: Sequence[Planes], view: View) -> bool:
    if view.waveform is not None:
        return view.waveform
    return all(map(is_brief, fits, parts))


def _fitted(fits: Sequence[Fit], subject: Subject, view: View) -> Planes:
    """Each signal gets its share of the cells, so that all have the same window in seconds."""
    x, y = _covering([fit.x for fit in fits]), _covering([fit.y for fit in fits])
    columns, rows = view.cells(sum(len(fit.panels.lanes) for fit in fits))
    parts = [fit.planes(_share(fit.x, x, columns), _share(fit.y, y, rows)) for fit in fits]
    waveforms = []
    if _wants_waveforms(fits, parts, view):
        for fit in fits:
            waveforms += waveforms_of(fit.panels.stream, fit.signal.origin.sampling, x, columns)
    planes = _finished(parts, waveforms, subject, view)
    is_default = not {"--frequency", "--log-frequency", "--whiten", "--bare"} & set(view.chosen)
    if is_default and (band := narrower_band(planes)):
        feedback.note(f"nearly all that shows lies in a sliver of the band; --frequency {band} would spread it out")
    return planes


def stacked_planes(subject: Subject, view: View) -> Planes:
    """The planes of one or more signals or files of coefficients."""
    sources = subject.sources
    if len(sources) > _MOST_FILES or (len(sources) > 1 and view.show == "phase"):
        raise UsageError(
            f"only the levels of up to {_MOST_FILES} files are stacked; plot each by itself, as -o '{{stem}}.png' does"
        )
    if subject.signal_in:
        return _fitted([Fit.of(subject.signal_in(source), view) for source in sources], subject, view)
    parts = []
    waveforms = []
    for source in sources:
        part, own_waveforms = analysed_planes(subject.coefficients_in(source), source, view)
        parts.append(part)
        waveforms += own_waveforms
    return _finished(parts, waveforms, subject, view)
