"""gabor info"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.files.contents.hints import Reading
from gabor_cli.jobs.batch import Batch, run_batch


@command("""
    gabor info sound.wav
    gabor info sound.wav stereo.wav --stats
    gabor window kaiser:512,beta=12 -o w.h5 && gabor info w.h5 --json
""")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--stats", is_flag=True, help="Read the samples, and report each channel's peak, RMS, offset and clipping."
)
@options.as_json
@options.as_window
@options.window_origin
@inputs.reading
def info(
    files: tuple[str, ...], stats: bool, as_json: bool, as_window: bool, window_origin: str, reading: Reading
) -> None:
    """What a file holds: its format, parameters or window shape.

    Several files are described one after another, or with --json as an array.

    A window's support and time spread are in samples and its frequency spread is in cycles per
    sample; the spreads are standard deviations of the energy.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.info import InfoJob

    run_batch(InfoJob(reading, window_origin if as_window else None, stats), Batch(files), None, printer(as_json))
