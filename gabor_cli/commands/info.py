"""gabor info"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take


@command("""
    gabor info sound.wav
    gabor window kaiser:512,beta=12 -o w.h5 && gabor info w.h5 --json
""")
@click.argument("file")
@options.as_json
@options.as_window
@options.window_origin
@options.reading
def info(file: str, as_json: bool, as_window: bool, window_origin: str, **given: Any) -> None:
    """What a file holds: its format, parameters or window shape.

    A window's support and time spread are in samples and its frequency spread is in cycles per
    sample; the spreads are standard deviations of the energy.
    """
    from gabor_cli.commands.shared.report import print_report
    from gabor_cli.files.reading import Reading
    from gabor_cli.jobs.inspection.info import describe_file

    print_report(describe_file(file, take(Reading, given), window_origin if as_window else None), as_json)
