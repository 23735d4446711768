"""gabor dual"""

import click

from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, chosen, exactly_one, refuse
from gabor_cli.commands.shared.frames import (
    IterationOptions,
    SystemOptions,
    iteration_options,
    run_canonical,
    system_options,
)
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import POSITIVE, Series
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import WINDOW_FORMATS

_CONTINUOUS = ("time_step", "frequency_step", "times")
_DISCRETE = ("hop", "bins", "length", "system", "riesz", "method", "order", "scaling", "near", "mix", "subtype")


@command("""
    gabor dual gauss -a 256 -M 1024 -o d.h5
    gabor dual gauss:tfr=0.2 -a 18 -M 24 -L 432 --method iterative --order 3 -o d.h5
    gabor dual gauss -a 16 -M 64 --near hann:48 -o d.h5
    gabor dual gauss --time-step 0.75 --frequency-step 1 --times -4:4:0.05 -o line.h5
""")
@output(WINDOW_FORMATS, what="The dual window")
@system_options
@choice(
    "--method",
    of=("auto", "inv", "iterative"),
    default="auto",
    help="auto divides when the window is no longer than M, and is otherwise inv.",
)
@iteration_options
@click.option("--near", metavar="WINDOW", help="The dual that is nearest to this window.")
@click.option("--mix", metavar="WINDOW", help="The mixed dual (D_h C_g)⁻¹h, with this window as h.")
@click.option("--time-step", type=POSITIVE, metavar="α", help="On the real line: the lattice's step in time.")
@click.option("--frequency-step", type=POSITIVE, metavar="β", help="On the real line: its step in frequency.")
@click.option("--times", type=Series(), help="On the real line: where to sample, as T1,T2,... or FIRST:LAST:STEP.")
def dual(
    destination: Destination,
    system: SystemOptions,
    method: str,
    iteration: IterationOptions,
    near: str | None,
    mix: str | None,
    time_step: float | None,
    frequency_step: float | None,
    times: tuple[float, ...] | None,
) -> None:
    """The dual window S⁻¹g, which inverts the transform.

    Without -L the result holds for signals of any length, and is cut where it has decayed to
    rounding. It is checked by the Wexler-Raz relations, and the attribute residual bounds the
    relative error of a reconstruction.

    With --time-step, --frequency-step and --times, WINDOW is a name, and the result is the
    canonical dual on the real line.
    """
    from gabor_cli.jobs.frames.continuous import ContinuousJob
    from gabor_cli.jobs.job import run_job

    if chosen(_CONTINUOUS):
        refuse(_DISCRETE, "on the real line")
        if time_step is None or frequency_step is None or times is None:
            raise click.UsageError("The real line needs all of --time-step, --frequency-step and --times.")
        run_job(ContinuousJob(system.choose(system.window), time_step, frequency_step, times), output=destination)
    elif near is None and mix is None:
        run_canonical("dual", system, method, iteration, destination)
    else:
        method = exactly_one("near", "mix")
        refuse(["method"], f"to --{method}")
        run_canonical("dual", system, method, iteration, destination, partner=near if mix is None else mix)
