"""gabor ofdm"""

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import COUNT, Series
from gabor_cli.files.access.destination import Destination


@command("""
    gabor channel-matrix --profile EVA --doppler 300 --carriers 32 --symbols 8 -o h.h5
    gabor ofdm h.h5 --qam 16 --snr 0:30:10 -o errors.h5
""")
@click.argument("file", metavar="MATRIX")
@choice("--qam", of=("4", "16", "64", "256", "1024"), default="4", help="Points of the constellation.")
@click.option(
    "--snr", type=Series(), default="0:30:5", show_default=True, help="In dB, as S1,S2,... or FIRST:LAST:STEP."
)
@choice("--equalizer", of=("both", "one-tap", "mmse"), default="both", help="Divide by the diagonal, or solve.")
@click.option("--blocks", type=COUNT, help="How often the whole grid is sent.  [default: enough for 200000 symbols]")
@options.seed("Of the symbols and the noise.")
@options.as_json
@output(required=False, what="Also write the curves")
def ofdm(
    file: str,
    qam: str,
    snr: tuple[float, ...],
    equalizer: str,
    blocks: int | None,
    seed: int,
    as_json: bool,
    destination: Destination | None,
) -> None:
    """Count the errors of QAM symbols sent through a channel.

    MATRIX is the result of gabor channel-matrix. White noise is added to each received symbol, and
    the SNR is the mean power of the matrix's diagonal over that of the noise. The report gives the
    bit error rate (ber) and the RMS error vector relative to the symbols (evm), beside the error
    rate of a channel that only adds noise.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.channels.ofdm import OfdmJob
    from gabor_cli.jobs.job import run_job

    run_job(OfdmJob(int(qam), snr, equalizer, blocks, seed), [file], destination, printer(as_json, destination))
