"""The report on a system's frame bounds."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.bounds import Bounds, frame_bounds, rounding_bound, why_not_a_frame, why_unsettled
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import CheckFailedError
from gabor_cli.files.kinds.frames.framebounds import bounds_result
from gabor_cli.files.kinds.frames.window import WindowFile
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.frames.problem import Problem
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice, joined_names
from gabor_cli.records import record

# not a frame, a frame, a tight frame
_VERDICTS = {
    "gabor": ("not a frame", "frame", "tight frame"),
    "riesz": ("not a Riesz sequence", "Riesz sequence", "orthogonal sequence"),
    "wilson": ("not a basis", "Riesz basis", "orthogonal basis"),
}
_UNDECIDED = "undecided"
_GATE_SLACK = 1 + 1e-12  # so that --max-ratio 1 passes a window that is tight to rounding


def findings(bounds: Bounds, kind: str, why_not: Callable[[], str]) -> dict[str, Any]:
    """What the bounds say of a system of one of the kinds in `_VERDICTS`. What they leave open is None."""
    none, plain, tight = _VERDICTS[kind]
    verdict = tight if bounds.is_tight else plain
    reason = None
    is_frame: bool | None = bounds.is_frame
    is_tight: bool | None = bounds.is_tight
    if not bounds.is_settled:
        verdict = _UNDECIDED
        reason = why_unsettled(bounds)
        is_frame = None
    elif not bounds.is_frame:
        verdict = none
        reason = why_not()
    elif bounds.may_be_tight and not bounds.is_tight:
        reason = "A and B are equal within the accuracy, so it may be tight"
        is_tight = None
    return {
        "verdict": verdict,
        "reason": reason,
        "lower": bounds.lower if bounds.is_frame else 0.0,
        "upper": bounds.upper,
        "ratio": bounds.ratio,
        "accuracy": bounds.accuracy,
        "is_frame": is_frame,
        "is_tight": is_tight,
    }


@record
class BoundsJob(Job):
    problem: Problem
    against: tuple[WindowChoice, ...] = ()

    @property
    def other_inputs(self) -> list[str | None]:
        return [choice.path for choice in (*self.problem.choices, *self.against)]

    def _why_not(self, windows: list[Window]) -> str:
        problem = self.problem
        if problem.riesz:
            return "the atoms are not independent"
        reason = why_not_a_frame(windows, problem.operator)
        if problem.is_undersampled and problem.count == 1 and not problem.stagger:
            return f"{reason}, or give --riesz for its Riesz bounds"
        return reason

    def run(self, task: Task) -> dict[str, Any]:
        problem = self.problem
        windows = problem.windows()
        bounds = frame_bounds(windows, problem.operator, problem.length)
        report = findings(bounds, "riesz" if problem.riesz else problem.system, partial(self._why_not, windows))
        if problem.is_undersampled:
            report |= {"is_frame": False, "is_tight": False}
        report |= {"redundancy": problem.redundancy} | problem.attributes()
        if self.against:
            pair = (windows, problem.windows(self.against), problem.operator, problem.length)
            report["against"] = joined_names(self.against)
            report["error_bound"] = wexler_raz.error_bound(*pair) + rounding_bound(*pair)
        if task.output:
            write_result(task.output, bounds_result(report, WindowFile(tuple(windows)).samples(None)))
        return report


def require_ratio(report: dict[str, Any], most: float) -> None:
    """Fail unless B/A is certain to be at most `most`."""
    ratio = report["ratio"]
    if ratio is None:
        raise CheckFailedError(f"the system is {report['verdict']}: {report['reason']}")
    doubt = (1 + report["accuracy"]) ** 2
    if ratio / doubt > most * _GATE_SLACK:
        raise CheckFailedError(f"B/A is {ratio:.10g}, above --max-ratio {most:.10g}; gabor tight makes it 1")
    # Without a period the report has the outer ends of the enclosures already.
    highest = ratio * doubt if report.get("L") else ratio
    if highest > most * _GATE_SLACK:
        raise CheckFailedError(
            f"B/A lies between {ratio / doubt:.15g} and {highest:.15g}, so it cannot be shown to be "
            f"at most {most:.15g}; leave --max-ratio more room"
        )
