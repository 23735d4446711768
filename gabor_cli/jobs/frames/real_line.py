"""Frame bounds, and samples of the canonical windows, on the real line."""

from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np

from gabor_cli.engine.frames.real_line.bounds import line_bounds, why_not_a_frame
from gabor_cli.engine.frames.real_line.system import LineSystem
from gabor_cli.engine.windows.catalogue import on_the_line
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.frames.continuous_window import Functions, continuous_result
from gabor_cli.files.kinds.frames.framebounds import bounds_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.frames.bounds import findings
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Duration


@record
class LineProblem:
    """A named window on the lattice αZ × βZ. Sizes that are given as times count seconds."""

    choice: WindowChoice
    time_step: float
    frequency_step: float

    @property
    def _spec(self) -> WindowSpec:
        if not isinstance(self.choice.source, WindowSpec):
            raise UsageError("a file holds samples, and the real line needs a function; name a window such as gauss")
        return self.choice.source

    @property
    def centre(self) -> float:
        """c of Søndergaard's (1.34): the window is g(t + c)."""
        centre = self._spec.options.get("center")
        return centre if isinstance(centre, float) else 0.0

    def system(self) -> LineSystem:
        """The system of the window moved to time zero, which has the same bounds."""
        spec = self._spec
        options = {key: value.seconds if isinstance(value, Duration) else value for key, value in spec.options.items()}
        if isinstance(options.get("center"), float):
            del options["center"]
        alpha = self.time_step
        beta = self.frequency_step
        shape, width = on_the_line(replace(spec, options=options), sqrt(alpha / beta), 1 / beta, alpha, exact=False)
        return LineSystem(shape, width, alpha, beta)

    def attributes(self, system: LineSystem) -> dict[str, Any]:
        steps = {"time_step": self.time_step, "frequency_step": self.frequency_step}
        return steps | {"window_spec": self.choice.text, "width": system.width}


@record
class LineBoundsJob(Job):
    problem: LineProblem

    def run(self, task: Task) -> dict[str, Any]:
        system = self.problem.system()
        report = findings(line_bounds(system), "gabor", lambda: why_not_a_frame(system))
        report |= {"redundancy": float(1 / system.density)} | self.problem.attributes(system)
        if task.output:
            write_result(task.output, bounds_result(report, None))
        return report


@record
class LineWindowJob(Job):
    """Write samples of a window on the real line. `target` is dual or tight."""

    problem: LineProblem
    target: str
    times: tuple[float, ...]

    def run(self, task: Task) -> None:
        from gabor_cli.engine.frames.real_line.canonical import line_window

        system = self.problem.system()
        times = np.array(self.times)
        moved = times + self.problem.centre
        found, bounds = line_window(self.target, system, moved)
        if found.accuracy > 1e-9:
            cause = "the spline's tails are cut" if system.shape.error else f"B/A is {bounds.ratio:.3g}"
            feedback.warn(f"the {self.target} window is accurate to about {found.accuracy:.1g} only, as {cause}")
        attrs = self.problem.attributes(system) | {"role": self.target, "lower": bounds.lower, "upper": bounds.upper}
        attrs |= {"accuracy": found.accuracy, "residual": found.residual}
        functions = Functions(times, found.values, system.window(moved), self.target)
        write_result(task.destination, continuous_result(functions, attrs))
