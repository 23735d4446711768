"""gabor denoise"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import SAMPLES, Range, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.units import Size

if TYPE_CHECKING:
    from gabor_cli.jobs.batch import Batch


@command("""
    gabor denoise sound.wav -o clean.wav
    gabor denoise stereo.wav --noise 0:300ms --reduction 12dB -o clean.wav
    gabor denoise *.wav -o 'clean/{name}'
""")
@output(SIGNAL_FORMATS, what="The cleaned signal")
@click.option("--noise", type=Range("s"), help="A stretch with the noise alone, in seconds; of --noise-file if given.")
@click.option("--noise-file", metavar="FILE", help="A recording of the noise alone.")
@click.option(
    "--reduction",
    type=Real(0, 200, unit="dB"),
    default=20,
    show_default=True,
    metavar="DB",
    help="The most by which anything is lowered.",
)
@click.option("-M", "--bins", type=SAMPLES, metavar="BINS", help="The length of a frame.  [default: about 64ms]")
@inputs.reading
@inputs.batch("SIGNAL")
def denoise(
    destination: Destination,
    noise: tuple[float, float] | None,
    noise_file: str | None,
    reduction: float,
    bins: Size | None,
    reading: Reading,
    batch: Batch,
) -> None:
    """Take steady noise and mains hum out of a recording.

    Noise of any colour is recognised wherever a band holds nothing else for half a second, and is
    followed as it changes. Sustained tones count as signal. To remove a whine too, or noise that is never
    heard alone, give a sample of it with --noise or --noise-file; that profile then holds throughout.
    """
    from gabor_cli.jobs.batch import run_batch
    from gabor_cli.jobs.editing.denoise import DenoiseJob

    run_batch(DenoiseJob(reading, reduction, bins, noise, noise_file), batch, destination)
