"""Options that several commands share. Each means the same everywhere."""

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared.declaring import Decorator, bundle, choice, together
from gabor_cli.commands.shared.headings import INPUT, OUTPUT, under
from gabor_cli.commands.shared.values import SAMPLES, Count, Range, StaggerFraction
from gabor_cli.records import record

if TYPE_CHECKING:
    from gabor_cli.jobs.window_choice import WindowChoice


def hop(default: str = "M/4") -> Decorator:
    text = f"The step between frames, in samples or as a time such as 10ms.  [default: {default}]"
    return click.option("-a", "--hop", type=SAMPLES, metavar="HOP", help=text)


def bins(default: str = "1024") -> Decorator:
    text = f"The number of frequency bins, or the FFT's length as a time such as 25ms.  [default: {default}]"
    return click.option("-M", "--bins", type=SAMPLES, metavar="BINS", help=text)


lattice = together(hop(), bins())
stagger = click.option(
    "--stagger",
    type=StaggerFraction(),
    default="0/1",
    help="Stagger the lattice: raise the bins of frame n by (nP mod Q)/Q of a bin. 1/2 is the hexagonal (quincunx) "
    "lattice.",
)


def length(default: str) -> Decorator:
    text = f"Work with period L, in samples or as a time.  [default: {default}]"
    return click.option("-L", "--length", type=SAMPLES, metavar="LENGTH", help=text)


tight = click.option(
    "--tight",
    is_flag=True,
    help="Replace the window by the nearest one that is its own dual, as gabor tight does. "
    "A basis is then orthonormal.",
)
window_origin = under(
    INPUT,
    choice(
        "--window-origin",
        of=("auto", "first", "middle"),
        default="auto",
        help="Which sample is time zero in a window file from another program.",
    ),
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


def windows(default: str, role: str = "The analysis window.") -> Decorator:
    """-w, which reaches the command as `windows`."""
    text = f"{role} Give a file, or NAME[:LENGTH][,key=value...] from gabor window --list.  [default: {default}]"
    names = click.option("-w", "--window", "windows", metavar="WINDOW", multiple=True, help=text)
    return bundle("windows", WindowNames, names, window_origin)


algorithm = choice(
    "--algorithm",
    of=("auto", "filterbank", "factorized"),
    default="auto",
    help="How to compute: filterbank streams and suits short windows, and factorized suits long ones.",
)
precision = choice(
    "--precision", of=("double", "single"), default="double", help="The precision of the arithmetic and of the result."
)


def boundary(default: str | None = "periodic", shown: str | None = None) -> Decorator:
    """--boundary. `shown` describes the default where one word does not."""
    text = f"Beyond its ends, the signal repeats with period L, or is zero.  [default: {shown or default}]"
    return choice("--boundary", of=("periodic", "zero"), default=default, help=text)


frequency = click.option(
    "--frequency",
    type=Range("Hz"),
    help="Keep to this range of frequencies, in Hz, or in cycles per sample if there is no rate. "
    "For a radio capture, give offsets or the tuned frequencies.",
)
inverse = click.option("--inverse", is_flag=True, help="Turn coefficients back into the signal.")
like = under(
    INPUT,
    click.option(
        "--like", metavar="FILE", help="If the input is a plain array, the HDF5 result that it was edited from."
    ),
)
as_window = under(
    INPUT, click.option("--as-window", is_flag=True, help="Read a file from another program as a window, not a signal.")
)
as_json = under(OUTPUT, click.option("--json", "as_json", is_flag=True, help="Print the report as JSON."))
seed = click.option(
    "--seed", type=Count(0), default=0, show_default=True, help="The seed for all that is drawn at random."
)
