"""gabor rephase"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, chosen, refuse
from gabor_cli.commands.shared.options import WindowNames
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import Count
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.units import Size


@command("""
    gabor dgt sound.wav -a 128 -M 512 -w hann --values magnitude -o m.h5
    gabor rephase m.h5 -o back.wav
    gabor dgt sound.wav -a 128 -M 512 -w hann --values db -o levels.npy
    gabor rephase levels.npy --like m.h5 --values db --iterations 100 -o back.flac
    gabor rephase levels.npy -a 128 -M 512 -w hann,norm=energy --values db --rate 16k -o plain.wav
""")
@output(SIGNAL_FORMATS, what="the signal")
@click.option(
    "--iterations",
    type=Count(0, 100_000),
    default=20,
    show_default=True,
    metavar="N",
    help="How many rounds of fast Griffin-Lim refine the phases; 0 keeps the first estimate.",
)
@options.like
@options.lattice
@options.windows("hann,norm=peak", "The window that a plain array was made with.")
@choice(
    "--values",
    of=("magnitude", "power", "db"),
    help="What a plain array holds.  [default: what the --like spectrogram holds, or else magnitude]",
)
@options.as_json
@inputs.rate
@inputs.batch("MAGNITUDES")
def rephase(
    destination: Destination,
    iterations: int,
    like: str | None,
    hop: Size | None,
    bins: Size | None,
    windows: WindowNames,
    values: str | None,
    as_json: bool,
    rate: float | None,
    batch: Batch,
) -> None:
    """A signal from a spectrogram, which has no phases.

    The input comes from gabor dgt --values. Phases are integrated from the slopes of the magnitudes,
    and then refined. The result has nearly those magnitudes, but not the original's waveform.

    A plain array from another program needs -a, -M or -w instead of --like. Its frames are centred at
    0, a, 2a and so on, and either of its last two axes has the M/2 + 1 bins. The level depends on the
    window's norm, and the default is that of librosa and PyTorch. scipy.signal.stft has norm=area.

    The report gives the spectral convergence: the norm of the error in the magnitudes, divided by their
    own norm, in dB. At a hop of M/4, speech and music reach −25 to −30 dB; a smaller hop does better.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.transforms.rephase import ForeignFrames, RephaseJob

    foreign = None
    if like:
        refuse(["hop", "bins", "windows"], "beside --like, whose file has the lattice and the window")
    elif chosen(["hop", "bins", "windows"]):
        foreign = ForeignFrames(hop, bins, windows.single("A plain array has one window"))
    else:
        refuse(["values"], "without --like or -M, since a spectrogram file says what it holds")
    run_batch(RephaseJob(iterations, like, values, rate, foreign), batch, destination, printer(as_json, destination))
