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
@choice("--qam", of=("4", "16", "64", "256", "1024"), default="4", help="Points of the constellation.")
@click.option(
    "--esn0",
    type=Series("dB"),
    help="Es/N0 in dB, with white noise at the antenna, as S1,S2,... or FIRST:LAST:STEP.  "
    "[default with --realizations or offset QAM: 0:30:5]",
)
@click.option(
    "--snr", type=Series("dB"), help="Instead, the SNR in dB behind the receiver, likewise.  [default: 0:30:5]"
)
@click.option(
    "--realizations", type=COUNT, help="Average over this many new draws of the fading, with 95% confidence intervals."
)
@click.option("--oqam", is_flag=True, help="Insist on offset QAM, which a matrix made with --oqam gets anyway.")
@choice("--equalizer", of=("both", "one-tap", "mmse"), default="both", help="Divide by the diagonal, or solve.")
@click.option("--blocks", type=COUNT, help="How often each matrix is used.  [default: 200000 symbols in all]")
@options.seed("Of the symbols, the noise and the new draws.")
@options.as_json
@output(required=False, what="Also write the curves")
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

    Compare waveforms by --esn0: the energy sent for a symbol, times the channel's mean power, over the
    noise density at the antenna. A prefix or a dual receiver then has its cost. --snr hides that: it
    is the mean power of the matrix's diagonal over that of white noise on each received symbol.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.channels.ofdm import OfdmJob

    if snr:
        refuse(["esn0"], "beside --snr")
        if realizations:
            raise click.UsageError("--snr is relative to one draw's own power, so it hides the fading; use --esn0.")
    job = OfdmJob(int(qam), snr, esn0, realizations, oqam, equalizer, blocks, seed)
    run_batch(job, batch, destination, printer(as_json, destination))
