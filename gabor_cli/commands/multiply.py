"""gabor multiply"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import (
    AnalyzerOptions,
    analyzer_options,
)
from gabor_cli.commands.shared.values import Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import SIGNAL_FORMATS

if TYPE_CHECKING:
    from gabor_cli.jobs.batch import Batch


@command("""
    gabor multiply sound.wav --frequency 380:500 -o notched.wav
    gabor multiply sound.wav --time 0.5:1.5 --frequency 1000: --invert -o part.wav
    gabor dgt sound.wav -o c.h5 && gabor multiply c.h5 --time :1 --gain 0.5 -o quiet.h5
""")
@output(SIGNAL_FORMATS, what="The result")
@click.option(
    "--mask", metavar="FILE", help="An array that broadcasts to the coefficients, or has one value for each frame."
)
@options.region
@click.option("--gain", type=Real(), default=0.0, show_default=True, help="The factor inside the region.")
@click.option("--invert", is_flag=True, help="Apply the gain outside the region instead.")
@analyzer_options(without=["time"])
@inputs.batch("FILE")
def multiply(
    destination: Destination,
    mask: str | None,
    time: tuple[float, float] | None,
    frequency: tuple[float, float] | None,
    gain: float,
    invert: bool,
    analysis: AnalyzerOptions,
    batch: Batch,
) -> None:
    """Multiply coefficients by a mask: the Gabor multiplier.

    \b
        Σ_n Σ_m mask(m,n) · c(m,n) · γ_{m,n}

    Give --mask, or a region by --time and --frequency, which by default is removed. A signal is
    analysed as by gabor dgt and comes back as a signal. Coefficients come back as coefficients, or
    as a signal when OUT is audio.
    """
    from gabor_cli.jobs.batch import run_batch
    from gabor_cli.jobs.editing.multiply import Multiply

    if mask:
        refuse(["time", "frequency", "gain", "invert"], "beside --mask")
    elif not (time or frequency):
        raise click.UsageError("Give --mask, or a region by --time or --frequency.")
    run_batch(Multiply(analysis.analyzer(), mask, time, frequency, gain, invert), batch, destination)
