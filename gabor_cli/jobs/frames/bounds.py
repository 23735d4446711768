"""The report on a system's frame bounds."""

from typing import Any

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.bounds import Bounds, frame_bounds, why_not_a_frame
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import CheckFailedError
from gabor_cli.files.kinds.frames.framebounds import bounds_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.frames.problem import Problem
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice
from gabor_cli.records import record

# not a frame, a frame, a tight frame
_VERDICTS = {
    "gabor": ("not a frame", "frame", "tight frame"),
    "riesz": ("not a Riesz sequence", "Riesz sequence", "orthogonal sequence"),
    "wilson": ("not a basis", "Riesz basis", "orthogonal basis"),
}


@record
class BoundsJob(Job):
    problem: Problem
    against: WindowChoice | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.problem.choice.path, self.against.path if self.against else None]

    def _verdict(self, bounds: Bounds) -> str:
        none, plain, tight = _VERDICTS["riesz" if self.problem.riesz else self.problem.system]
        if not bounds.is_frame:
            return none
        return tight if bounds.is_tight else plain

    def _why_not(self, window: Window) -> str:
        if self.problem.riesz:
            return "the atoms are not independent"
        reason = why_not_a_frame([window], self.problem.operator)
        return f"{reason}, or give --riesz for its Riesz bounds" if self.problem.is_undersampled else reason

    def run(self, task: Task) -> dict[str, Any]:
        problem = self.problem
        window = problem.window()
        hop, bins = problem.lattice
        bounds = frame_bounds([window], problem.operator, problem.length)
        report = {
            "verdict": self._verdict(bounds),
            "reason": None if bounds.is_frame else self._why_not(window),
            "lower": bounds.lower if bounds.is_frame else 0.0,
            "upper": bounds.upper,
            "ratio": bounds.ratio,
            "accuracy": bounds.accuracy,
            "is_frame": bounds.is_frame and not problem.is_undersampled,
            "is_tight": bounds.is_tight and not problem.is_undersampled,
            "redundancy": bins / hop,
        } | problem.attributes()
        if self.against:
            bound = wexler_raz.error_bound([window], [problem.window(self.against)], problem.operator, problem.length)
            report |= {"against": self.against.text, "error_bound": bound}
        if task.output:
            write_result(task.output, bounds_result(report, window))
        return report


def require_ratio(report: dict[str, Any], most: float) -> None:
    if report["ratio"] is None:
        raise CheckFailedError(f"the system is {report['verdict']}: {report['reason']}")
    if report["ratio"] > most * (1 + 1e-12):
        raise CheckFailedError(f"B/A is {report['ratio']:.10g}, above --max-ratio {most:.10g}; gabor tight makes it 1")
