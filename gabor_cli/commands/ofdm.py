"""gabor ofdm"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import COUNT, Series
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.batch import Batch, run_batch


@command("""
    gabor channel-matrix --profile EVA --doppler 300 --carriers 32 --symbols 8 -o h.h5
    gabor ofdm h.h5 --qam 16 --snr 0:30:10 -o errors.h5
    gabor channel-matrix --profile EPA --pulse cp-ofdm --carrier-spacing 15kHz --carriers 12 --symbols 2 -o h.h5
    gabor ofdm h.h5 --esn0 10,20 --realizations 200
""")
@choice("--qam", of=("4", "16", "64", "256", "1024"), default="4", help="The number of points in the constellation.")
@click.option(
    "--esn0",
    type=Series("dB"),
    help="The values of Es/N0 to try, in dB, with white noise at the antenna: S1,S2,... or FIRST:LAST:STEP.  "
    "[default with --realizations or offset QAM: 0:30:5]",
)
@click.option(
    "--snr",
    type=Series("dB"),
    help="The SNRs behind the receiver to try, in place of --esn0 and written like it.  [default: 0:30:5]",
)
@click.option(
    "--realizations", type=COUNT, help="Average over this many new draws of the fading, with 95% confidence intervals."
)
@click.option(
    "--oqam",
    is_flag=True,
    help="Refuse a matrix that was not made with --oqam. One that was gets offset QAM even without this flag.",
)
@choice(
    "--equalizer",
    of=("both", "one-tap", "mmse"),
    default="both",
    help="one-tap divides by the matrix's diagonal, and mmse solves for the least mean square error.",
)
@click.option(
    "--blocks",
    type=COUNT,
    help="How many blocks of symbols to send through each matrix.  [default: 200000 symbols in all]",
)
@options.seed
@options.as_json
@output(required=False, what="the error curves")
@inputs.batch("MATRIX")
def ofdm(
    batch: Batch,
    qam: str,
    esn0: tuple[float, ...] | None,
    snr: tuple[float, ...] | None,
    realizations: int | None,
    oqam: bool,
    equalizer: str,
    blocks: int | None,
    seed: int,
    as_json: bool,
    destination: Destination | None,
) -> None:
    """Count the errors of QAM symbols sent through a channel.

    MATRIX is the result of gabor channel-matrix. The report gives the bit error rate (ber) and the
    RMS error vector relative to the symbols (evm), beside the error rate of a channel that only adds
    noise.

    Compare waveforms by --esn0. That is the energy sent for a symbol, times the channel's mean power,
    divided by the noise density at the antenna, so it counts the cost of a prefix or a dual receiver.
    --snr hides that cost: it is the mean power of the matrix's diagonal, divided by the power of white
    noise on each received symbol.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.channels.ofdm import OfdmJob

    if snr:
        refuse(["esn0"], "beside --snr")
        if realizations:
            raise click.UsageError("--snr is relative to one draw's own power, so it hides the fading; use --esn0.")
    job = OfdmJob(int(qam), snr, esn0, realizations, oqam, equalizer, blocks, seed)
    run_batch(job, batch, destination, printer(as_json, destination))
