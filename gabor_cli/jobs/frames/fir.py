"""Design a finite tight window and write it."""

from typing import Any, ClassVar

import numpy as np

from gabor_cli.engine.design.fir import design
from gabor_cli.engine.design.paraunitary import polyphase_matrices
from gabor_cli.engine.design.search import FirProblem, Stopband
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.measures import spreads
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.formats.table import WINDOW_FORMATS
from gabor_cli.files.kinds.frames.window import WindowFile, design_datasets
from gabor_cli.files.windows import write_window
from gabor_cli.jobs.frames.residual import residual_of
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import default_lattice
from gabor_cli.records import record
from gabor_cli.units import Physical, rate_for_units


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

    def _edge(self, bins: int) -> float:
        """The stopband's edge in cycles per sample. A bare number is in those, unless it can only be in Hz."""
        if self.stopband is None:
            return min(1 / bins, 0.4)
        in_hertz = isinstance(self.stopband, Physical) or (self.rate and self.stopband > 0.5)
        edge = self.stopband / rate_for_units(self.rate) if in_hertz else self.stopband
        if edge > 0.499:
            raise UsageError(
                f"--stopband is at {edge:g} cycles per sample, and must be at most 0.499; "
                "lower it, or give it in Hz with --rate"
            )
        return edge

    def run(self, task: Task) -> dict[str, Any]:
        hop, bins = default_lattice(self.hop, self.bins)
        edge = self._edge(bins)
        found = design(FirProblem(hop, bins, edge, self.symmetric), self.taps, self.restarts, self.seed)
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
