"""gabor multiply"""

from dataclasses import replace

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import chosen, refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import AnalyzerOptions, analyzer_options
from gabor_cli.commands.shared.values import Factor, Range
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch


@command("""
    gabor multiply sound.wav --frequency 380:500 -o notched.wav
    gabor multiply sound.wav --frequency 45:55 --frequency 95:105 --gain -40dB -o dehummed.wav
    gabor multiply sound.wav --time 500ms:1.5 --frequency 1kHz: --invert -o part.wav
    gabor dgt sound.wav --boundary zero -o c.h5 && gabor multiply c.h5 --time :1 --gain 0.5 -o quiet.h5
""")
@output(SIGNAL_FORMATS)
@click.option(
    "--mask",
    metavar="FILE",
    help="Multiply by this array. It broadcasts to the coefficients, or has one value for each frame.",
)
@click.option(
    "--time",
    type=Range("s"),
    multiple=True,
    help="The region's times, in seconds, or in samples if there is no rate. Either end may be left out. "
    "Repeat it for more.",
)
@click.option(
    "--frequency",
    type=Range("Hz"),
    multiple=True,
    help="The region's frequencies, in Hz, or in cycles per sample if there is no rate. For a radio capture, give "
    "offsets or the tuned frequencies. Repeat it for more.",
)
@click.option(
    "--gain", type=Factor(), default=0.0, show_default=True, help="The gain inside the region, written as 0.1 or -20dB."
)
@click.option("--invert", is_flag=True, help="Apply the gain outside the region instead.")
@analyzer_options(options.boundary("zero", "zero; periodic with --mask"), without=["time"], fitted_to="the region")
@inputs.batch("FILE")
def multiply(
    destination: Destination,
    mask: str | None,
    time: tuple[tuple[float, float], ...],
    frequency: tuple[tuple[float, float], ...],
    gain: float,
    invert: bool,
    analysis: AnalyzerOptions,
    batch: Batch,
) -> None:
    """Multiply coefficients by a mask: the Gabor multiplier.

    \b
        Σ_n Σ_m mask(m,n) · c(m,n) · γ_{m,n}

    Give a region by --time and --frequency, or give --mask. The region is removed, unless --gain says
    otherwise. With several ranges, it holds what lies in any of the times and also in any of the frequencies.

    A signal comes back as a signal. Without -a, -M and -w, its bins are chosen to resolve the region.
    Coefficients come back as coefficients, or as a signal when OUT is audio.
    """
    from gabor_cli.engine.editing.masks import Region
    from gabor_cli.jobs.editing.multiply import MultiplyJob

    if mask:
        refuse(["time", "frequency", "gain", "invert"], "beside --mask")
        if not chosen(["boundary"]):  # so that the mask has the shape of gabor dgt's result
            analysis = replace(analysis, boundary="periodic")
    elif not (time or frequency):
        raise click.UsageError("Give --mask, or a region by --time or --frequency.")
    run_batch(MultiplyJob(analysis.analyzer(), mask, Region(time, frequency), gain, invert), batch, destination)
