"""Write a dual or tight window, once it has passed its check."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from gabor_cli.engine.frames.bounds import not_a_frame, rough_bounds, why_unsettled
from gabor_cli.engine.frames.canonical import Method, Solution, solve
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError, NotAFrameError, UsageError
from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.contents.result import Table
from gabor_cli.files.formats.table import TABLE_FORMATS, WINDOW_FORMATS, format_named
from gabor_cli.files.kinds.frames.window import HISTORY_COLUMNS, WindowFile, convergence_datasets
from gabor_cli.files.windows import write_window
from gabor_cli.jobs.frames.problem import Problem
from gabor_cli.jobs.frames.residual import Residual, residual_of
from gabor_cli.jobs.job import Job, Task, protect_all_inputs, side_inputs
from gabor_cli.jobs.memory import announce_stagger
from gabor_cli.jobs.window_choice import WindowChoice, joined_names
from gabor_cli.records import record
from gabor_cli.system import paths

if TYPE_CHECKING:
    from gabor_cli.engine.frames.iterations import History

_LARGEST_RESIDUAL = 1e-6


def _history_rows(history: History) -> list[tuple[float, ...]]:
    """The rows of the history, with the `HISTORY_COLUMNS`. There are none unless the iteration was traced."""
    return [(step, *row) for step, row in enumerate(history.trace)]


@record
class CanonicalJob(Job):
    """Write a dual or tight window.

    `partners` are the second windows of the methods near and mix. `history` names a CSV file.
    """

    formats: ClassVar[Choices] = WINDOW_FORMATS
    problem: Problem
    method: Method
    partners: tuple[WindowChoice, ...] = ()
    history: str | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [choice.path for choice in (*self.problem.choices, *self.partners)]

    def _check_history(self, output: Destination) -> None:
        if self.history is None:
            return
        destination = Destination(self.history)
        destination.check_form({"csv": TABLE_FORMATS["csv"]})
        destination.check_folder()
        protect_all_inputs([destination], side_inputs(self))
        if paths.resolved(self.history) == paths.resolved(output.path):
            raise UsageError(f"the window and its history would both go to {self.history}; name two files")

    def _write_history(self, history: History | None) -> None:
        if self.history is not None and history is not None:
            write = format_named("csv").write_table
            assert write
            write(Destination(self.history), Table("steps", HISTORY_COLUMNS, {}, iter([_history_rows(history)])))

    def _require_frame(self, windows: list[Window]) -> None:
        """Refuse a system that is no frame, where the solver could miss that: on ℓ²(Z), or for a short dual."""
        problem = self.problem
        if problem.length and not self.method.taps:
            return
        bounds = rough_bounds(windows, problem.operator, problem.length)
        if not bounds.is_settled:
            raise GaborError(f"the system may be no frame: {why_unsettled(bounds)}; use a smaller hop, or give -L")
        if not bounds.is_frame:
            raise not_a_frame(windows, problem.operator)

    def _solve(self, windows: list[Window]) -> Solution:
        from gabor_cli.engine.frames.iterations import DivergenceError

        problem = self.problem
        partners = tuple(problem.windows(self.partners)) if self.partners else ()
        try:
            self._require_frame(windows)
            solution = solve(replace(self.method, partners=partners), windows, problem.operator, problem.length)
        except DivergenceError as error:
            self._write_history(error.history)
            raise
        except NotAFrameError:
            if problem.riesz:
                raise NotAFrameError("the atoms are not independent; use a larger hop or another window") from None
            raise
        self._write_history(solution.history)
        return solution

    def _check(self, residual: Residual) -> None:
        method = self.method
        name = f"{method.target} window"
        if method.steps:
            residual.warn_if_large(f"{name} after {method.steps} step(s)", "leave --steps out to iterate to the end")
            return
        is_direct = method.name in ("auto", "near", "mix", "taps")
        remedy = "use a better conditioned frame" if is_direct else "use --method auto"
        if not residual.method <= _LARGEST_RESIDUAL:
            raise GaborError(f"the {name} fails its check, with a residual of {residual.method:.3g}; {remedy}")
        if residual.file >= 1:
            raise GaborError(f"the file's sample format would ruin the {name}; use --subtype FLOAT or DOUBLE")
        residual.warn_if_large(name, remedy, "use more --taps" if method.taps else None)

    def _attributes(self, residual: Residual, history: History | None) -> dict[str, Any]:
        method = self.method
        role = method.target if residual.method <= _LARGEST_RESIDUAL else "iterand"
        attrs = self.problem.attributes() | {"role": role, "method": method.name, "residual": residual.total}
        attrs |= {"partner_spec": joined_names(self.partners) or None, "taps": method.taps}
        if history is not None:
            attrs |= {"order": method.order, "scaling": method.scaling, "scale": method.scale}
            attrs["steps"] = len(history.changes)
        return attrs

    def run(self, task: Task) -> None:
        problem = self.problem
        self._check_history(task.destination)
        if problem.is_undersampled and not problem.riesz:
            hop, bins = problem.lattice
            if problem.count > 1 or problem.stagger:
                raise not_a_frame(problem.windows(), problem.operator)
            raise NotAFrameError(
                f"with a = {hop} above M = {bins} the system is undersampled, and not a frame; "
                "lower the hop, or give --riesz to treat it as a Riesz sequence"
            )
        announce_stagger(problem.operator, problem.count)
        windows = problem.windows()
        solution = self._solve(windows)
        analysis = windows if self.method.target == "dual" else None
        residual = residual_of(solution.windows, analysis, problem.operator, problem.length, task.destination)
        self._check(residual)
        history = solution.history
        extras = convergence_datasets(np.array(history.changes), np.array(_history_rows(history))) if history else {}
        stored = WindowFile(tuple(solution.windows), problem.rate, self._attributes(residual, history))
        write_window(task.destination, stored, problem.length, extras)
