"""gabor idgt"""

from typing import Any

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.transforms import run_synthesis
from gabor_cli.files.access.destination import SIGNAL_FORMATS


@command("""
    gabor dgt sound.wav -o c.h5
    gabor idgt c.h5 -o back.wav
    gabor idgt c.h5 --subtype PCM_24 -o back.flac
""")
@options.inputs("COEFFICIENTS")
@options.output(SIGNAL_FORMATS, what="The signal")
@options.windows("The synthesis window, by default the canonical dual; one for each analysis window.")
@options.algorithm
@options.rate
@options.batch
def idgt(**given: Any) -> None:
    """The signal back from gabor dgt's coefficients.

    \b
        f(l) = Σ_n Σ_m c(m,n) · γ(l − an) · exp(2πi·m·x/M)

    The original length, rate, channels and sample format are restored.
    """
    run_synthesis("dgt", given)
