"""gabor dual"""

import click

from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, exactly_one, refuse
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
from gabor_cli.commands.shared.values import SAMPLES
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import WINDOW_FORMATS
from gabor_cli.units import Size


@command("""
    gabor dual gauss -a 256 -M 1024 -o d.h5
    gabor dual gauss:tfr=0.2 -a 18 -M 24 -L 432 --method iterative --order 3 -o d.h5
    gabor dual hann:64 hann:16 -a 16 -M 32 -o d.h5
    gabor dual gauss -a 16 -M 64 --near hann:48 -o d.h5
    gabor dual hann:96 -a 16 -M 48 --taps 96 -o d.h5
    gabor dual gauss -a 48 -M 96 --stagger 1/2 -o d.h5
    gabor dual gauss --time-step 0.75 --frequency-step 1 --times -4:4:0.05 -o line.h5
""")
@output(WINDOW_FORMATS, what="the dual window")
@system_options
@choice(
    "--method",
    of=("auto", "inv", "iterative"),
    default="auto",
    help="How to compute it. auto uses a plain division if the window is no longer than M, and otherwise inv.",
)
@iteration_options
@click.option("--near", metavar="WINDOW", multiple=True, help="Find the dual that is nearest to this window.")
@click.option("--mix", metavar="WINDOW", multiple=True, help="Find the mixed dual (D_h C_g)⁻¹h, with this window as h.")
@click.option("--taps", type=SAMPLES, help="Find the dual of least norm that has this length, in samples or as a time.")
@times_option
def dual(
    destination: Destination,
    system: SystemOptions,
    method: str,
    iteration: IterationOptions,
    near: tuple[str, ...],
    mix: tuple[str, ...],
    taps: Size | None,
    times: tuple[float, ...] | None,
) -> None:
    """The dual window S⁻¹g, which inverts the transform.

    Without -L the result holds for signals of any length, and is cut where it has decayed to
    rounding. It is checked by the Wexler-Raz relations, and the attribute residual bounds the
    relative error of a reconstruction, rounding included.

    The canonical dual of a window longer than M is usually far longer still. --taps N gives a dual
    of N samples instead; if there is none, the error names the least N that works. With --near, it gives the
    nearest dual of that length.

    Several windows form one system, whose duals go into one file for idgt -w. Then --near or --mix
    is given once for each window.

    With --time-step, --frequency-step and --times, WINDOW is a name, and the result is the
    canonical dual on the real line.
    """
    if system.is_on_the_line or times is not None:
        refuse(["near", "mix", "taps"], "on the real line")
        run_on_the_line("dual", system, times, destination)
    elif taps:
        refuse(["method", "mix"], "with --taps")
        if system.system != "gabor":
            refuse(["taps"], "to a basis, which has only one dual")
        run_canonical("dual", system, "near" if near else "taps", iteration, destination, near, taps)
    elif near or mix:
        method = exactly_one("near", "mix")
        refuse(["method"], f"to --{method}")
        run_canonical("dual", system, method, iteration, destination, near or mix)
    else:
        run_canonical("dual", system, method, iteration, destination)
