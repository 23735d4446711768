"""A picture on standard output, in the colours and letters that the terminal has."""

import locale
import shutil
from collections.abc import Sequence
from functools import partial

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from gabor_cli.commands.shared.terminal import printable
from gabor_cli.plots.colours import palette
from gabor_cli.plots.curves import Curves
from gabor_cli.plots.planes import Planes
from gabor_cli.plots.text import BLANK, laid_out
from gabor_cli.system.standard_streams import write_output

_SPARE_LINES = 2  # for the command and the next prompt
_ASCII = str.maketrans("µ│┤└─┬−", "u|++-+-")
_SHADES, _ASCII_SHADES = " ░▒▓█", " .:-=+*#%@"
_CURVE_COLOURS = ("cyan", "yellow", "magenta", "green", "red", "blue")
_CURVE_MARKS = "*o+x#%"
# The nearest of 16 colours would be a few greys, in no order, so each map has its own choice.
_WARM = "black blue magenta red bright_red bright_yellow bright_white"
_SIXTEEN_COLOURS = {
    "viridis": "black blue cyan green bright_green bright_yellow",
    "gray": "black bright_black white bright_white",
    "gray_r": "bright_white white bright_black black",
    "twilight": "white cyan blue black red yellow white",
}


def screen_size() -> tuple[int, int]:
    """The letters in a line, and the lines, that a picture may fill."""
    letters, lines = shutil.get_terminal_size()
    return letters, lines - _SPARE_LINES


def _spread(steps: Sequence[str]) -> list[str]:
    """One of a few steps for each of 256 shades."""
    return [steps[shade * len(steps) // 256] for shade in range(256)]


def _colours(content: Planes | Curves, color_system: str) -> Sequence[str]:
    if isinstance(content, Curves):
        return _CURVE_COLOURS
    if color_system in ("truecolor", "256"):
        return [f"#{colour.tobytes().hex()}" for colour in palette(content.colormap)]
    return _spread(_SIXTEEN_COLOURS.get(content.colormap, _WARM).split())


def _in_colour(upper: int, lower: int, colours: Sequence[str], has_unicode: bool) -> Segment:
    """The letter for two pixels. Without half blocks, the higher ink has both."""
    if not has_unicode:
        upper = lower = max(upper, lower)
    above, below = (None if ink == BLANK else colours[ink % len(colours)] for ink in (upper, lower))
    if above == below:
        return Segment(" ", Style(bgcolor=above))
    return Segment("▀", Style(color=above, bgcolor=below)) if above else Segment("▄", Style(color=below))


def _without_colour(upper: int, lower: int, marks: Sequence[str]) -> Segment:
    ink = max(upper, lower)
    return Segment(" " if ink == BLANK else marks[ink % len(marks)])


def _plain(text: str, has_unicode: bool) -> Segment:
    text = printable(text)
    return Segment(text if has_unicode else text.translate(_ASCII).encode("ascii", "backslashreplace").decode())


def print_picture(content: Planes | Curves, title: str) -> None:
    """Draw planes or curves so that they fill the terminal."""
    letters, lines = screen_size()
    console = Console(width=letters, height=lines)
    # Python writes UTF-8 in the C locale too, where the terminal may not read it.
    has_unicode = all(name.lower().startswith("utf") for name in (console.encoding, locale.getencoding()))
    if console.color_system and not console.no_color:
        letter = partial(_in_colour, colours=_colours(content, console.color_system), has_unicode=has_unicode)
    else:
        shades = _spread(_SHADES if has_unicode else _ASCII_SHADES)
        letter = partial(_without_colour, marks=shades if isinstance(content, Planes) else _CURVE_MARKS)

    segments: list[Segment] = []
    for line in laid_out(content, title, letters, lines, lambda text: _plain(text, has_unicode).cell_length):
        for part in line:
            segments += [_plain(part, has_unicode)] if isinstance(part, str) else map(letter, *part.tolist())
        segments.append(Segment.line())
    with console.capture() as capture:
        console.print(Segments(Segment.simplify(segments)), crop=True)
    write_output(capture.get())
