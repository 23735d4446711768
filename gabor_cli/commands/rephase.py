"""gabor rephase"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import Count
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import SIGNAL_FORMATS

if TYPE_CHECKING:
    from gabor_cli.jobs.batch import Batch


@command("""
    gabor dgt sound.wav -a 128 -M 512 -w hann --values magnitude -o m.h5
    gabor rephase m.h5 -o back.wav
    gabor dgt sound.wav -a 128 -M 512 -w hann --values db -o levels.npy
    gabor rephase levels.npy --like m.h5 --values db --iterations 100 -o back.flac
""")
@output(SIGNAL_FORMATS, what="The signal")
@click.option(
    "--iterations",
    type=Count(0, 100_000),
    default=20,
    show_default=True,
    metavar="N",
    help="Rounds of fast Griffin-Lim; 0 keeps the integrated phases.",
)
@options.like
@choice(
    "--values",
    of=("magnitude", "power", "db"),
    help="What a plain array holds.  [default: as the --like file; magnitude if that is complex]",
)
@options.as_json
@inputs.rate
@inputs.batch("MAGNITUDES")
def rephase(
    destination: Destination,
    iterations: int,
    like: str | None,
    values: str | None,
    as_json: bool,
    rate: float | None,
    batch: Batch,
) -> None:
    """A signal from a spectrogram, which has no phases.

    The input comes from gabor dgt --values. Phases are integrated from the slopes of the magnitudes,
    and then refined. The result has nearly those magnitudes, but not the original's waveform.

    The report gives the spectral convergence: the norm of the error in the magnitudes over their own
    norm, in dB. At a hop of M/4, speech and music reach −25 to −30 dB; a smaller hop does better.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.batch import run_batch
    from gabor_cli.jobs.transforms.rephase import RephaseJob

    if like is None:
        refuse(["values"], "without --like, since a spectrogram file says what it holds")
    run_batch(RephaseJob(iterations, like, values, rate), batch, destination, printer(as_json, destination))
