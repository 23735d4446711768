"""gabor compare"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.values import Real
from gabor_cli.errors import UsageError
from gabor_cli.files.contents.hints import Reading


@command("""
    gabor dgt sound.wav -o c.h5 && gabor idgt c.h5 -o back.wav
    gabor compare sound.wav back.wav --tolerance 0
    gabor dgt sound.wav --precision single -o s.h5
    gabor compare c.h5 s.h5 --tolerance 1e-6 --json
""")
@click.argument("a")
@click.argument("b")
@click.option(
    "--tolerance",
    type=Real(0),
    default=1e-10,
    show_default=True,
    metavar="T",
    help="The largest relative error that passes.",
)
@options.as_json
@inputs.reading
def compare(a: str, b: str, tolerance: float, as_json: bool, reading: Reading) -> None:
    """Compare two signals or results; status 3 if they differ.

    The relative error is ‖A − B‖/‖A‖ and the SNR is its reciprocal in dB. Arrays of different
    shapes fail. Parameters that differ are listed, and do not fail by themselves.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.compare import CompareJob, require_match
    from gabor_cli.jobs.job import run_job

    if a == b == "-":
        raise UsageError("standard input can be only one of the two; name a file for the other")
    run_job(CompareJob(reading, tolerance), [a, b], show=printer(as_json, check=require_match))
