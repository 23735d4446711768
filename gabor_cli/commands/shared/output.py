"""The options that say where a result goes. They reach a command as `destination`."""

import click

from gabor_cli.commands.shared.declaring import Decorator, bundle, choice, chosen
from gabor_cli.commands.shared.headings import OUTPUT, under
from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.formats.table import ARRAY_FORMATS
from gabor_cli.system import feedback

_SUBTYPES = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")


def _destination(
    path: str | None, format: str | None, subtype: str | None = None, compress: bool = False, matlab: bool = False
) -> Destination | None:
    if path is None and format == "csv" and not chosen(["as_json"]):
        path = "-"
    if path is None:
        for flag in ["--format"] * bool(format) + ["--compress"] * compress + ["--matlab"] * matlab:
            feedback.warn(f"{flag} is ignored, since no -o names an output")
        return None
    return Destination("-" if path in ("/dev/stdout", "/dev/fd/1") else path, format, subtype, compress, matlab)


def output(formats: Choices = ARRAY_FORMATS, required: bool = True, what: str = "the result") -> Decorator:
    """-o, and the flags that apply to these formats. Without -o the destination is None, unless it is CSV."""
    extensions = ", ".join(f".{name}" for name in formats)
    options = [
        click.option(
            *("-o", "--output", "path"),
            metavar="OUT",
            required=required,
            help=f"Write {what} to this file ({extensions}), or to - for standard output.",
        ),
        choice(
            "--format",
            of=formats,
            metavar="FORMAT",
            help="Which of the formats of -o to write, whatever the output's name.",
        ),
    ]
    if "wav" in formats:
        options.append(
            choice(
                "--subtype",
                of=_SUBTYPES,
                help="The sample format in which a signal or a window is written.  [default: the original's]",
            )
        )
    if "h5" in formats:
        options += [
            click.option("--compress", is_flag=True, help="Compress HDF5 with gzip: smaller, and much slower."),
            click.option(
                "--matlab",
                is_flag=True,
                help="In HDF5, name the parts of complex numbers real and imag, as Octave needs.",
            ),
        ]
    return bundle("destination", _destination, under(OUTPUT, *options))
