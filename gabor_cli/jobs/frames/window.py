"""Write a window."""

from math import sqrt
from typing import ClassVar

from gabor_cli.engine.windows.catalogue import Setting
from gabor_cli.engine.windows.window import Symmetry
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.formats.table import WINDOW_FORMATS
from gabor_cli.files.kinds.frames.window import WindowFile
from gabor_cli.files.windows import write_window
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice, default_lattice, each_window, gabor_setting
from gabor_cli.records import record


@record
class WindowJob(Job):
    formats: ClassVar[Choices] = WINDOW_FORMATS
    choice: WindowChoice
    hop: int | None = None
    bins: int | None = None
    length: int | None = None
    symmetrize: Symmetry | None = None
    rate: float | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.choice.path]

    def run(self, task: Task) -> None:
        hop, bins = default_lattice(self.hop, self.bins)
        setting = gabor_setting(hop, bins, self.length)
        attrs = {"a": hop, "M": bins}
        if not (self.hop or self.bins):
            attrs = {}
            if self.length:
                setting = Setting(sqrt(self.length), self.length, round(sqrt(self.length)), self.length)
        windows = [choice.at_rate(self.rate).build(setting) for choice in each_window([self.choice])]
        if self.symmetrize:
            windows = [window.symmetrized(self.symmetrize, self.length) for window in windows]
        stored = WindowFile(tuple(windows), self.rate, attrs | {"window_spec": self.choice.text})
        write_window(task.destination, stored, self.length)
