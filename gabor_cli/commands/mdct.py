"""gabor mdct"""

from __future__ import annotations

from typing import TYPE_CHECKING

from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.transforms import (
    BasisOptions,
    basis_options,
)
from gabor_cli.files.access.destination import Destination

if TYPE_CHECKING:
    from gabor_cli.jobs.batch import Batch


@command("""
    gabor mdct sound.wav -o m.h5
    gabor mdct sound.wav -M 256 -w kbd -o m.h5
    gabor mdct --inverse m.h5 -o back.wav
""")
@basis_options
def mdct(destination: Destination, basis: BasisOptions, batch: Batch) -> None:
    """The modified discrete cosine transform and its inverse.

    \b
        w(m,n) = √2 Σ_l f(l) · g(l − nM) · cos or sin(π·(m + 1/2)·(l + t)/M + π/4)

    The cosine serves even m + n; t is 1/2 for half-point symmetry and 0 for whole-point.
    /coefficients has the shape (channels, L/M, M), and is real for a real signal. The default
    window is sine, of length 2M.
    """
    basis.run("mdct", batch, destination)
