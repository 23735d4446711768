"""gabor threshold"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, exactly_one, refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import COUNT, Magnitude, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.batch import Batch, run_batch


@command("""
    gabor dgt sound.wav -o c.h5
    gabor threshold c.h5 --auto -o clean.h5 && gabor idgt clean.h5 -o clean.wav
    gabor mdct sound.wav -o m.h5 && gabor threshold m.h5 --keep 5% -o small.h5 --compress
""")
@output(what="the coefficients")
@click.option(
    "--level", type=Magnitude(0), help="Drop the coefficients below this magnitude, written as 0.01 or -40dB."
)
@click.option("--auto", is_flag=True, help="Set --level for each channel from an estimate of its white noise.")
@click.option(
    "--keep",
    type=Real(most=1, positive=True, unit="%"),
    metavar="FRACTION",
    help="Keep this share of the coefficients, the largest ones. Write it as 0.05 or 5%.",
)
@click.option("--bands", type=COUNT, help="Keep the lowest N frequency bands.")
@choice(
    "--mode",
    of=("hard", "soft"),
    default="hard",
    help="hard leaves the kept coefficients as they are, and soft shrinks their magnitudes by the level.",
)
@options.as_json
@inputs.batch("COEFFICIENTS")
def threshold(
    batch: Batch,
    destination: Destination,
    level: float | None,
    auto: bool,
    keep: float | None,
    bands: int | None,
    mode: str,
    as_json: bool,
) -> None:
    """Drop small coefficients, to compress or to remove white noise.

    Give one of --level, --auto, --keep and --bands. The input comes from dgt, wilson, mdct, cqt, zak or
    whframe analyze, and the output can be inverted in the same way. The report says what was kept.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.editing.threshold import ThresholdJob

    if exactly_one("level", "auto", "keep", "bands") == "bands":
        refuse(["mode"], "to --bands")
    run_batch(ThresholdJob(mode, level, auto, keep, bands), batch, destination, printer(as_json, destination))
