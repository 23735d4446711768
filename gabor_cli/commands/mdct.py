"""gabor mdct"""

from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, refuse
from gabor_cli.commands.shared.transforms import BasisOptions, basis_options
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.batch import Batch


@command("""
    gabor mdct sound.wav -o m.h5
    gabor mdct sound.wav -M 256 -w kbd -o m.h5
    gabor mdct sound.wav --convention codec -o m.h5
    gabor mdct --inverse m.h5 -o back.wav
""")
@choice(
    "--convention",
    of=("thesis", "codec"),
    default="thesis",
    help="Which MDCT: thesis is that of Søndergaard and LTFAT, and codec that of textbooks, AAC and Vorbis.",
)
@basis_options
def mdct(destination: Destination, convention: str, basis: BasisOptions, batch: Batch) -> None:
    """The modified discrete cosine transform and its inverse.

    For the MDCT of textbooks and audio codecs, give --convention codec. The default, thesis, is the
    MDCT of Søndergaard and LTFAT. It has a sine where the codecs have a cosine, so even the
    magnitudes differ.

    \b
        thesis  w(m,n) = √2 Σ_l f(l) · g(l − nM) · cos or sin(π·(m + 1/2)·(l + t)/M + π/4)
        codec   w(m,n) = √2 Σ_l f(l) · g(l − nM) · cos(π·(m + 1/2)·(l − nM + 3M/2 + 1/2)/M)

    In the first formula, the cosine is used where m + n is even, and t is 1/2 for --symmetry half and 0 for whole.
    /coefficients has the shape (channels, L/M, M), and is real for a real signal. The default
    window is sine, of length 2M.
    """
    if basis.inverse:
        refuse(["convention"], "to --inverse, which reads it from the file")
    basis.run("mdct", batch, destination, convention)
