"""gabor framebounds"""

from functools import partial

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import refuse
from gabor_cli.commands.shared.frames import SystemOptions, system_options
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.job import Job, run_job


@command("""
    gabor framebounds gauss -a 18 -M 24 -L 432
    gabor framebounds gauss -a 48 -M 96 --stagger 1/2
    gabor framebounds hann -a 256 -M 1024 --max-ratio 1.01 --json
    gabor framebounds hann:25ms hann:5ms -a 10ms -M 32ms --rate 16k
    gabor framebounds bspline:order=2 --time-step 0.75 --frequency-step 1
    gabor dual gauss -a 64 -M 256 -o d.h5 && gabor framebounds gauss -a 64 -M 256 --against d.h5
""")
@system_options
@click.option(
    "--against",
    metavar="WINDOW",
    multiple=True,
    help="Also bound the error of synthesis with this window. Give it once for each WINDOW.",
)
@click.option("--max-ratio", type=Real(1), metavar="R", help="Exit with status 3 unless B/A is certainly at most R.")
@options.as_json
@output(required=False, what="the report")
def framebounds(
    system: SystemOptions,
    against: tuple[str, ...],
    max_ratio: float | None,
    as_json: bool,
    destination: Destination | None,
) -> None:
    """The frame bounds of a window on a lattice, and a verdict.

    \b
        A·‖f‖² ≤ Σ |c(m,n)|² ≤ B·‖f‖²

    The transform can be inverted if A > 0, and the nearer B/A is to 1, the more stably. A system that is not
    a frame is an answer here, with status 0.

    Without -L the bounds are those on ℓ²(Z), which are certain to hold for every signal. The best possible
    bounds differ from them by at most the relative accuracy in the report. If the search cannot tell
    whether A is 0, the verdict is undecided.

    Several windows form one system. With --time-step and --frequency-step, WINDOW is a name, and
    the bounds are those on the real line.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.frames.bounds import BoundsJob, require_ratio

    job: Job
    if system.is_on_the_line:
        from gabor_cli.jobs.frames.real_line import LineBoundsJob

        refuse(["against"], "on the real line")
        job = LineBoundsJob(system.line_problem())
    else:
        job = BoundsJob(system.problem(), system.choose(against))
    check = None if max_ratio is None else partial(require_ratio, most=max_ratio)
    run_job(job, output=destination, show=printer(as_json, destination, check))
