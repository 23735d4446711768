"""The report on a system's frame bounds."""

from typing import Any

import numpy as np

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.bounds import frame_bounds, why_not_a_frame
from gabor_cli.errors import CheckFailedError
from gabor_cli.files.access.destination import ARRAY_FORMATS, Destination
from gabor_cli.files.contents.result import Dataset, Result
from gabor_cli.files.windows import window_datasets
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.frames.problem import Problem
from gabor_cli.jobs.window_choice import WindowChoice

# not a frame, a frame, a tight frame
_VERDICTS = {
    "gabor": ("not a frame", "frame", "tight frame"),
    "riesz": ("not a Riesz sequence", "Riesz sequence", "orthogonal sequence"),
    "wilson": ("not a basis", "Riesz basis", "orthogonal basis"),
}


def bounds_report(problem: Problem, against: WindowChoice | None, destination: Destination | None) -> dict[str, Any]:
    if destination:
        destination.check(ARRAY_FORMATS, [problem.choice.path, against.path if against else None])
    window, system, (hop, bins) = problem.window(), problem.operator, problem.lattice
    bounds = frame_bounds([window], system, problem.length)
    reason = None
    if not bounds.is_frame:
        reason = "the atoms are not independent" if problem.riesz else why_not_a_frame([window], system)
        reason += ", or give --riesz for its Riesz bounds" * (problem.is_undersampled and not problem.riesz)
    report = {
        "verdict": _VERDICTS["riesz" if problem.riesz else problem.system][bounds.is_frame + bounds.is_tight],
        "reason": reason,
        "lower": bounds.lower if bounds.is_frame else 0.0,
        "upper": bounds.upper,
        "ratio": bounds.ratio,
        "accuracy": bounds.accuracy,
        "is_frame": bounds.is_frame and not problem.is_undersampled,
        "is_tight": bounds.is_tight and not problem.is_undersampled,
        "redundancy": bins / hop,
    } | problem.attributes()
    if against:
        bound = wexler_raz.error_bound([window], [problem.window(against)], system, problem.length)
        report |= {"against": against.text, "error_bound": bound}
    if destination:
        datasets = {"bounds": Dataset(np.array([report["lower"], report["upper"]]))}
        write_result(destination, Result("framebounds", report, datasets | window_datasets("window", window.samples)))
    return report


def require_ratio(report: dict[str, Any], most: float) -> None:
    if report["ratio"] is None:
        raise CheckFailedError(f"the system is {report['verdict']}: {report['reason']}")
    if report["ratio"] > most * (1 + 1e-12):
        raise CheckFailedError(f"B/A is {report['ratio']:.10g}, above --max-ratio {most:.10g}; gabor tight makes it 1")
