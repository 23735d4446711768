"""gabor pulse"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.channels import channel_options, esn0_option, lattice_option
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import HERTZ, POSITIVE, SECONDS, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.job import run_job

if TYPE_CHECKING:
    from gabor_cli.jobs.channels.channel import ChannelChoice


@command("""
    gabor pulse --profile TDL-C --delay-spread 1us --doppler 800 \\
        --carrier-spacing 15kHz --span 3 --esn0 40 -o p.h5
    gabor channel-matrix --profile TDL-C --delay-spread 1us --doppler 800 \\
        --pulse p.h5 --esn0 40 --carriers 12 -o h.h5
""")
@output(required=False, what="the two pulses")
@channel_options
@lattice_option("--carrier-spacing", HERTZ, "the best one, by a search")
@lattice_option("--symbol-period", SECONDS, "the density divided by F")
@lattice_option("--density", POSITIVE, "1.25")
@esn0_option(default=30)
@click.option(
    "--span",
    type=Real(1, 64),
    default=6,
    show_default=True,
    metavar="SYMBOLS",
    help="The length of each pulse, in symbol periods.",
)
@options.as_json
def pulse(
    destination: Destination | None,
    multipath: ChannelChoice,
    carrier_spacing: float | None,
    symbol_period: float | None,
    density: float | None,
    esn0: float,
    span: float,
    as_json: bool,
) -> None:
    """Design the transmit and receive pulses that suit a channel best.

    The pair has the highest expected SINR that the search finds, on the unbounded lattice and averaged
    over the fading. The density must be at least 1. Name the channel as for gabor channel-matrix, which
    takes the result as --pulse.

    The report compares the design with the cyclic prefix, the Gaussian with its dual, and the tight
    Gaussian. out_of_band_db is the share of the sent energy more than two spacings from its carrier.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.channels.pulse import PulseJob
    from gabor_cli.jobs.channels.signalling import Signalling

    refuse(["model"], "to a design, which uses only the channel's mean powers")
    lattice = Signalling(symbol_period=symbol_period, carrier_spacing=carrier_spacing, density=density)
    job = PulseJob(multipath, lattice, esn0, span)
    run_job(job, output=destination, show=printer(as_json, destination))
