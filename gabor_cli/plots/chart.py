"""What a figure is given, and what it provides."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.errors import UsageError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.records import record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RANGE_FLAGS = ("--time", "--frequency", "--range")
LEVEL_FLAGS = ("--top", "--log-frequency")


@record
class View:
    """What the user wants to see. `chosen` lists the flags that were typed, of those that a figure may not heed."""

    width: int = 1200
    height: int | None = None
    time: Span | None = None
    frequency: Span | None = None
    range_db: float | None = None
    top_db: float | None = None
    log_frequency: bool = False
    reassign: bool = False
    show: str = "magnitude"
    channel: int | None = None
    rate: float | None = None
    window_origin: str = "auto"
    chosen: tuple[str, ...] = ()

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


@record
class Picture:
    draw: Callable[["Figure"], None]
    aspect: float  # the height that suits it, over the width


@record
class Chart:
    """One kind of figure. `prepare` reads all that it needs, so that drawing touches no file."""

    name: str
    prepare: Callable[[Subject, View], Picture]
    heeds: tuple[str, ...] | None = ()  # flags; None for all
    overlays: bool = False  # whether it takes several files
