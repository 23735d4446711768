"""Options that several commands share. Each means the same everywhere."""

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared.declaring import Decorator, bundle, choice, together
from gabor_cli.commands.shared.values import SAMPLES, Count, Range, StaggerFraction
from gabor_cli.records import record

if TYPE_CHECKING:
    from gabor_cli.jobs.window_choice import WindowChoice

_MORE = " Repeat it for more."

bins = click.option(
    "-M",
    "--bins",
    type=SAMPLES,
    metavar="BINS",
    help="Frequency bins, or as a time the length of the FFT.  [default: 1024]",
)
bands = click.option("-M", "--bins", type=SAMPLES, metavar="BANDS", help="Frequency bands.  [default: 1024]")
hop = click.option(
    "-a", "--hop", type=SAMPLES, metavar="HOP", help="Samples between frames, or a time such as 10ms.  [default: M/4]"
)
lattice = together(hop, bins)
stagger = click.option(
    "--stagger",
    type=StaggerFraction(),
    default="0/1",
    help="Raise the bins of frame n by (nP mod Q)/Q of a bin. 1/2 is the quincunx, or hexagonal, lattice.",
)


def length(help: str) -> Decorator:
    return click.option("-L", "--length", type=SAMPLES, metavar="LENGTH", help=help)


window_origin = choice(
    "--window-origin",
    of=("auto", "first", "middle"),
    default="auto",
    help="Where time zero is in a window file from another program.",
)


@record
class WindowNames:
    """The values of -w, before any file is read."""

    windows: tuple[str, ...]
    window_origin: str

    def choices(self) -> tuple["WindowChoice", ...]:
        from gabor_cli.jobs.window_choice import choose_window

        return tuple(choose_window(text, self.window_origin) for text in self.windows)

    def single(self, reason: str) -> "WindowChoice | None":
        """The window of a command that takes at most one, or None without -w. `reason` begins the refusal."""
        if len(self.windows) > 1:
            raise click.UsageError(f"{reason}; keep one -w.")
        return self.choices()[0] if self.windows else None


def windows(help: str) -> Decorator:
    """-w, which reaches the command as `windows`."""
    text = f"{help} A file, or NAME[:LENGTH][,key=value...] from gabor window --list."
    names = click.option("-w", "--window", "windows", metavar="WINDOW", multiple=True, help=text)
    return bundle("windows", WindowNames, names, window_origin)


algorithm = choice(
    "--algorithm",
    of=("auto", "filterbank", "factorized"),
    default="auto",
    help="filterbank streams and suits short windows; factorized suits long ones.",
)
precision = choice("--precision", of=("double", "single"), default="double", help="Of the arithmetic and the result.")


def boundary(default: str | None = "periodic", exception: str = "") -> Decorator:
    text = f"Repeat the signal with period L, or take it as zero outside itself. {exception}".strip()
    return choice("--boundary", of=("periodic", "zero"), default=default, help=text)


def frequency(multiple: bool = False) -> Decorator:
    text = "A range in Hz, or without a rate in cycles per sample. For a radio: offsets, or the tuned frequencies."
    return click.option("--frequency", type=Range("Hz"), multiple=multiple, help=text + _MORE * multiple)


def region(multiple: bool = False) -> Decorator:
    text = "A range in seconds, or without a rate in samples. Either end may be left out."
    return together(
        click.option("--time", type=Range("s"), multiple=multiple, help=text + _MORE * multiple), frequency(multiple)
    )


inverse = click.option("--inverse", is_flag=True, help="From coefficients back to the signal.")
like = click.option(
    "--like", metavar="FILE", help="For an input that is a plain array: the HDF5 coefficients that it was edited from."
)
as_window = click.option("--as-window", is_flag=True, help="Take a file from another program as a window.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")


def seed(help: str) -> Decorator:
    return click.option("--seed", type=Count(0), default=0, show_default=True, help=help)
