"""gabor compare"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import SAMPLES, Tolerance
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.job import run_job
from gabor_cli.units import Size


@command("""
    gabor dgt sound.wav -o c.h5 && gabor idgt c.h5 -o back.wav
    gabor compare sound.wav back.wav --tolerance 0 --strict
    gabor dgt sound.wav --precision single -o s.h5
    gabor compare c.h5 s.h5 --tolerance 1e-6 --json
    gabor multiply sound.wav --frequency 0: --gain -6dB -o quiet.wav
    gabor compare sound.wav quiet.wav --align --tolerance -60dB -o residual.wav
""")
@click.argument("a")
@click.argument("b")
@click.option(
    "--tolerance",
    type=Tolerance(0),
    default=1e-10,
    show_default=True,
    metavar="T",
    help="The largest relative error that passes, written as 0.01, 1% or -40dB.",
)
@click.option("--strict", is_flag=True, help="Fail also if parameters differ, such as the rate or the sample format.")
@click.option(
    "--align", is_flag=True, help="Find the delay and gain of B, and compare the part where the signals overlap."
)
@click.option(
    "--max-delay",
    type=SAMPLES,
    metavar="DELAY",
    help="How far --align searches either way, in samples or as a time.  [default: 131072]",
)
@output(SIGNAL_FORMATS, required=False, what="the residual of --align")
@options.as_json
@inputs.reading
def compare(
    a: str,
    b: str,
    tolerance: float,
    strict: bool,
    align: bool,
    max_delay: Size | None,
    destination: Destination | None,
    as_json: bool,
    reading: Reading,
) -> None:
    """Compare two signals or results; status 3 if they differ.

    The relative error is ‖A − B‖/‖A‖ and the SNR is its reciprocal in dB. Arrays of different
    shapes fail. Parameters that differ are listed, and fail only with --strict.

    With --align, B(t) is compared with gain·A(t − delay), for the best whole number of samples as the
    delay. That suits a signal which went through a codec or an editor.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.compare import CompareJob

    if a == b == "-":
        raise UsageError("standard input can be only one of the two; name a file for the other")
    if not align:
        refuse(["max_delay", "path", "format", "subtype"], "without --align")
    job = CompareJob(reading, tolerance, strict, align, max_delay)
    run_job(job, [a, b], destination, printer(as_json, destination, job.require_match))
