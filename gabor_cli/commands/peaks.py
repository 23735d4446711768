"""gabor peaks"""

from functools import partial
from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take
from gabor_cli.commands.shared.transforms import analyzer_of, analyzer_options
from gabor_cli.commands.shared.values import COUNT, POSITIVE
from gabor_cli.files.access.destination import TABLE_FORMATS, Destination


@command("""
    gabor peaks sound.wav -n 2 -a 4096 -M 4096 -w hann
    gabor dgt sound.wav -o c.h5 && gabor peaks c.h5 -o peaks.csv
""")
@click.argument("file")
@click.option("-n", "--count", type=COUNT, default=5, show_default=True, help="The most peaks in a frame.")
@click.option(
    "--range",
    "range_db",
    type=POSITIVE,
    default=120,
    show_default=True,
    metavar="DB",
    help="Ignore peaks this far below the frame's strongest.",
)
@options.as_json
@options.output(TABLE_FORMATS, required=False, what="Write the peaks instead")
@analyzer_options()
def peaks(as_json: bool, **given: Any) -> None:
    """The strongest spectral peaks of each frame, by frequency.

    FILE is a signal, which is analysed as by gabor dgt, or the result of gabor dgt. Peaks are
    interpolated between bins. The magnitude is that of the coefficients, and the amplitude is that
    of a steady sinusoid. Without a sample rate, times are in samples and frequencies in cycles per
    sample.
    """
    from gabor_cli.commands.shared.report import print_long_table
    from gabor_cli.jobs.inspection.peaks import PeaksJob

    if given["path"]:
        options.refuse(["as_json"], "beside -o")
    show = partial(print_long_table, name="peaks", as_json=as_json)
    take(PeaksJob, given, analyzer=analyzer_of(given)).run(take(Destination, given) if given["path"] else None, show)
