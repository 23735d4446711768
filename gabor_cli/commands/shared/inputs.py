"""The options that say which files to read, and how."""

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared.declaring import Decorator, bundle
from gabor_cli.commands.shared.values import HERTZ, Count
from gabor_cli.files.contents.hints import Reading

if TYPE_CHECKING:
    from gabor_cli.jobs.batch import Batch


def _batch(
    inputs: tuple[str, ...], files_from: str | None, jobs: int | None, update: bool, scheduler: str | None
) -> "Batch":
    from gabor_cli.jobs.batch import Batch

    return Batch(inputs, files_from, jobs, update, scheduler)


def batch(name: str) -> Decorator:
    """Any number of inputs, which the help calls `name`. They reach the command as `batch`."""
    return bundle(
        "batch",
        _batch,
        click.argument("inputs", metavar=f"{name}...", nargs=-1),
        click.option("--files-from", metavar="LIST", help="Read more input names from this file, one on each line."),
        click.option(
            *("-j", "--jobs"),
            type=Count(most=4096),
            help="Inputs to work on at once. Several inputs need {stem}, {name} or {parent} in OUT.  "
            "[default: --threads]",
        ),
        click.option(
            "--update", is_flag=True, help="Skip outputs that are newer than their input and have these parameters."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster that shares this file system."),
    )


rate = click.option("--rate", type=HERTZ, metavar="HZ", help="The sample rate, for a file that has none.")
reading = bundle(
    "reading",
    Reading,
    rate,
    click.option("--time-axis", type=Count(0, 1), metavar="0|1", help="The axis of a 2-D array that is time."),
)

# The options of `reading` that say how to read a signal, and so mean nothing for a result.
SIGNAL_HINTS = ("time_axis",)
