"""Build the optimal real Weyl-Heisenberg frame of a pulse and write it."""

from math import sqrt
from typing import Any

import numpy as np

from gabor_cli.engine.design import real
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.windows.measures import spreads
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.files.kinds.frames.whframe import frame_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice, gabor_setting
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory


@record
class RealFrameJob(Job):
    choice: WindowChoice
    lattice: real.RealLattice
    alpha: float | None = None
    matrix: bool = False

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.choice.path]

    def _reference(self) -> Window:
        """The pulse, made even by (1)."""
        lattice = self.lattice
        source = self.choice.source
        require_memory(200 * lattice.N, f"a frame on {lattice.N} samples", "lower -M or --shifts")
        pulse = self.choice.build(gabor_setting(lattice.hop, lattice.M, lattice.N))
        if pulse.is_complex:
            raise GaborError(f"{self.choice.text} is complex, and a real frame needs a real pulse; save its real part")
        even = Window(pulse.symmetrized("whole", lattice.N).periodized(lattice.N))
        if (size := float(np.linalg.norm(even.samples))) <= 1e-12 * np.linalg.norm(pulse.samples):
            raise GaborError(f"{self.choice.text} is odd, so its even part is zero; use an even pulse")
        is_named = isinstance(source, WindowSpec) and "norm" not in source.options
        return even.scaled(sqrt(2 / lattice.P) / size) if is_named else even

    def run(self, task: Task) -> dict[str, Any]:
        lattice = self.lattice
        alpha = float(lattice.hop if self.alpha is None else self.alpha)
        frame = real.nearest_frame(self._reference(), lattice, alpha, self.matrix)
        if frame.factors and (missing := [name for name in "QH" if name not in frame.factors]):
            feedback.warn(
                f"at {lattice.L} shifts the factors are far from sparse, so the file leaves out "
                f"{' and '.join(missing)}; /factors/circulant holds the rows of H, and no command needs either"
            )
        report: dict[str, Any] = {
            "a": lattice.hop,
            "M": lattice.M,
            "P": lattice.P,
            "shifts": lattice.L,
            "L": lattice.N,
            "alpha": alpha,
            "method": "fast" if lattice.is_optimal(alpha) else "svd",
            "deviation": real.deviation(frame.eigenvalues),
            "reference_ratio": frame.eigenvalues.max() / frame.eigenvalues.min(),
            "residual": frame.residual,
        }
        for prefix, samples in (("", frame.pulse), ("reference_", frame.reference)):
            report[f"{prefix}time_spread"], report[f"{prefix}frequency_spread"] = spreads(Window(samples), lattice.N)
        attrs = report | {"window_spec": self.choice.text, "sample_rate": self.choice.rate}
        write_result(task.destination, frame_result(frame, Sampling(self.choice.rate), attrs))
        return report
