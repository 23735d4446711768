"""gabor idgt"""

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.options import WindowNames
from gabor_cli.commands.shared.output import output
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch


@command("""
    gabor dgt sound.wav -o c.h5
    gabor idgt c.h5 -o back.wav
    gabor idgt c.h5 --subtype PCM_24 -o back.flac
""")
@output(SIGNAL_FORMATS, what="the signal")
@options.windows("the canonical dual", "The synthesis window; repeat -w for each analysis window.")
@options.algorithm
@options.like
@inputs.rate
@inputs.batch("COEFFICIENTS")
def idgt(
    destination: Destination, windows: WindowNames, algorithm: str, like: str | None, rate: float | None, batch: Batch
) -> None:
    """The signal back from gabor dgt's coefficients.

    \b
        f(l) = Σ_n Σ_m c(m,n) · γ(l − an) · exp(2πi·m·x/M)

    The original length, rate, channels and sample format are restored.
    """
    from gabor_cli.jobs.transforms.synthesis import SynthesisJob

    run_batch(SynthesisJob("dgt", windows.choices(), algorithm, rate, like), batch, destination)
