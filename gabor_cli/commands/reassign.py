"""gabor reassign"""

from dataclasses import replace

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import AnalyzerOptions, analyzer_options
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.batch import Batch, run_batch


@command("""
    gabor reassign sound.wav -o r.h5 && gabor plot r.h5 -o r.png
    gabor reassign sound.wav -a 2ms -w hann:32ms --time 0.5:1.5 --coordinates -o r.h5
    gabor reassign *.wav -o 'sharp/{stem}.h5' --update
""")
@output(what="the reassigned spectrogram")
@click.option("--coordinates", is_flag=True, help="Also store how far each cell moves, in seconds and in Hz.")
@options.precision
@analyzer_options(options.boundary("zero"))
@inputs.batch("SIGNAL")
def reassign(
    destination: Destination, coordinates: bool, precision: str, analysis: AnalyzerOptions, batch: Batch
) -> None:
    """A sharper spectrogram, by reassignment.

    The energy |c|² of each cell of the DGT goes to the cell nearest its centre of gravity, so that a
    tone, a click and a linear chirp each become a line. /energy has the shape (channels, frames, bins)
    and the same sum as gabor dgt --values power. For a picture alone, use gabor plot --reassign.
    """
    from gabor_cli.jobs.transforms.reassign import ReassignJob

    run_batch(ReassignJob(replace(analysis.analyzer(), precision=precision), coordinates), batch, destination)
