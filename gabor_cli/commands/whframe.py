"""gabor whframe"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import CommandGroup, command
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import COUNT, SAMPLES, MaybePhysical, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS, WINDOW_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.jobs.job import run_job
from gabor_cli.units import Size, samples_of


@command("""
    gabor whframe real gauss -M 8 --shifts 3 -P 4 --matrix -o frame.h5
    gabor whframe real gauss -M 64 --shifts 16 -P 2 -o oqam.h5 --json
""")
@click.argument("pulse")
@output(what="the frame")
@click.option("-M", "--bins", type=COUNT, metavar="BINS", help="The number of frequency bins.  [default: 1024]")
@click.option(
    "--shifts",
    type=COUNT,
    required=True,
    metavar="L",
    help="The number of shifts by M samples, so that the frame has N = ML samples.",
)
@click.option(
    "-P",
    "--oversampling",
    type=COUNT,
    required=True,
    metavar="P",
    help="Atoms lie M/P samples apart. P must be even and divide M; 2 gives a basis.",
)
@click.option(
    "--alpha",
    type=Real(),
    metavar="A",
    help="The phase parameter α; odd multiples of M/P are optimal and fast.  [default: M/P]",
)
@click.option("--matrix", is_flag=True, help="Also store the dense 2N × PN matrix U.")
@options.window_origin
@options.as_json
def real(
    pulse: str,
    destination: Destination,
    bins: int | None,
    shifts: int,
    oversampling: int,
    alpha: float | None,
    matrix: bool,
    window_origin: str,
    as_json: bool,
) -> None:
    """The tight real frame nearest to the Gabor system of a pulse.

    \b
        atom(k,m)[n] = i^(k mod 2) · g[n − kM/P] · exp(2πi·m·(n − α/2)/M)

    Atoms are vectors of 2N reals, with real and imaginary parts interleaved. PULSE is a window name,
    scaled to energy 2/P, or a file, used as it is; its even part is taken. The deviation is the
    squared Frobenius distance between the two systems.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.engine.design.real import RealLattice
    from gabor_cli.jobs.frames.real_frame import RealFrameJob
    from gabor_cli.jobs.window_choice import DEFAULT_BINS, choose_window

    lattice = RealLattice(bins or DEFAULT_BINS, shifts, oversampling)
    job = RealFrameJob(choose_window(pulse, window_origin), lattice, alpha, matrix)
    run_job(job, output=destination, show=printer(as_json, destination))


@command("""
    gabor whframe fir -a 8 -M 16 --taps 64 --symmetric -o fir.h5
    gabor dgt sound.wav -a 8 -M 16 -w fir.h5 -o c.h5
""")
@output(WINDOW_FORMATS, what="the window")
@options.lattice
@click.option(
    "--taps",
    type=SAMPLES,
    required=True,
    help="The window's length, in samples or as a time. Multiples of M always work.",
)
@click.option(
    "--stopband",
    type=MaybePhysical(positive=True, unit="Hz"),
    metavar="FREQUENCY",
    help="Minimise the energy above this frequency, in cycles per sample, or with --rate in Hz, as in 500Hz.  "
    "[default: 1/M]",
)
@click.option("--symmetric", is_flag=True, help="Give the window linear phase.")
@click.option(
    "--restarts", type=COUNT, default=32, show_default=True, help="The number of random starts of the search."
)
@options.seed
@inputs.rate
@options.as_json
def fir(
    destination: Destination,
    hop: Size | None,
    bins: Size | None,
    taps: Size,
    stopband: float | None,
    symmetric: bool,
    restarts: int,
    seed: int,
    rate: float | None,
    as_json: bool,
) -> None:
    """Design a finite window that is exactly tight.

    It has A = B = 1, and the least share of its energy in the stopband that two searches find. One
    optimises the taps, from the shortest window up. The other optimises the angles of cascades of
    plane reflections and delays, which are tight whatever their angles.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.frames.fir import FirJob

    length = samples_of(taps, rate)
    assert length
    job = FirJob(samples_of(hop, rate), samples_of(bins, rate), length, stopband, symmetric, restarts, seed, rate)
    run_job(job, output=destination, show=printer(as_json, destination))


@command("""
    gabor whframe real gauss -M 64 --shifts 16 -P 2 -o oqam.h5
    gabor whframe analyze sound.wav --frame oqam.h5 -o x.h5
""")
@output(what="the coefficients")
@click.option("--frame", required=True, metavar="FILE", help="The result of gabor whframe real.")
@options.precision
@inputs.reading
@inputs.batch("SIGNAL")
def analyze(destination: Destination, frame: str, precision: str, reading: Reading, batch: Batch) -> None:
    """Apply Uᵀ: a signal's real coefficients in a real frame.

    A real signal is the vector that U acts on, so that its samples are paired as real and imaginary
    parts; a complex signal is taken as it is. For a signal longer than the frame, the frame is
    rebuilt at that length from its reference pulse. /coefficients has the shape (channels, frames, M).
    """
    from gabor_cli.jobs.transforms.real_frame import FrameAnalysisJob, read_frame

    run_batch(FrameAnalysisJob(read_frame(frame), reading, precision), batch, destination)


@command("""
    gabor whframe real gauss -M 64 --shifts 16 -P 2 -o oqam.h5
    gabor whframe analyze sound.wav --frame oqam.h5 -o x.h5
    gabor whframe synthesize x.h5 -o back.wav
""")
@output(SIGNAL_FORMATS, what="the signal")
@click.option("--frame", metavar="FILE", help="If the input is a plain array, the result of gabor whframe real to use.")
@options.like
@inputs.rate
@inputs.batch("COEFFICIENTS")
def synthesize(destination: Destination, frame: str | None, like: str | None, rate: float | None, batch: Batch) -> None:
    """Apply U: the signal with these real coefficients.

    The input is the result of gabor whframe analyze, which needs no other option, or a real array of
    symbols (frames, M), which gives a complex signal. At P = 2 that is an OFDM/OQAM modulator.
    """
    from gabor_cli.jobs.transforms.real_frame import FrameSynthesisJob, read_frame

    run_batch(FrameSynthesisJob(read_frame(frame) if frame else None, rate, like), batch, destination)


@click.group(
    cls=CommandGroup,
    commands=[real, fir, analyze, synthesize],
    examples="""
        gabor whframe real gauss -M 64 --shifts 16 -P 2 -o oqam.h5
        gabor whframe fir -a 8 -M 16 --taps 32 -o fir.h5
    """,
)
def whframe() -> None:
    """Design and apply tight Weyl-Heisenberg frames."""
