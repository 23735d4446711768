"""What all figures share: the page, text that stays text, and the same bytes every time."""

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager, get_font

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.chart import pixels_per_inch
from gabor_cli.plots.png import png
from gabor_cli.records import record

COLOURS = "magma"
_FAMILY = "DejaVu Sans"  # which comes with matplotlib
_STYLE = {
    "svg.hashsalt": "gabor",
    "font.size": 11,
    "axes.titlesize": 11,
    "grid.alpha": 0.3,
    "agg.path.chunksize": 10_000,
}
_NO_DATES: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}

_DRAWING = threading.Lock()  # matplotlib's settings are global, and a batch runs on threads

Drawing = Callable[[Figure], None]


@cache
def _family_with(letter: str) -> str | None:
    """The name of an installed font that has a letter which the usual one lacks."""
    if get_font(findfont(_FAMILY)).get_char_index(ord(letter)):
        return None
    for font in sorted(fontManager.ttflist, key=lambda font: font.name):
        with suppress(OSError, RuntimeError):  # one that was removed, or cannot be read
            if not font.name.startswith("Last Resort") and get_font(font.fname).get_char_index(ord(letter)):
                return font.name
    return None


def literal(text: str) -> dict[str, Any]:
    """The properties of a matplotlib text that shows a user's string as it is, in any script that has a font."""
    text = "".join(c if c.isprintable() else "?" for c in text)
    families = dict.fromkeys(filter(None, (_family_with(letter) for letter in text if not letter.isascii())))
    return {"text": text, "parse_math": False, "fontfamily": [_FAMILY, *families]}


def legend(axes: Axes, labels: Sequence[str]) -> None:
    """Labels for the first lines of the axes."""
    box = axes.legend(axes.get_lines()[: len(labels)], ["line"] * len(labels), fontsize="small", loc="best")
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set(**literal(label))


def level_db(magnitudes: Array, range_db: float, peak: float | None = None) -> Array:
    """Relative to the peak, and no lower than a little beyond the range."""
    peak = peak or float(np.max(magnitudes, initial=0)) or 1.0
    return np.asarray(20 * np.log10(np.maximum(magnitudes / peak, 10 ** (-min(range_db + 10, 6000) / 20))))


@record
class Page:
    width: int
    height: int
    title: str

    def render(self, draw: Drawing, format: str) -> bytes:
        """The picture as a file in png, svg or pdf, free of the user's matplotlib settings."""
        with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # letters that the font lacks, and crowded layouts
            dpi = pixels_per_inch(self.width)
            figure = Figure(((self.width + 0.01) / dpi, (self.height + 0.01) / dpi), dpi, layout="constrained")
            figure.suptitle("").set(**literal(self.title))
            draw(figure)
            return self._saved(figure, format)

    def _saved(self, figure: Figure, format: str) -> bytes:
        if format == "png":
            canvas: Any = FigureCanvasAgg(figure)
            canvas.draw()
            return png(np.asarray(canvas.buffer_rgba()), figure.dpi)
        picture = io.BytesIO()
        figure.savefig(picture, format=format, metadata=_NO_DATES[format])
        return picture.getvalue()
