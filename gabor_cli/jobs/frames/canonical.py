"""Write a dual or tight window, once it has passed its check."""

from typing import ClassVar

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.canonical import Method, solve
from gabor_cli.errors import GaborError, NotAFrameError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.formats.table import WINDOW_FORMATS
from gabor_cli.files.kinds.frames.window import WindowFile, convergence_datasets
from gabor_cli.files.windows import write_window
from gabor_cli.jobs.frames.problem import Problem
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class CanonicalJob(Job):
    formats: ClassVar[Choices] = WINDOW_FORMATS
    problem: Problem
    target: str
    method: str = "auto"
    order: int = 2
    scaling: str | None = None
    partner: WindowChoice | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.problem.choice.path, self.partner.path if self.partner else None]

    def _check(self, residual: float) -> None:
        feedback.detail(f"the Wexler-Raz residual is {residual:.3g}")
        remedy = "use a better conditioned frame" if self.method in ("auto", "near", "mix") else "use --method auto"
        if not residual <= 1e-6:
            raise GaborError(f"the {self.target} window fails its check, with a residual of {residual:.3g}; {remedy}")
        if residual > 1e-9:
            feedback.warn(f"the {self.target} window is accurate to {residual:.3g} only; {remedy}")

    def run(self, task: Task) -> None:
        problem = self.problem
        if problem.is_undersampled and not problem.riesz:
            raise NotAFrameError(
                "with a = {} above M = {} the system is undersampled, and not a frame; ".format(*problem.lattice)
                + "lower the hop, or give --riesz to treat it as a Riesz sequence"
            )
        window = problem.window()
        system = problem.operator
        scaling = self.scaling or ("norm" if self.method == "newton" else "initial")
        partner = problem.window(self.partner) if self.partner else None
        method = Method(self.target, self.method, self.order, scaling, partner)
        try:
            solution = solve(method, [window], system, problem.length)
        except NotAFrameError:
            if problem.riesz:
                raise NotAFrameError("the atoms are not independent; use a larger hop or another window") from None
            raise
        analysis = [window] if self.target == "dual" else solution.windows
        residual = wexler_raz.error_bound(analysis, solution.windows, system, problem.length)
        self._check(residual)
        attrs = problem.attributes() | {"role": self.target, "method": self.method, "residual": residual}
        attrs["partner_spec"] = self.partner and self.partner.text
        extras = {}
        if solution.history is not None:
            attrs |= {"order": self.order, "scaling": scaling, "steps": len(solution.history)}
            extras = convergence_datasets(solution.history)
        write_window(
            task.destination, WindowFile(solution.windows[0], problem.choice.rate, attrs), problem.length, extras
        )
