"""gabor zak"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take
from gabor_cli.commands.shared.transforms import run_on_inputs
from gabor_cli.commands.shared.values import COUNT
from gabor_cli.files.access.destination import SIGNAL_FORMATS


@command("""
    gabor zak sound.wav -a 200 -o z.h5
    gabor zak --inverse z.h5 -o back.wav
    gabor window gauss -L 4096 -o g.h5 && gabor zak g.h5 -o z.h5
""")
@options.inputs("FILE")
@options.output(SIGNAL_FORMATS, what="Coefficients, or with --inverse a signal")
@options.inverse
@click.option("-a", "--hop", type=COUNT, metavar="HOP", help="The step a.  [default: near √L]")
@options.length("The period.  [default: the least multiple of a that holds the signal]")
@options.precision
@options.reading
@options.batch
def zak(**given: Any) -> None:
    """The finite Zak transform and its inverse.

    \b
        Z(r,s) = √(a/L) Σ_k f(r − ka) · exp(2πi·s·k·a/L)

    The input is a signal or a window file. /coefficients has the shape (channels, L/a, a), indexed
    by s and r. The transform is unitary, and works in memory.
    """
    from gabor_cli.files.reading import Reading
    from gabor_cli.jobs.transforms.zak import InverseZak, Zak

    if given["inverse"]:
        options.refuse(["hop", "length", "precision", "time_axis"], "to --inverse, which reads it from the file")
        run_on_inputs(take(InverseZak, given), given)
    else:
        options.refuse(["subtype"], "to coefficients, whose type --precision sets")
        run_on_inputs(take(Zak, given, reading=take(Reading, given)), given)
