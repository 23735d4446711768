"""From the options of the transform commands to their jobs."""

from typing import TYPE_CHECKING, Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import take
from gabor_cli.files.access.destination import SIGNAL_FORMATS, Destination

if TYPE_CHECKING:
    from gabor_cli.jobs.batch import Job
    from gabor_cli.jobs.transforms.analysis import Analyzer
    from gabor_cli.jobs.window_choice import WindowChoice

basis_options = options.together(
    options.inputs("FILE"),
    options.output(SIGNAL_FORMATS, what="Coefficients, or with --inverse a signal"),
    options.inverse,
    options.bands,
    options.windows("A real, symmetric window; with --inverse, the synthesis window."),
    click.option("--tight", is_flag=True, help="Orthonormalise the window first."),
    options.choice(
        "--symmetry",
        of=("whole", "half"),
        help="Even about sample 0, or about −1/2.  [default: a window file's own; whole for wilson, half for mdct]",
    ),
    options.transform,
    options.batch,
)


def analyzer_options(boundary: str = "periodic") -> options.Decorator:
    """For commands that take a signal or its coefficients."""
    window = options.windows("The window for a signal, a matched gauss by default.")
    return options.together(options.lattice, window, options.boundary(boundary), options.reading)


def run_on_inputs(job: "Job", given: dict[str, Any]) -> None:
    from gabor_cli.jobs.batch import Batch, run_batch

    run_batch(job, take(Batch, given), take(Destination, given))


def chosen_windows(given: dict[str, Any]) -> tuple["WindowChoice", ...]:
    from gabor_cli.jobs.window_choice import choose_window

    return tuple(choose_window(text, given["window_origin"]) for text in given.get("windows", ()))


def analyzer_of(given: dict[str, Any]) -> "Analyzer":
    from gabor_cli.files.reading import Reading
    from gabor_cli.jobs.transforms.analysis import Analyzer
    from gabor_cli.jobs.transforms.planning import Plan

    chosen = options.chosen(["hop", "bins", "windows", "boundary", "time_axis"])
    return Analyzer(take(Plan, given, windows=chosen_windows(given)), take(Reading, given), chosen=chosen)


def run_analysis(kind: str, given: dict[str, Any]) -> None:
    from gabor_cli.files.reading import Reading
    from gabor_cli.jobs.transforms.analysis import Analysis
    from gabor_cli.jobs.transforms.planning import Plan

    options.refuse(["subtype"], "to coefficients, whose type --precision sets")
    if given["dims"] == 2:
        options.refuse(["rate", "time_axis"], "to an image")
    plan = take(Plan, given, kind=kind, windows=chosen_windows(given))
    run_on_inputs(take(Analysis, given, plan=plan, reading=take(Reading, given)), given)


def run_synthesis(kind: str, given: dict[str, Any]) -> None:
    from gabor_cli.jobs.transforms.synthesis import Synthesis

    run_on_inputs(take(Synthesis, given, kind=kind, windows=chosen_windows(given)), given)


def run_basis(kind: str, given: dict[str, Any]) -> None:
    if given["inverse"]:
        stored = ["bins", "tight", "symmetry", "length", "boundary", "precision", "dims", "time_axis"]
        options.refuse(stored, "to --inverse, which reads it from the file")
    (run_synthesis if given["inverse"] else run_analysis)(kind, given)
