"""gabor wilson"""

from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.transforms import BasisOptions, basis_options
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.batch import Batch


@command("""
    gabor wilson sound.wav -M 256 -o w.h5
    gabor wilson --inverse w.h5 -o back.wav
    gabor wilson image.npy --dims 2 -M 8 -w bspline:order=2 --tight -o w2.h5
""")
@basis_options
def wilson(destination: Destination, basis: BasisOptions, batch: Batch) -> None:
    """The Wilson transform and its inverse.

    \b
        w(m,n) = √2 Σ_l f(l) · g(l − nM) · cos or sin(π·m·(l + t)/M)

    The cosine is used where m + n is even. Bands 0 and M have no √2, and t is 0 for --symmetry whole
    and 1/2 for half. /coefficients has the shape (channels, L/2M, 2M), and is real for a real signal.
    The default window is the orthonormalised Gaussian.
    """
    basis.run("wilson", batch, destination)
