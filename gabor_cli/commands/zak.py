"""gabor zak"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import refuse_subtype
from gabor_cli.commands.shared.values import SAMPLES
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.units import Size


@command("""
    gabor zak sound.wav -a 200 -o z.h5
    gabor zak --inverse z.h5 -o back.wav
    gabor window gauss -L 4096 -o g.h5 && gabor zak g.h5 -o z.h5
""")
@output(SIGNAL_FORMATS, what="the coefficients, or with --inverse the signal,")
@options.inverse
@options.like
@click.option(
    "-a",
    "--hop",
    type=SAMPLES,
    metavar="HOP",
    help="The step a of the formula, in samples or as a time.  [default: near √L]",
)
@options.length("the least multiple of a that holds the signal")
@options.precision
@inputs.reading
@inputs.batch("FILE")
def zak(
    destination: Destination,
    inverse: bool,
    like: str | None,
    hop: Size | None,
    length: Size | None,
    precision: str,
    reading: Reading,
    batch: Batch,
) -> None:
    """The finite Zak transform and its inverse.

    \b
        Z(r,s) = √(a/L) Σ_k f(r − ka) · exp(2πi·s·k·a/L)

    The input is a signal or a window file. /coefficients has the shape (channels, L/a, a), indexed
    by s and r. The transform is unitary, and works in memory.
    """
    from gabor_cli.jobs.transforms.zak import InverseZakJob, ZakJob

    if inverse:
        refuse(["hop", "length", "precision", *inputs.SIGNAL_HINTS], "to --inverse, which reads it from the file")
        run_batch(InverseZakJob(reading.rate, like), batch, destination)
    else:
        refuse_subtype()
        refuse(["like"], "without --inverse")
        run_batch(ZakJob(reading, hop, length, precision), batch, destination)
