"""gabor compare"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take
from gabor_cli.commands.shared.values import Real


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
@options.reading
def compare(a: str, b: str, tolerance: float, as_json: bool, **given: Any) -> None:
    """Compare two signals or results; status 3 if they differ.

    The relative error is ‖A − B‖/‖A‖ and the SNR is its reciprocal in dB. Arrays of different
    shapes fail. Parameters that differ are listed, and do not fail by themselves.
    """
    from gabor_cli.commands.shared.report import print_report
    from gabor_cli.files.reading import Reading
    from gabor_cli.jobs.inspection.compare import compare_files, require_match

    report = compare_files(a, b, tolerance, take(Reading, given))
    print_report(report, as_json)
    require_match(report)
