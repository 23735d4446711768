"""What dual, tight and framebounds share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.declaring import bundle, choice, chosen, refuse
from gabor_cli.commands.shared.headings import under
from gabor_cli.commands.shared.values import HERTZ, POSITIVE, SECONDS, Count, Series
from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.job import run_job
from gabor_cli.records import record
from gabor_cli.units import Size, samples_of

if TYPE_CHECKING:
    from gabor_cli.jobs.frames.problem import Problem
    from gabor_cli.jobs.frames.real_line import LineProblem
    from gabor_cli.jobs.window_choice import WindowChoice

_ON_THE_LINE = "Real-line options"
_LINE_STEPS = ("time_step", "frequency_step")
_DISCRETE = ("hop", "bins", "stagger", "length", "system", "riesz", "rate")
_ITERATION = ("order", "scaling", "scale", "steps", "history")


@record
class SystemOptions:
    windows: tuple[str, ...]
    hop: Size | None
    bins: Size | None
    stagger: Stagger
    length: Size | None
    system: str
    riesz: bool
    time_step: float | None
    frequency_step: float | None
    window_origin: str
    rate: float | None

    def choose(self, texts: Sequence[str]) -> tuple[WindowChoice, ...]:
        from gabor_cli.jobs.window_choice import choose_window

        return tuple(choose_window(text, self.window_origin) for text in texts)

    @property
    def is_on_the_line(self) -> bool:
        return bool(chosen(_LINE_STEPS))

    def problem(self) -> Problem:
        from gabor_cli.jobs.frames.problem import Problem
        from gabor_cli.jobs.window_choice import common_rate

        if self.system != "gabor":
            refuse(["hop", "riesz"], f"to --system {self.system}, whose hop is its number of bands")
        choices = self.choose(self.windows)
        rate = common_rate(choices, self.rate)
        hop, bins, length = (samples_of(size, rate) for size in (self.hop, self.bins, self.length))
        if self.system == "mdct":  # it has the bounds and duals of a Wilson basis, and another default symmetry
            return Problem(choices, hop, bins, length, "wilson", self.riesz, rate, self.stagger, "half")
        return Problem(choices, hop, bins, length, self.system, self.riesz, rate, self.stagger)

    def line_problem(self) -> LineProblem:
        from gabor_cli.jobs.frames.real_line import LineProblem

        refuse(_DISCRETE, "on the real line")
        if self.time_step is None or self.frequency_step is None:
            raise click.UsageError("The real line needs both --time-step and --frequency-step.")
        if len(self.windows) > 1:
            raise click.UsageError(f"The real line takes one window, and {len(self.windows)} were given.")
        return LineProblem(self.choose(self.windows)[0], self.time_step, self.frequency_step)


@record
class IterationOptions:
    order: int
    scaling: str | None
    scale: float | None
    steps: int | None
    history: str | None

    def scaling_for(self, method: str) -> str:
        if self.scale:
            refuse(["scaling"], "when --scale gives the scale")
            return "given"
        return self.scaling or ("norm" if method == "newton" else "initial")


system_options = bundle(
    "system",
    SystemOptions,
    click.argument("windows", metavar="WINDOW...", nargs=-1, required=True),
    options.lattice,
    options.stagger,
    options.length("none; the answer holds for signals of any length"),
    choice(
        "--system",
        of=("gabor", "wilson", "mdct"),
        default="gabor",
        help="Answer for a Gabor system, or for a Wilson or MDCT basis with M bands.",
    ),
    click.option("--riesz", is_flag=True, help="Treat an undersampled system (a > M) as a Riesz sequence."),
    under(
        _ON_THE_LINE,
        click.option("--time-step", type=SECONDS, metavar="α", help="The lattice's step in time."),
        click.option("--frequency-step", type=HERTZ, metavar="β", help="The lattice's step in frequency."),
    ),
    options.window_origin,
    inputs.rate,
)
_iteration = bundle(
    "iteration",
    IterationOptions,
    click.option(
        "--order", type=Count(2, 32), default=2, show_default=True, help="The iteration's order of convergence."
    ),
    choice(
        "--scaling",
        of=("initial", "norm", "optimal", "stepwise"),
        help="How the iteration is scaled: once by the dual-lattice bound (initial), in every step by norms (norm), "
        "or by the frame bounds, once (optimal) or in every step (stepwise). The default always converges.  "
        "[default: initial; norm for newton]",
    ),
    click.option("--scale", type=POSITIVE, metavar="B", help="Start by dividing the frame operator by this number."),
    click.option("--steps", type=Count(1, 10_000), help="Take exactly this many steps, converged or not. It needs -L."),
    click.option(
        "--history",
        metavar="CSV",
        help="Write each step's frame bounds and error, even if the iteration fails. It needs -L.",
    ),
)
iteration_options = under("Iteration options", _iteration)
times_option = under(
    _ON_THE_LINE,
    click.option("--times", type=Series("s"), help="Sample the result at these times: T1,T2,... or FIRST:LAST:STEP."),
)


def run_on_the_line(
    target: str, system: SystemOptions, times: tuple[float, ...] | None, destination: Destination
) -> None:
    """Write samples of the dual or tight window on the real line."""
    from gabor_cli.jobs.frames.real_line import LineWindowJob

    refuse(["method", "subtype", *_ITERATION], "on the real line")
    if times is None or len(chosen(_LINE_STEPS)) < 2:
        raise click.UsageError("The real line needs all of --time-step, --frequency-step and --times.")
    run_job(LineWindowJob(system.line_problem(), target, times), output=destination)


def run_canonical(
    target: str,
    system: SystemOptions,
    name: str,
    iteration: IterationOptions,
    destination: Destination,
    partners: Sequence[str] = (),
    taps: Size | None = None,
) -> None:
    """Write the dual or tight window by the method of this name. `partners` serve the methods near and mix."""
    from gabor_cli.engine.frames.canonical import Method
    from gabor_cli.jobs.frames.canonical import CanonicalJob

    if name not in ("iterative", "newton"):
        refuse(_ITERATION, "without an iteration (--method iterative)")
    if name == "newton" and iteration.order != 2:
        raise click.UsageError("Newton's iteration has order 2; use --method iterative for other orders.")
    experiments = chosen(["steps", "history"])
    if experiments and system.length is None:
        raise click.UsageError(f"{experiments[0]} follows one iteration on C^L; give -L.")
    scaling = iteration.scaling_for(name)
    method = Method(
        target, name, iteration.order, scaling, scale=iteration.scale, steps=iteration.steps, traced=bool(experiments)
    )
    problem = system.problem()
    method = replace(method, taps=samples_of(taps, problem.rate))
    run_job(CanonicalJob(problem, method, system.choose(partners), iteration.history), output=destination)
