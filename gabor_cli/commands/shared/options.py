"""Options that several commands share. Each means the same everywhere."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from gabor_cli.commands.shared.values import COUNT, POSITIVE, Count, Span
from gabor_cli.files.access.destination import ARRAY_FORMATS

Decorator = Callable[[Any], Any]

_SUBTYPES = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def choice(*names: str, of: Sequence[str], help: str, default: str | None = None) -> Decorator:
    kind = click.Choice(of, case_sensitive=False)
    return click.option(*names, type=kind, default=default, show_default=True, help=help, metavar="|".join(of))


def _output_name(ctx: click.Context, param: click.Parameter, value: str | None) -> str | None:
    return "-" if value in ("/dev/stdout", "/dev/fd/1") else value


def output(formats: Sequence[str] = ARRAY_FORMATS, required: bool = True, what: str = "The output") -> Decorator:
    """The fields of a `Destination`."""
    options = [
        click.option(
            *("-o", "--output", "path"),
            metavar="OUT",
            required=required,
            callback=_output_name,
            help=f"{what}: .{', .'.join(formats)}, or - for standard output.",
        ),
        choice("--format", of=formats, help="The output's format, whatever its name."),
    ]
    if "wav" in formats:
        options.append(
            choice("--subtype", of=_SUBTYPES, help="The sample format of a signal.  [default: the original's]")
        )
    if "h5" in formats:
        options += [
            click.option("--compress", is_flag=True, help="Compress HDF5 with gzip: smaller, and much slower."),
            click.option("--matlab", is_flag=True, help="Name complex parts real and imag, which Octave needs."),
        ]
    return together(*options)


def inputs(name: str) -> Decorator:
    return click.argument("inputs", metavar=f"{name}...", nargs=-1)


batch = together(
    click.option("--files-from", metavar="LIST", help="Read more input names from this file, one on each line."),
    click.option(
        *("-j", "--jobs"),
        type=Count(most=4096),
        help="Inputs to work on at once. Several inputs need {stem}, {name} or {parent} in OUT.  [default: --threads]",
    ),
    click.option(
        "--update", is_flag=True, help="Skip outputs that are newer than their input and have these parameters."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster that shares this file system."),
)

rate = click.option("--rate", type=POSITIVE, metavar="HZ", help="The sample rate, for a file that has none.")
reading = together(
    rate, click.option("--time-axis", type=Count(0, 1), metavar="0|1", help="The axis of a 2-D array that is time.")
)

bins = click.option("-M", "--bins", type=COUNT, metavar="BINS", help="Frequency bins.  [default: 1024]")
bands = click.option("-M", "--bins", type=COUNT, metavar="BANDS", help="Frequency bands.  [default: 1024]")
hop = click.option("-a", "--hop", type=COUNT, metavar="HOP", help="Samples between frames.  [default: M/4]")
lattice = together(hop, bins)


def length(help: str) -> Decorator:
    return click.option("-L", "--length", type=COUNT, metavar="LENGTH", help=help)


window_origin = choice(
    "--window-origin",
    of=("auto", "first", "middle"),
    default="auto",
    help="Where time zero is in a window file from another program.",
)


def windows(help: str) -> Decorator:
    text = f"{help} A file, or NAME[:LENGTH][,key=value...] from gabor window --list."
    return together(
        click.option("-w", "--window", "windows", metavar="WINDOW", multiple=True, help=text), window_origin
    )


algorithm = choice(
    "--algorithm",
    of=("auto", "filterbank", "factorized"),
    default="auto",
    help="filterbank streams and suits short windows; factorized suits long ones.",
)
precision = choice("--precision", of=("double", "single"), default="double", help="Of the arithmetic and the result.")


def boundary(default: str = "periodic") -> Decorator:
    text = "Repeat the signal with period L, or take it as zero outside itself."
    return choice("--boundary", of=("periodic", "zero"), default=default, help=text)


transform = together(
    length("The period.  [default: the least that holds the signal and suits the lattice]"),
    boundary(),
    algorithm,
    precision,
    click.option("--dims", type=Count(1, 2), default=1, metavar="1|2", help="2 transforms an image along both axes."),
    reading,
)
inverse = click.option("--inverse", is_flag=True, help="From coefficients back to the signal.")
region = together(
    click.option("--time", type=Span(), help="A range in seconds; either end may be left out."),
    click.option(
        "--frequency", type=Span(), help="A range in Hz. Without a sample rate: samples, and cycles per sample."
    ),
)
as_window = click.option("--as-window", is_flag=True, help="Take a file from another program as a window.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")


def seed(help: str) -> Decorator:
    return click.option("--seed", type=Count(0), default=0, show_default=True, help=help)


def chosen(names: Sequence[str]) -> tuple[str, ...]:
    """The flags of those of these options that are on the command line."""
    context = click.get_current_context()
    typed = (name for name in names if context.get_parameter_source(name) == click.core.ParameterSource.COMMANDLINE)
    return tuple(param.opts[-1] for name in typed for param in context.command.params if param.name == name)


def refuse(names: Sequence[str], reason: str) -> None:
    """Stop if the user gave one of these options, which would have no effect."""
    if flags := chosen(names):
        raise click.UsageError(f"{flags[0]} does not apply {reason}; leave it out.", click.get_current_context())


def exactly_one(options: dict[str, Any], *names: str) -> str:
    """The name of the one option among these that was given."""
    context = click.get_current_context()
    given = [name for name in names if options[name] is not None and options[name] is not False and options[name] != ()]
    if len(given) != 1:
        flags = [param.opts[-1] for param in context.command.params if param.name in (given or names)]
        raise click.UsageError(f"Give {'only ' if given else ''}one of {', '.join(flags)}.", context)
    return given[0]
