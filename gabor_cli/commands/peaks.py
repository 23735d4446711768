"""gabor peaks"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import (
    AnalyzerOptions,
    analyzer_options,
)
from gabor_cli.commands.shared.values import COUNT, DECIBELS
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import TABLE_FORMATS

if TYPE_CHECKING:
    from gabor_cli.jobs.batch import Batch


@command("""
    gabor peaks sound.wav -n 2 -a 250ms -w hann:4096
    gabor dgt sound.wav -o c.h5 && gabor peaks c.h5 -o peaks.csv
""")
@click.option("-n", "--count", type=COUNT, default=5, show_default=True, help="The most peaks in a frame.")
@click.option(
    "--range",
    "range_db",
    type=DECIBELS,
    default=120,
    show_default=True,
    metavar="DB",
    help="Ignore peaks this far below the frame's strongest.",
)
@options.as_json
@output(TABLE_FORMATS, required=False, what="Write the peaks instead")
@analyzer_options()
@inputs.batch("FILE")
def peaks(
    batch: Batch, count: int, range_db: float, as_json: bool, destination: Destination | None, analysis: AnalyzerOptions
) -> None:
    """The strongest spectral peaks of each frame, by frequency.

    FILE is a signal, which is analysed as by gabor dgt, or the result of gabor dgt. Peaks are
    interpolated between bins. The magnitude is that of the coefficients, and the amplitude is that
    of a steady sine, whose level is 0 dBFS at amplitude 1. Without -M there are as many bins as the
    window or the hop needs. Without a sample rate, times are in samples and frequencies in cycles per
    sample.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.batch import run_batch
    from gabor_cli.jobs.inspection.peaks import PeaksJob

    if destination:
        refuse(["as_json"], "beside -o")
    run_batch(PeaksJob(analysis.analyzer(), count, range_db), batch, destination, printer(as_json))
