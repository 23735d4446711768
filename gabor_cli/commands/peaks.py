"""gabor peaks"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import AnalyzerOptions, analyzer_options
from gabor_cli.commands.shared.values import COUNT, DECIBELS
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import TABLE_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch


@command("""
    gabor peaks sound.wav -n 2 -a 250ms -w hann:4096
    gabor peaks sound.wav -n 1 -a 100ms --frequency 400:500 --format csv
    gabor dgt sound.wav -o c.h5 && gabor peaks c.h5 --time 1:2 -o peaks.csv
""")
@click.option(
    "-n", "--count", type=COUNT, default=5, show_default=True, help="Report at most this many peaks in each frame."
)
@click.option(
    "--range",
    "range_db",
    type=DECIBELS,
    default=120,
    show_default=True,
    metavar="DB",
    help="Ignore peaks that are more than this far below the frame's strongest.",
)
@options.as_json
@output(TABLE_FORMATS, required=False, what="the peaks")
@options.frequency
@analyzer_options(options.boundary(None, "zero, on the frames of the periodic transform"), fitted_to="the signal")
@inputs.batch("FILE")
def peaks(
    batch: Batch,
    count: int,
    range_db: float,
    as_json: bool,
    destination: Destination | None,
    frequency: tuple[float, float] | None,
    analysis: AnalyzerOptions,
) -> None:
    """The strongest spectral peaks of each frame, by frequency.

    FILE is a signal, or the result of gabor dgt. Peaks are interpolated between bins. The magnitude is
    that of the coefficients, and the amplitude is that of a steady sine, whose level is 0 dBFS at amplitude 1.
    A coverage below 1 marks a frame that overhangs an end of the recording, and so is less exact.

    Without -M and -w, the window grows to suit the hop, a narrow --frequency, or a low tone such as hum.
    Without a sample rate, times are in samples and frequencies in cycles per sample.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.peaks import PeaksJob

    if destination:
        refuse(["as_json"], "beside -o")
    run_batch(
        PeaksJob(analysis.analyzer(), count, range_db, analysis.boundary, frequency),
        batch,
        destination,
        printer(as_json),
    )
