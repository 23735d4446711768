"""Design a finite tight window and write it."""

from typing import Any, ClassVar

import numpy as np

from gabor_cli.engine.design.fir import Stopband, design
from gabor_cli.engine.design.paraunitary import polyphase_matrices
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.measures import spreads
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.formats.table import WINDOW_FORMATS
from gabor_cli.files.kinds.frames.window import WindowFile, design_datasets
from gabor_cli.files.windows import write_window
from gabor_cli.jobs.frames.residual import residual_of
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import default_lattice
from gabor_cli.records import record


@record
class FirJob(Job):
    formats: ClassVar[Choices] = WINDOW_FORMATS
    hop: int | None
    bins: int | None
    taps: int
    stopband: float | None
    symmetric: bool
    restarts: int
    seed: int
    rate: float | None

    def run(self, task: Task) -> dict[str, Any]:
        hop, bins = default_lattice(self.hop, self.bins)
        edge = self.stopband or min(1 / bins, 0.4)
        found = design(hop, bins, self.taps, edge, self.symmetric, self.restarts, self.seed)
        window = Window.from_centred(found.taps)
        residual = residual_of([window], None, System(hop, bins), None, task.destination)
        residual.warn_if_large("window", "use another --seed")
        report = {"a": hop, "M": bins, "taps": self.taps, "symmetric": self.symmetric, "stopband": edge}
        report |= {
            "stopband_share_db": found.share_db,
            "rectangle_share_db": Stopband(bins, edge).decibels(np.ones(bins)),
            "residual": residual.total,
        }
        report["time_spread"], report["frequency_spread"] = spreads(window)
        extras = design_datasets(found.angles, *polyphase_matrices(found.taps, hop, bins))
        attrs = {"role": "tight", "system": "gabor", "method": "fir", "restarts": self.restarts, "seed": self.seed}
        write_window(task.destination, WindowFile((window,), self.rate, report | attrs), None, extras)
        return report
