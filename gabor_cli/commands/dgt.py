"""gabor dgt"""

from dataclasses import replace

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice
from gabor_cli.commands.shared.options import WindowNames
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import TransformOptions, transform_options
from gabor_cli.commands.shared.values import Count
from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.units import Size


@command("""
    gabor dgt sound.wav -o c.h5
    gabor dgt sound.wav -a 512 -M 2048 -w hann --precision single -o c.h5
    gabor dgt sound.wav -a 160 -M 512 -w hann:400 --boundary zero -o c.npy
    gabor dgt sound.wav --values db -o levels.h5
    gabor dgt sound.wav -a 256 -M 512 --stagger 1/2 -o hexagonal.h5
    gabor dgt *.wav -o 'out/{stem}.h5' --update
""")
@output(what="the coefficients")
@options.lattice
@options.stagger
@options.windows("a matched gauss", "The analysis window; repeat -w for several.")
@options.tight
@click.option("--two-sided", is_flag=True, help="Keep all M bins of a real signal, not only 0 to M/2.")
@choice(
    "--phase",
    of=("freqinv", "timeinv", "frame"),
    default="freqinv",
    help="The phase convention. In the formula, x is l for freqinv (LTFAT), l − an for timeinv (SciPy), and counts "
    "from the frame's start for frame (librosa, PyTorch).",
)
@click.option(
    *("--type", "dgt_type"),
    type=Count(1, 8),
    default=1,
    metavar="1..8",
    help="One of the eight symmetric DGTs. Start from 1, the usual one, and add 1 for l + 1/2 in the exponent, 2 for "
    "m + 1/2, and 4 for frames that lie a/2 later.",
)
@choice(
    "--values",
    of=("complex", "magnitude", "power", "db"),
    default="complex",
    help="Write the coefficients c, or a real spectrogram of half the size: |c|, |c|² or 20·log₁₀|c|.",
)
@transform_options
@inputs.batch("SIGNAL")
def dgt(
    destination: Destination,
    hop: Size | None,
    bins: Size | None,
    stagger: Stagger,
    windows: WindowNames,
    tight: bool,
    two_sided: bool,
    phase: str,
    dgt_type: int,
    values: str,
    transform: TransformOptions,
    batch: Batch,
) -> None:
    """The discrete Gabor transform (STFT) of signals.

    \b
        c(m,n) = Σ_l f(l) · conj g(l − an) · exp(−2πi·m·x/M)

    /coefficients has the shape (channels, frames, bins), with a windows axis second when there are
    several. An HDF5 output holds all that gabor idgt needs. With other --values it holds
    /spectrogram instead, from which gabor rephase makes a signal.

    With --stagger P/Q, frame n has m + (nP mod Q)/Q in place of m, and all M bins are kept.
    """
    from gabor_cli.jobs.transforms.planning import Plan

    plan = Plan(
        windows=windows.choices(),
        hop=hop,
        bins=bins,
        stagger=stagger,
        length=transform.length,
        tight=tight,
        boundary=transform.boundary,
        phase=phase,
        two_sided=two_sided,
        dgt_type=dgt_type,
    )
    run_batch(replace(transform.analysis(plan), values=values), batch, destination)
