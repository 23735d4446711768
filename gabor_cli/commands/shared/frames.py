"""What dual, tight and framebounds share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.declaring import bundle, choice, refuse
from gabor_cli.commands.shared.values import Count
from gabor_cli.files.access.destination import Destination
from gabor_cli.records import record
from gabor_cli.units import Size, samples_of

if TYPE_CHECKING:
    from gabor_cli.jobs.frames.problem import Problem
    from gabor_cli.jobs.window_choice import WindowChoice


@record
class SystemOptions:
    window: str
    hop: Size | None
    bins: Size | None
    length: Size | None
    system: str
    riesz: bool
    window_origin: str

    def choose(self, text: str) -> WindowChoice:
        from gabor_cli.jobs.window_choice import choose_window

        return choose_window(text, self.window_origin)

    def problem(self) -> Problem:
        from gabor_cli.jobs.frames.problem import Problem

        if self.system == "wilson":
            refuse(["hop", "riesz"], "to --system wilson, whose hop is its number of bands")
        choice = self.choose(self.window)
        hop, bins, length = (samples_of(size, choice.rate) for size in (self.hop, self.bins, self.length))
        return Problem(choice, hop, bins, length, self.system, self.riesz)


@record
class IterationOptions:
    order: int
    scaling: str | None


system_options = bundle(
    "system",
    SystemOptions,
    click.argument("window"),
    options.lattice,
    options.length("Answer for C^L.  [default: for signals of any length]"),
    choice("--system", of=("gabor", "wilson"), default="gabor", help="wilson serves mdct too; -M then counts bands."),
    click.option("--riesz", is_flag=True, help="Treat an undersampled system (a > M) as a Riesz sequence."),
    options.window_origin,
)
iteration_options = bundle(
    "iteration",
    IterationOptions,
    click.option(
        "--order", type=Count(2, 32), default=2, show_default=True, help="An iteration's order of convergence."
    ),
    choice(
        "--scaling",
        of=("initial", "norm", "optimal"),
        help="An iteration's scaling: once by the dual-lattice bound, in every step by norms, or once by the "
        "frame bounds.  [default: initial, and norm for newton; these always converge]",
    ),
)


def run_canonical(
    target: str,
    system: SystemOptions,
    method: str,
    iteration: IterationOptions,
    destination: Destination,
    partner: str | None = None,
) -> None:
    """Write the dual or tight window. `partner` is the second window of the methods near and mix."""
    from gabor_cli.jobs.frames.canonical import CanonicalJob
    from gabor_cli.jobs.job import run_job

    if method not in ("iterative", "newton"):
        refuse(["order", "scaling"], "without an iteration (--method iterative)")
    if method == "newton" and iteration.order != 2:
        raise click.UsageError("Newton's iteration has order 2; use --method iterative for other orders.")
    problem = system.problem()
    second = None if partner is None else system.choose(partner)
    run_job(CanonicalJob(problem, target, method, iteration.order, iteration.scaling, second), output=destination)
