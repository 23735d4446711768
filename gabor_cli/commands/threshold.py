"""gabor threshold"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take
from gabor_cli.commands.shared.values import COUNT, Real
from gabor_cli.files.access.destination import Destination


@command("""
    gabor dgt sound.wav -o c.h5
    gabor threshold c.h5 --auto -o clean.h5 && gabor idgt clean.h5 -o clean.wav
    gabor mdct sound.wav -o m.h5 && gabor threshold m.h5 --keep 0.05 -o small.h5 --compress
""")
@click.argument("file", metavar="COEFFICIENTS")
@options.output(what="The coefficients")
@click.option("--level", type=Real(0), help="Drop the magnitudes below this.")
@click.option("--auto", is_flag=True, help="Set each channel's level from an estimate of its white noise.")
@click.option(
    "--keep",
    type=Real(most=1, positive=True),
    metavar="FRACTION",
    help="Keep this share of the coefficients: the largest.",
)
@click.option("--bands", type=COUNT, help="Keep this many frequency bands: the lowest.")
@options.choice("--mode", of=("hard", "soft"), default="hard", help="soft also takes the level off what it keeps.")
@options.as_json
def threshold(**given: Any) -> None:
    """Drop small coefficients, to denoise or to compress.

    Give one of --level, --auto, --keep and --bands. The input comes from dgt, wilson, mdct, zak or
    whframe analyze, and the output inverts as it does. The report says what was kept.
    """
    from gabor_cli.commands.shared.report import print_beside
    from gabor_cli.jobs.editing.threshold import ThresholdJob

    if options.exactly_one(given, "level", "auto", "keep", "bands") == "bands":
        options.refuse(["mode"], "to --bands")
    print_beside(take(ThresholdJob, given).run(take(Destination, given)), given)
