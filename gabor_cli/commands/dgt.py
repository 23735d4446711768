"""gabor dgt"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.transforms import run_analysis
from gabor_cli.commands.shared.values import Count


@command("""
    gabor dgt sound.wav -o c.h5
    gabor dgt sound.wav -a 512 -M 2048 -w hann --precision single -o c.h5
    gabor dgt sound.wav -a 160 -M 512 -w hann:400 --boundary zero -o c.npy
    gabor dgt *.wav -o 'out/{stem}.h5' --update
""")
@options.inputs("SIGNAL")
@options.output(what="The coefficients")
@options.lattice
@options.windows("The window, a matched gauss by default; repeat for several.")
@click.option("--tight", is_flag=True, help="Use the canonical tight window instead.")
@click.option("--two-sided", is_flag=True, help="Keep all M bins of a real signal, not only 0 to M/2.")
@options.choice(
    "--phase",
    of=("freqinv", "timeinv", "frame"),
    default="freqinv",
    help="x is l (LTFAT), l − an (SciPy), or counted from the frame's start (librosa, PyTorch).",
)
@click.option(
    *("--type", "dgt_type"),
    type=Count(1, 8),
    default=1,
    metavar="1..8",
    help="A symmetric DGT: to 1, add 1 for l + 1/2 in the exponent, 2 for m + 1/2, 4 for frames a/2 later.",
)
@options.transform
@options.batch
def dgt(**given: Any) -> None:
    """The discrete Gabor transform of signals.

    \b
        c(m,n) = Σ_l f(l) · conj g(l − an) · exp(−2πi·m·x/M)

    /coefficients has the shape (channels, frames, bins), with a windows axis second when there are
    several. An HDF5 output holds all that gabor idgt needs.
    """
    run_analysis("dgt", given)
