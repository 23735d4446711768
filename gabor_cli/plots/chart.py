"""What a figure is given, and what it provides."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.errors import UsageError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.plots.curves import Curves
from gabor_cli.plots.planes import Planes
from gabor_cli.records import record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RANGE_FLAGS = ("--time", "--frequency", "--range")
LEVEL_FLAGS = ("--top", "--log-frequency")
PLANE_FLAGS = ("--bare", "--colormap")


def pixels_per_inch(width: int) -> float:
    """Text and margins grow with the picture, down to a size that can still be read."""
    return max(width / 12, 60)


@record
class View:
    """What the user wants to see. `chosen` lists the flags that were typed, of those that a figure may not heed."""

    width: int = 1200
    height: int | None = None
    bare: bool = False  # whether the planes have all of the width and the height, with none left for axes
    colormap: str | None = None
    time: Span | None = None
    frequency: Span | None = None
    range_db: float | None = None
    top_db: float | None = None
    log_frequency: bool = False
    notes: bool = False
    whiten: bool = False
    waveform: bool | None = None  # None leaves it to the signal
    reassign: bool = False
    show: str = "magnitude"
    channel: int | None = None
    rate: float | None = None
    window_origin: str = "auto"
    chosen: tuple[str, ...] = ()

    def page_height(self, panels: int) -> int:
        """The height in pixels of a picture of so many planes."""
        return self.height or max(self.width * (2 + panels) // 6, panels)

    def cells(self, panels: int) -> tuple[int, int]:
        """How many columns and rows each of so many planes can show without dropping any."""
        height = self.page_height(panels)
        if self.bare:
            return self.width, max(height // panels, 1)
        inch = pixels_per_inch(self.width)
        return int(self.width - 2.6 * inch), max(int((height - 0.9 * inch) / panels - 0.45 * inch), 8)

    def in_offsets(self, origin: Origin) -> "View":
        """The view with its frequencies counted from the centre, however they were typed."""
        return replace(self, frequency=self.frequency and origin.band(self.frequency))

    def require_only(self, heeded: Sequence[str], figure: str, source: Source) -> None:
        for flag in self.chosen:
            if flag not in heeded:
                raise UsageError(f"{flag} does not apply to the {figure} figure of {source.name}; leave it out")


@record
class Subject:
    """The files to draw, and the way from a signal or a file of coefficients to the coefficients."""

    sources: Sequence[Source]
    coefficients_in: Callable[[Source], Coefficients]
    signal_in: Callable[[Source], Signal] | None = None  # if all are signals, and the window is to be fitted


@record
class Picture:
    """A figure that only matplotlib can draw."""

    draw: Callable[["Figure"], None]
    aspect: float  # the height that suits it, over the width


Drawable = Planes | Curves | Picture


@record
class Chart:
    """One kind of figure. `prepare` reads all that it needs, so that drawing touches no file."""

    name: str
    prepare: Callable[[Subject, View], Drawable]
    heeds: tuple[str, ...] | None = ()  # flags; None for all
    overlays: bool = False  # whether it takes several files
