"""gabor spectrum"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, chosen, refuse
from gabor_cli.commands.shared.options import WindowNames
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import COUNT, Count
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SERIES_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.units import Size


@command("""
    gabor spectrum sound.wav
    gabor spectrum sound.wav stereo.wav --frequency :1k -n 2
    gabor spectrum sound.wav -M 1s -w flattop --time 0.5:2 --channel 0 --json
    gabor spectrum sensor.h5 --scale power --average max -o s.csv
    gabor spectrum stereo.wav --channel 1 --against stereo.wav --against-channel 0 -o response.h5
    gabor spectrum *.wav -o '{stem}.psd.h5' && gabor plot *.psd.h5 --log-frequency -o all.png
""")
@output(SERIES_FORMATS, required=False, what="the spectrum")
@choice(
    "--scale",
    of=("density", "power"),
    default="density",
    help="What the output holds: the power for each Hz (density), or the power of a sine at that bin.",
)
@choice(
    "--average", of=("mean", "max"), default="mean", help="Take the mean or the maximum of each bin over the frames."
)
@options.hop("half the window")
@options.bins("the window's length, or 1024 and up")
@options.windows("hann")
@click.option(
    "-n",
    "--count",
    type=COUNT,
    default=5,
    show_default=True,
    help="List at most this many spectral lines in the summary.",
)
@click.option("--against", metavar="INPUT", help="Add the transfer function from INPUT to SIGNAL, and their coherence.")
@click.option(
    "--against-channel",
    type=Count(0),
    help="Use only this channel of INPUT.  [default: pair the channels of INPUT and SIGNAL]",
)
@options.frequency
@options.as_json
@inputs.reading
@inputs.batch("SIGNAL")
def spectrum(
    destination: Destination | None,
    scale: str,
    average: str,
    hop: Size | None,
    bins: Size | None,
    windows: WindowNames,
    count: int,
    against: str | None,
    against_channel: int | None,
    frequency: tuple[float, float] | None,
    as_json: bool,
    reading: Reading,
    batch: Batch,
) -> None:
    """The spectrum of a whole signal: its level, noise floor and lines.

    Without -o, or with --json, a summary is printed for each input. A sine of amplitude 1 has 0 dBFS.
    The lines are measured with a window as long as the record allows, unless -M or -w chooses one.

    With -o, or with --format csv alone, the spectrum itself is written. Its numbers are those of
    scipy.signal.welch with detrend=False, and it is one-sided for a real signal. -M 1s gives one bin for each Hz.

    With --against, SIGNAL is a system's response to INPUT, and the summary has its gain, phase and delay.
    The file's transfer function is scipy.signal.csd(INPUT, SIGNAL) divided by the spectrum of INPUT.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.spectrum import SpectrumJob

    has_summary = destination is None or as_json
    if not has_summary and chosen(["path"]):
        refuse(["count"], "beside -o, unless --json asks for the summary")
    if against is None:
        refuse(["against_channel"], "without --against")
    else:
        refuse(["count", "average"] if average == "max" else ["count"], "to a transfer function")
    window = windows.single("A spectrum has one window")
    lines = count if has_summary else None
    job = SpectrumJob(window, hop, bins, scale, average, reading, lines, frequency, against, against_channel)
    run_batch(job, batch, destination, printer(as_json, destination))
