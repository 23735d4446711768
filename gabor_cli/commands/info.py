"""gabor info"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.files.contents.hints import Reading


@command("""
    gabor info sound.wav
    gabor window kaiser:512,beta=12 -o w.h5 && gabor info w.h5 --json
""")
@click.argument("file")
@options.as_json
@options.as_window
@options.window_origin
@inputs.reading
def info(file: str, as_json: bool, as_window: bool, window_origin: str, reading: Reading) -> None:
    """What a file holds: its format, parameters or window shape.

    A window's support and time spread are in samples and its frequency spread is in cycles per
    sample; the spreads are standard deviations of the energy.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.info import InfoJob
    from gabor_cli.jobs.job import run_job

    run_job(InfoJob(file, reading, window_origin if as_window else None), [file], show=printer(as_json))
