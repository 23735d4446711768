"""gabor denoise"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import Range, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.units import Size

if TYPE_CHECKING:
    from gabor_cli.engine.estimation.noise.tracker import Content


@command("""
    gabor denoise sound.wav -o clean.wav
    gabor denoise sound.wav --content speech -o clean.wav --json
    gabor denoise stereo.wav --noise 0:300ms --reduction 12dB -o clean.wav
    gabor denoise *.wav -o 'clean/{name}'
""")
@output(SIGNAL_FORMATS, what="the cleaned signal")
@choice("--content", of=("auto", "speech", "music"), default="auto", help="The kind of sound to keep.")
@click.option(
    "--noise",
    type=Range("s"),
    help="A stretch that holds only noise, in seconds. It lies in the input, or in --noise-file if that is given.",
)
@click.option("--noise-file", metavar="FILE", help="A recording of the noise alone.")
@click.option(
    "--reduction",
    type=Real(0, 200, unit="dB"),
    default=20,
    show_default=True,
    metavar="DB",
    help="Lower nothing by more than this.",
)
@options.bins("about 64ms")
@options.as_json
@inputs.reading
@inputs.batch("SIGNAL")
def denoise(
    destination: Destination,
    content: Content,
    noise: tuple[float, float] | None,
    noise_file: str | None,
    reduction: float,
    bins: Size | None,
    as_json: bool,
    reading: Reading,
    batch: Batch,
) -> None:
    """Take noise and mains hum out of a recording.

    From speech, any lasting sound is removed: traffic, babble, hum or a whine. Music and other signals keep
    their tones, and lose only steady noise such as hiss. The command listens for speech throughout the
    recording, unless --content says what it holds.

    You can instead give a sample of the noise with --noise or --noise-file, which then serves for the whole
    recording. A note says how much was removed.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.editing.denoise import DenoiseJob

    if noise or noise_file:
        refuse(["content"], "when --noise or --noise-file gives the noise")
    job = DenoiseJob(reading, reduction, bins, noise, noise_file, content)
    run_batch(job, batch, destination, printer(as_json, destination) if as_json else None)
