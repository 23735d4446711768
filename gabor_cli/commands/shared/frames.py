"""What dual, tight and framebounds share."""

from typing import TYPE_CHECKING, Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import take
from gabor_cli.commands.shared.values import Count
from gabor_cli.files.access.destination import Destination

if TYPE_CHECKING:
    from gabor_cli.jobs.frames.problem import Problem
    from gabor_cli.jobs.window_choice import WindowChoice

system_options = options.together(
    click.argument("window"),
    options.lattice,
    options.length("Answer for C^L.  [default: for signals of any length]"),
    options.choice(
        "--system", of=("gabor", "wilson"), default="gabor", help="wilson serves mdct too; -M then counts bands."
    ),
    click.option("--riesz", is_flag=True, help="Treat an undersampled system (a > M) as a Riesz sequence."),
    options.window_origin,
)
iteration_options = options.together(
    click.option(
        "--order", type=Count(2, 32), default=2, show_default=True, help="An iteration's order of convergence."
    ),
    options.choice(
        "--scaling",
        of=("initial", "norm", "optimal"),
        help="An iteration's scaling: once by the dual-lattice bound, in every step by norms, or once by the "
        "frame bounds.  [default: initial, and norm for newton; these always converge]",
    ),
)


def other_window(text: str | None, given: dict[str, Any]) -> "WindowChoice | None":
    from gabor_cli.jobs.window_choice import choose_window

    return None if text is None else choose_window(text, given["window_origin"])


def problem_of(given: dict[str, Any]) -> "Problem":
    from gabor_cli.jobs.frames.problem import Problem

    if given["system"] == "wilson":
        options.refuse(["hop", "riesz"], "to --system wilson, whose hop is its number of bands")
    return take(Problem, given, choice=other_window(given["window"], given))


def run_canonical(target: str, given: dict[str, Any], partner: str | None = None) -> None:
    from gabor_cli.jobs.frames.canonical import CanonicalJob

    if given["method"] not in ("iterative", "newton"):
        options.refuse(["order", "scaling"], "without an iteration (--method iterative)")
    if given["method"] == "newton" and given["order"] != 2:
        raise click.UsageError("Newton's iteration has order 2; use --method iterative for other orders.")
    job = take(CanonicalJob, given, problem=problem_of(given), target=target, partner=other_window(partner, given))
    job.run(take(Destination, given))
