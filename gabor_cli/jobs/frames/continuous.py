"""Write samples of the canonical dual on the real line."""

from math import sqrt

import numpy as np

from gabor_cli.engine.frames.continuous import continuous_dual
from gabor_cli.engine.windows.catalogue import on_the_line
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.frames.continuous_window import Functions, continuous_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class ContinuousJob(Job):
    choice: WindowChoice
    time_step: float
    frequency_step: float
    times: tuple[float, ...]

    def run(self, task: Task) -> None:
        spec = self.choice.source
        alpha = self.time_step
        beta = self.frequency_step
        times = np.array(self.times)
        if not isinstance(spec, WindowSpec):
            raise UsageError("a file holds samples, and the real line needs a function; name a window such as gauss")
        shape, width = on_the_line(spec, sqrt(alpha / beta), 1 / beta, alpha)
        dual = continuous_dual(shape, width, alpha, beta, times)
        if dual.accuracy > 1e-9:
            feedback.warn(f"the dual is accurate to about {dual.accuracy:.1g} only, as the window is not smooth")
        attrs = {"time_step": alpha, "frequency_step": beta, "window_spec": self.choice.text, "width": width}
        attrs |= {"accuracy": dual.accuracy, "residual": dual.residual}
        write_result(task.destination, continuous_result(Functions(times, dual.values, shape(times / width)), attrs))
