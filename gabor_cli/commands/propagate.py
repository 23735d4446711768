"""gabor propagate"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.channels import LEVEL, channel_options
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch

if TYPE_CHECKING:
    from gabor_cli.jobs.channels.channel import ChannelChoice


@command("""
    gabor propagate radio.npy --rate 1MHz --profile EVA --doppler 300 --snr 20dB -o faded.npy
    gabor propagate sound.wav --path 0,0,0.6 --path 12.3ms,2Hz,0.3 --passband --noise-level -60dBFS -o echo.wav
""")
@output(SIGNAL_FORMATS, what="the received signal")
@channel_options
@click.option(
    "--snr",
    type=LEVEL,
    metavar="DB",
    help="Add white noise this far below the received signal. Measuring that signal's power takes a second pass.",
)
@click.option(
    "--noise-level",
    type=Real(-400, 400, unit="dBFS"),
    metavar="DBFS",
    help="Add white noise of this power, in one pass. A tone of amplitude 1 is 0 dBFS.",
)
@click.option("--passband", is_flag=True, help="Keep a real signal real, by sending its analytic signal.")
@inputs.reading
@inputs.batch("SIGNAL")
def propagate(
    destination: Destination,
    multipath: ChannelChoice,
    snr: float | None,
    noise_level: float | None,
    passband: bool,
    reading: Reading,
    batch: Batch,
) -> None:
    """Send a signal through a time-varying channel.

    \b
        y(t) = Σ gain · exp(2πi·Doppler·(t − delay)) · x(t − delay) + noise

    Name the channel as for gabor channel-matrix. Delays need not be whole samples, and a wideband
    channel dilates the signal. The result is as long as the signal, so pad that with zeros to keep its
    last echoes. Every channel of the file meets the same paths, and has its own noise.
    """
    from gabor_cli.jobs.channels.propagate import PropagateJob

    if snr is not None:
        refuse(["noise_level"], "beside --snr")
    run_batch(PropagateJob(multipath, reading, snr, noise_level, passband), batch, destination)
