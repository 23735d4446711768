"""gabor peaks"""

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import (
    AnalyzerOptions,
    analyzer_options,
)
from gabor_cli.commands.shared.values import COUNT, POSITIVE
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import TABLE_FORMATS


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
@output(TABLE_FORMATS, required=False, what="Write the peaks instead")
@analyzer_options()
def peaks(
    file: str, count: int, range_db: float, as_json: bool, destination: Destination | None, analysis: AnalyzerOptions
) -> None:
    """The strongest spectral peaks of each frame, by frequency.

    FILE is a signal, which is analysed as by gabor dgt, or the result of gabor dgt. Peaks are
    interpolated between bins. The magnitude is that of the coefficients, and the amplitude is that
    of a steady sinusoid. Without a sample rate, times are in samples and frequencies in cycles per
    sample.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.peaks import PeaksJob
    from gabor_cli.jobs.job import run_job

    if destination:
        refuse(["as_json"], "beside -o")
    run_job(PeaksJob(analysis.analyzer(), count, range_db), [file], destination, printer(as_json))
