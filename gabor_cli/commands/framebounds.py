"""gabor framebounds"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take
from gabor_cli.commands.shared.frames import other_window, problem_of, system_options
from gabor_cli.commands.shared.values import Real
from gabor_cli.files.access.destination import Destination


@command("""
    gabor framebounds gauss -a 18 -M 24 -L 432
    gabor framebounds hann -a 256 -M 1024 --max-ratio 1.01 --json
    gabor dual gauss -a 64 -M 256 -o d.h5 && gabor framebounds gauss -a 64 -M 256 --against d.h5
""")
@system_options
@click.option("--against", metavar="WINDOW", help="Also bound the error of synthesis with this window.")
@click.option("--max-ratio", type=Real(1), metavar="R", help="Exit with status 3 unless B/A is at most R.")
@options.as_json
@options.output(required=False, what="Also write the report")
def framebounds(max_ratio: float | None, **given: Any) -> None:
    """The frame bounds of a window on a lattice, and a verdict.

    \b
        A·‖f‖² ≤ Σ |c(m,n)|² ≤ B·‖f‖²

    A system that is not a frame is an answer here, with status 0. Without -L the bounds are those
    on ℓ²(Z), and accuracy estimates their relative error.
    """
    from gabor_cli.commands.shared.report import print_beside
    from gabor_cli.jobs.frames.bounds import bounds_report, require_ratio

    destination = take(Destination, given) if given["path"] else None
    report = bounds_report(problem_of(given), other_window(given["against"], given), destination)
    print_beside(report, given)
    if max_ratio is not None:
        require_ratio(report, max_ratio)
