"""gabor cqt"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import refuse_subtype
from gabor_cli.commands.shared.values import SAMPLES, Count, Range, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.units import Size

_FORWARD_ONLY = ("frequency", "bins_per_octave", "spacing", "bandwidth", "hop", "values", "precision")


@command("""
    gabor cqt sound.wav -o q.h5
    gabor cqt --inverse q.h5 -o back.wav
    gabor cqt sound.wav --frequency 55:3520 --bins-per-octave 36 -a 10ms --values db -o levels.npy
    gabor cqt sound.wav --spacing erb -o erb.h5
""")
@output(SIGNAL_FORMATS, what="the coefficients, or with --inverse the signal,")
@options.inverse
@options.like
@click.option(
    "--frequency",
    type=Range("Hz"),
    help="The lowest band's centre, and the most that the highest may be. They are in Hz, or in cycles per sample if "
    "there is no rate.  "
    "[default: from C1, 32.703 Hz, to half the rate]",
)
@click.option(
    "--bins-per-octave",
    type=Count(most=1200),
    default=12,
    show_default=True,
    help="The number of bands in an octave; 12 gives one for each semitone.",
)
@choice(
    "--spacing",
    of=("log", "erb"),
    default="log",
    help="How the bands are spaced: log in equal ratios of f, and erb in equal ratios of f + 228.8 Hz, like the ear.",
)
@click.option(
    "--bandwidth",
    type=Real(0.25, 4),
    default=0.7,
    show_default=True,
    metavar="W",
    help="A band's width: its standard deviation divided by the spacing of the centres. Larger is sharper in time.",
)
@click.option(
    *("-a", "--hop"),
    type=SAMPLES,
    metavar="HOP",
    help="Use one hop for all bands, which gives one array. It is in samples, or a time such as 10ms.  "
    "[default: one for each octave]",
)
@choice(
    "--values",
    of=("complex", "magnitude", "power", "db"),
    default="complex",
    help="Write the coefficients c, or |c|, |c|² or 20·log₁₀|c|. The last three need -a.",
)
@options.precision
@inputs.reading
@inputs.batch("FILE")
def cqt(
    destination: Destination,
    inverse: bool,
    like: str | None,
    frequency: tuple[float, float] | None,
    bins_per_octave: int,
    spacing: str,
    bandwidth: float,
    hop: Size | None,
    values: str,
    precision: str,
    reading: Reading,
    batch: Batch,
) -> None:
    """The constant-Q transform, in musical intervals, and its exact inverse.

    \b
        c(k,t) = Σ_l f(l) · conj g_k(l − t)
        g_k(t) = 2√(2π)·σ_k · exp(−2π²σ_k²t²) · exp(2πi·ξ_k·t)

    The centres ξ_k rise by equal ratios, and the widths σ_k with them. A sine of amplitude 1 at a
    centre reads 1.

    By default each octave has its own hop and its own group in the file, which always inverts. With
    -a, /coefficients has the shape (channels, frames, bands), and inverts only if the hop is small.
    """
    from gabor_cli.jobs.transforms.constant_q import ConstantQJob, InverseConstantQJob

    if inverse:
        refuse([*_FORWARD_ONLY, *inputs.SIGNAL_HINTS], "to --inverse, which reads it from the file")
        run_batch(InverseConstantQJob(reading.rate, like), batch, destination)
        return
    refuse_subtype()
    refuse(["like"], "without --inverse")
    if values != "complex" and hop is None:
        raise click.UsageError(f"--values {values} makes one array; give its hop, such as -a 512.")
    job = ConstantQJob(reading, frequency, bins_per_octave, spacing, bandwidth, hop, values, precision)
    run_batch(job, batch, destination)
