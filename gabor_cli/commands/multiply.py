"""gabor multiply"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take
from gabor_cli.commands.shared.transforms import analyzer_of, analyzer_options, run_on_inputs
from gabor_cli.commands.shared.values import Real
from gabor_cli.files.access.destination import SIGNAL_FORMATS


@command("""
    gabor multiply sound.wav --frequency 380:500 -o notched.wav
    gabor multiply sound.wav --time 0.5:1.5 --frequency 1000: --invert -o part.wav
    gabor dgt sound.wav -o c.h5 && gabor multiply c.h5 --time :1 --gain 0.5 -o quiet.h5
""")
@options.inputs("FILE")
@options.output(SIGNAL_FORMATS, what="The result")
@click.option(
    "--mask", metavar="FILE", help="An array that broadcasts to the coefficients, or has one value for each frame."
)
@options.region
@click.option("--gain", type=Real(), default=0.0, show_default=True, help="The factor inside the region.")
@click.option("--invert", is_flag=True, help="Apply the gain outside the region instead.")
@analyzer_options()
@options.batch
def multiply(**given: Any) -> None:
    """Multiply coefficients by a mask: the Gabor multiplier.

    \b
        Σ_n Σ_m mask(m,n) · c(m,n) · γ_{m,n}

    Give --mask, or a region by --time and --frequency, which by default is removed. A signal is
    analysed as by gabor dgt and comes back as a signal. Coefficients come back as coefficients, or
    as a signal when OUT is audio.
    """
    from gabor_cli.jobs.editing.multiply import Multiply

    if given["mask"]:
        options.refuse(["time", "frequency", "gain", "invert"], "beside --mask")
    elif not (given["time"] or given["frequency"]):
        raise click.UsageError("Give --mask, or a region by --time or --frequency.")
    run_on_inputs(take(Multiply, given, analyzer=analyzer_of(given)), given)
