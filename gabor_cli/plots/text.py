"""Planes and curves laid out in the lines of a terminal, with their axes. A letter's place holds two pixels."""

from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from gabor_cli.engine.estimation.pooling import even_starts
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import GaborError
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.curves import Curve, Curves
from gabor_cli.plots.planes import Planes, stretched

# A line has text and pixels. Pixels have the shape (2, letters), upper and lower, and each is BLANK or the number
# of an ink: one of 256 shades in a plane, and otherwise the number of a curve.
TextLine = list[str | Array]
BLANK = -1

_LINES_BELOW = 4  # the ruler, its numbers, its label, and the scale or the legend
_LEAST_LINES, _LEAST_LETTERS = 2, 20  # of a panel
_LEAST_WAVEFORM_LINES = 3  # of one that the user did not ask for
_LONGEST_BAR = 48
_WAVEFORM_SHADE = 170  # which shows on a dark and on a light background


def _shades(values: Array, axis: Axis) -> Array:
    fractions = (values - axis.low) / (axis.high - axis.low)
    return np.asarray(np.nan_to_num(np.rint(255 * fractions.clip(0, 1)), nan=BLANK), int)


def _plane_pixels(planes: Planes, width: int, height: int) -> list[Array]:
    """The shades (height, width) of each panel, from the lower left. A pixel shows the highest level in it."""
    if planes.phases is None:
        levels = np.maximum.reduceat(planes.levels, even_starts(planes.levels.shape[1], height), axis=1)
        planes = replace(planes, levels=np.maximum.reduceat(levels, even_starts(levels.shape[2], width), axis=2))
    return [stretched(_shades(values, planes.colour_axis), width, height) for values in planes.values]


def _covered(curve: Curve, x: Axis, y: Axis, width: int, height: int) -> Array:
    """Which pixels (height, width) a curve passes through, from the lower left."""
    warp = np.log if x.logarithmic else np.asarray
    edges, places = warp(x.edges(width)), warp(curve.x)
    at_edges = np.interp(edges, places, curve.y, left=np.nan, right=np.nan)
    lowest, highest = np.fmin(at_edges[:-1], at_edges[1:]), np.fmax(at_edges[:-1], at_edges[1:])
    columns = np.searchsorted(edges[1:-1], places)
    np.fmin.at(lowest, columns, curve.y)
    np.fmax.at(highest, columns, curve.y)
    rows = y.edges(height)[:, None]
    return np.asarray((highest >= rows[:-1]) & (lowest <= rows[1:]))


def _curve_pixels(curves: Curves, width: int, height: int) -> Array:
    pixels = np.full((height, width), BLANK)
    for number, curve in enumerate(curves.curves):
        pixels[_covered(curve, curves.x, curves.y, width, height)] = number
    return pixels


def _ticks_by_place(axis: Axis, places: int, most: int) -> dict[int, str]:
    """The text of each tick, by the line or the letter in which it lies."""
    return {min(max(int(axis.fraction(value) * places), 0), places - 1): text for value, text in axis.ticks(most)}


def _ruler(axis: Axis, margin: int, width: int) -> list[TextLine]:
    """The three lines of a horizontal axis. A number that would touch the one before it is left out."""
    longest = max((len(text) for _, text in axis.ticks(width // 6)), default=0)
    ticks = _ticks_by_place(axis, width, max(width // (longest + 4), 3))
    numbers = ""
    for place, text in sorted(ticks.items()):
        start = min(margin + place - len(text) // 2, margin + width - len(text))
        if start > len(numbers):
            numbers = numbers.ljust(start) + text
    rule = "".join("┬" if place in ticks else "─" for place in range(width))
    return [["└".rjust(margin) + rule], [numbers], [" " * margin + axis.label.center(width).rstrip()]]


def _scale(axis: Axis, letters: int) -> TextLine:
    before, after = f"{axis.label}  {axis.low:.1f} │", f"│ {axis.high:.1f}"
    length = min(max(letters - len(before + after), 5), _LONGEST_BAR)
    return [before, np.tile(np.linspace(0, 255, length).round().astype(int), (2, 1)), after]


def _legend(curves: Curves) -> TextLine:
    entries: list[TextLine] = [
        [np.full((2, 2), number), f" {curve.name}  "] for number, curve in enumerate(curves.curves)
    ]
    return [part for entry, curve in zip(entries, curves.curves, strict=True) if curve.name for part in entry]


def _pixels(content: Planes | Curves, width: int, height: int) -> list[Array]:
    """The pixels (height, width) of each panel from the top down, where a waveform stands above its plane."""
    if isinstance(content, Curves):
        return [_curve_pixels(content, width, height)]
    planes = _plane_pixels(content, width, height)
    waveforms = [
        np.where(_curve_pixels(own, width, height) == BLANK, BLANK, _WAVEFORM_SHADE) for own in content.waveforms
    ]
    return [pixels for pair in zip(waveforms, planes, strict=True) for pixels in pair] if waveforms else planes


def _headings(content: Planes | Curves) -> list[tuple[Axis, str]]:
    """The vertical axis and the name of each panel, in the order of `_pixels`."""
    if isinstance(content, Curves):
        return [(content.y, "")]
    pairs = zip_longest(content.waveforms, content.names)
    return [(own.y, name) for waveform, name in pairs for own in (waveform, content) if own]


def _heading(label: str, name: str, letters: int, width_of: Callable[[str], int]) -> str:
    """The line above a panel. A name that is too long loses its start, since its end tells the panels apart."""
    whole = f"{label}   {name}"
    if width_of(whole) <= letters:
        return whole
    shorter = (f"{label}   ...{name[-kept:]}" for kept in range(letters, 0, -1))
    return next((line for line in shorter if width_of(line) <= letters), label)


def _panel_lines(content: Planes | Curves, lines: int) -> int:
    """The lines that each panel has below its heading."""
    return (lines - _LINES_BELOW) // len(_headings(content)) - 1


def without_crowded_waveforms(content: Planes | Curves, lines: int) -> Planes | Curves:
    """The content, less its waveforms if so many lines have too little room for them."""
    if isinstance(content, Planes) and _panel_lines(content, lines) < _LEAST_WAVEFORM_LINES:
        return replace(content, waveforms=())
    return content


def laid_out(
    content: Planes | Curves, title: str, letters: int, lines: int, width_of: Callable[[str], int]
) -> list[TextLine]:
    """The picture in at most so many lines. `width_of` gives the places that a text takes in the terminal.

    Only labels and a legend can make a line longer than `letters`.
    """
    headings = _headings(content)
    height = _panel_lines(content, lines)
    ticks = [_ticks_by_place(axis, max(height, 1), max(height // 2, 3)) for axis, _ in headings]
    margin = max((len(text) for own in ticks for text in own.values()), default=0) + 2
    width = letters - margin
    if height < _LEAST_LINES or width < _LEAST_LETTERS:
        fewer = ", pick one --channel" if len({name for _, name in headings}) > 1 else ""
        raise GaborError(f"the terminal is too small for this picture; enlarge it{fewer}, or name a file with -o")
    picture: list[TextLine] = []
    for (axis, name), numbers, pixels in zip(headings, ticks, _pixels(content, width, 2 * height), strict=True):
        picture.append([_heading(axis.label, ", ".join(filter(None, [title, name])), letters, width_of)])
        for line in reversed(range(height)):
            tick = f"{numbers[line]} ┤" if line in numbers else "│"
            picture.append([tick.rjust(margin), pixels[2 * line : 2 * line + 2][::-1]])
    key = _scale(content.colour_axis, letters) if isinstance(content, Planes) else _legend(content)
    return [*picture, *_ruler(content.x, margin, width), key]
