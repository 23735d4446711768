"""The options that say which files to read, and how."""

from collections.abc import Sequence

import click

from gabor_cli.commands.shared.declaring import Decorator, bundle, choice
from gabor_cli.commands.shared.headings import BATCH, INPUT, under
from gabor_cli.commands.shared.values import HERTZ, Count, Range, Real, SampleType
from gabor_cli.files.contents.hints import Reading
from gabor_cli.jobs.batch import Batch

_BATCH_OPTIONS = under(
    BATCH,
    click.option("--files-from", metavar="LIST", help="Read more input names from this file, one on each line."),
    click.option(
        *("-j", "--jobs"),
        type=Count(most=4096),
        help="How many inputs to work on at once. To give each its own output, put {stem}, {name} or {parent} in OUT.  "
        "[default: --threads]",
    ),
    click.option(
        "--update",
        is_flag=True,
        help="Skip outputs that an earlier --update made from the same inputs and parameters. "
        "Its records are in a folder .gabor beside the outputs.",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address, which must see the same files."
    ),
)


def batch(name: str) -> Decorator:
    """Any number of inputs, which the help calls `name`. They reach the command as `batch`."""
    return bundle("batch", Batch, click.argument("inputs", metavar=f"{name}...", nargs=-1), _BATCH_OPTIONS)


def _separator(context: click.Context, option: click.Parameter, text: str | None) -> str | None:
    character = {"tab": "\t", "\\t": "\t", "space": " "}.get(text or "", text)
    if character is not None and (len(character) != 1 or character.isalnum() or character in '.+-"\r\n'):
        raise click.BadParameter("write tab, space, or one character that is no part of a number, such as ';'.")
    return character


rate = under(
    INPUT,
    click.option(
        "--rate",
        type=HERTZ,
        metavar="HZ",
        help="The sample rate, if no file gives it. A size such as 10ms needs one.",
    ),
)
# The options of `reading` that say how to read a signal, and so mean nothing for a result.
_HINTS = {
    "force_rate": click.option("--force-rate", type=HERTZ, metavar="HZ", help="Replace the file's own sample rate."),
    "time_axis": click.option(
        "--time-axis", type=Count(0, 1), metavar="0|1", help="Which axis of a 2-D array is time."
    ),
    "raw": click.option(
        "--raw",
        type=SampleType(),
        help="Read samples that have no header, of a type such as cu8, cs8, cs16, cf32, ri16_le or rf32_be.",
    ),
    "raw_channels": click.option(
        "--raw-channels", type=Count(most=4096), help="The number of interleaved channels in raw samples.  [default: 1]"
    ),
    "iq": click.option("--iq", is_flag=True, help="Read two channels as the I and Q of one complex signal."),
    "center_frequency": click.option(
        "--center-frequency",
        type=Real(unit="Hz"),
        metavar="HZ",
        help="The frequency that a radio was tuned to, if the file does not say.",
    ),
    "skip_rows": click.option("--skip-rows", type=Count(0), help="Skip this many lines at the top of a table."),
    "separator": click.option(
        "--separator",
        metavar="C",
        callback=_separator,
        help="What separates a table's cells: one character, or the word tab or space.",
    ),
    "decimal": choice("--decimal", of=(".", ","), help="A table's decimal mark."),
    "time_column": click.option(
        "--time-column",
        metavar="NAME|none",
        help="Take the rate from the times in this column or array. Write 'NAME (ms)' to state their unit.",
    ),
    "interpolate": click.option(
        "--interpolate",
        type=HERTZ,
        metavar="HZ",
        help="Resample unevenly timed rows to this rate, by linear interpolation.",
    ),
    "time": click.option(
        "--time",
        type=Range("s"),
        help="Read only this excerpt, in seconds. Times in the result still count from the recording's start.",
    ),
    "channel": click.option("--channel", type=Count(0), help="Read only this channel, counting from 0."),
}
SIGNAL_HINTS = tuple(_HINTS)


def signal_hints(without: Sequence[str] = ()) -> list[str]:
    return [name for name in SIGNAL_HINTS if name not in without]


def reading_without(*names: str) -> Decorator:
    """The options that say how to read a signal, without those that have another meaning in a command."""
    return bundle("reading", Reading, rate, under(INPUT, *(_HINTS[name] for name in signal_hints(names))))


reading = reading_without()
