"""gabor tight"""

from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice
from gabor_cli.commands.shared.frames import (
    IterationOptions,
    SystemOptions,
    iteration_options,
    run_canonical,
    run_on_the_line,
    system_options,
    times_option,
)
from gabor_cli.commands.shared.output import output
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import WINDOW_FORMATS


@command("""
    gabor tight gauss -a 256 -M 1024 -o t.h5
    gabor dgt sound.wav -w t.h5 -o c.h5
    gabor tight gauss -a 48 -M 96 --stagger 1/2 -o t.h5
    gabor tight sech -a 18 -M 24 -L 432 --method newton -o t.h5
    gabor tight gauss --system mdct -M 256 -o t.h5
    gabor tight gauss -a 18 -M 24 -L 432 --method iterative --history steps.csv -o t.h5
    gabor tight gauss --time-step 0.5 --frequency-step 1 --times -4:4:0.05 -o iota.h5
""")
@output(WINDOW_FORMATS, what="the tight window")
@system_options
@choice(
    "--method",
    of=("auto", "svd", "eig", "newton", "iterative"),
    default="auto",
    help="How to compute it. auto uses a plain division if the window is no longer than M, and otherwise svd, "
    "the most accurate.",
)
@iteration_options
@times_option
def tight(
    destination: Destination,
    system: SystemOptions,
    method: str,
    iteration: IterationOptions,
    times: tuple[float, ...] | None,
) -> None:
    """The nearest window that is its own dual: S^(−1/2)g.

    Its frame bounds are A = B = 1; with --system wilson, mdct or --riesz its atoms are orthonormal.
    Without -L the result holds for signals of any length, and is cut where it has decayed to
    rounding. It is checked by the Wexler-Raz relations, and the attribute residual bounds the
    relative error of a reconstruction, rounding included.

    Several windows form one system, whose tight windows go into one file for dgt -w.

    With --time-step, --frequency-step and --times, WINDOW is a name, and the result is the
    canonical tight window on the real line.
    """
    if system.is_on_the_line or times is not None:
        run_on_the_line("tight", system, times, destination)
    else:
        run_canonical("tight", system, method, iteration, destination)
