"""Write a window."""

from math import sqrt

from gabor_cli.engine.windows.catalogue import Setting
from gabor_cli.engine.windows.window import Symmetry
from gabor_cli.files.access.destination import WINDOW_FORMATS, Destination
from gabor_cli.files.reading import settled_rate
from gabor_cli.files.windows import write_window
from gabor_cli.jobs.window_choice import WindowChoice, default_lattice, gabor_setting
from gabor_cli.records import record


@record
class WindowJob:
    choice: WindowChoice
    hop: int | None = None
    bins: int | None = None
    length: int | None = None
    symmetrize: Symmetry | None = None
    rate: float | None = None

    def run(self, destination: Destination) -> None:
        destination.check(WINDOW_FORMATS, [self.choice.path])
        hop, bins = default_lattice(self.hop, self.bins)
        setting, attrs = gabor_setting(hop, bins, self.length), {"a": hop, "M": bins}
        if not (self.hop or self.bins):
            attrs = {}
            if self.length:
                setting = Setting(sqrt(self.length), self.length, round(sqrt(self.length)), self.length)
        window = self.choice.build(setting)
        if self.symmetrize:
            window = window.symmetrized(self.symmetrize, self.length)
        rate = settled_rate(self.choice.rate, self.rate, self.choice.text)
        write_window(destination, window, self.length, rate, attrs | {"window_spec": self.choice.text})
