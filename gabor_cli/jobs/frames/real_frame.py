"""Build the optimal real Weyl-Heisenberg frame of a pulse and write it."""

from math import sqrt
from typing import Any

import numpy as np

from gabor_cli.engine.design import real
from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.canonical import tight_windows
from gabor_cli.engine.windows.measures import spreads
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import ARRAY_FORMATS, Destination
from gabor_cli.files.contents.result import Dataset, Result, csr_group
from gabor_cli.files.windows import window_datasets
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.window_choice import WindowChoice, gabor_setting
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory


@record
class RealFrameJob:
    choice: WindowChoice
    lattice: real.RealLattice
    alpha: float | None = None
    matrix: bool = False

    def _reference(self) -> Window:
        """The pulse, made even by (1)."""
        lattice, source = self.lattice, self.choice.source
        require_memory(200 * lattice.N, f"a frame on {lattice.N} samples", "lower -M or --shifts")
        pulse = self.choice.build(gabor_setting(lattice.hop, lattice.M, lattice.N))
        if pulse.is_complex:
            raise GaborError(f"{self.choice.text} is complex, and a real frame needs a real pulse; save its real part")
        even = Window(pulse.symmetrized("whole", lattice.N).periodized(lattice.N))
        if (size := float(np.linalg.norm(even.samples))) <= 1e-12 * np.linalg.norm(pulse.samples):
            raise GaborError(f"{self.choice.text} is odd, so its even part is zero; use an even pulse")
        is_named = isinstance(source, WindowSpec) and "norm" not in source.options
        return even.scaled(sqrt(2 / lattice.P) / size) if is_named else even

    def _factors(self, values: Any) -> tuple[dict[str, Dataset], dict[str, dict[str, Any]]]:
        datasets = {"factors/circulant": Dataset(real.circulant_generators(values, self.lattice))}
        groups: dict[str, dict[str, Any]] = {}
        factors = real.sparse_factors(values, self.lattice)
        for name, matrix in factors.items():
            parts, attrs = csr_group(f"factors/{name}", matrix)
            datasets, groups = datasets | parts, groups | attrs
        if missing := [name for name in "QH" if name not in factors]:
            feedback.warn(
                f"at {self.lattice.L} shifts the factors are far from sparse, so the file leaves out "
                f"{' and '.join(missing)}; /factors/circulant holds the rows of H, and no command needs either"
            )
        return datasets, groups

    def run(self, destination: Destination) -> dict[str, Any]:
        destination.check(ARRAY_FORMATS, [self.choice.path])
        lattice, reference, rate = self.lattice, self._reference(), self.choice.rate
        alpha = float(lattice.hop if self.alpha is None else self.alpha)
        if lattice.is_optimal(alpha):
            (tight,) = tight_windows([reference], lattice.system, lattice.N)
            pulse, values = tight.periodized(lattice.N), real.eigenvalues(reference.samples, lattice)
            frame = real.frame_matrix(pulse, lattice, alpha) if self.matrix else None
            residual = wexler_raz.error_bound([tight], [tight], lattice.system, lattice.N)
            extras, groups = self._factors(values)
        else:
            frame, values = real.nearest_by_svd(reference.samples, lattice, alpha)
            pulse, extras, groups = frame[::2, 0] + 1j * frame[1::2, 0], {}, {}
            residual = float(np.abs(frame @ frame.T - np.eye(len(frame))).max())
        report: dict[str, Any] = {"a": lattice.hop, "M": lattice.M, "P": lattice.P, "shifts": lattice.L, "L": lattice.N}
        report |= {"alpha": alpha, "method": "fast" if lattice.is_optimal(alpha) else "svd"}
        report |= {
            "deviation": real.deviation(values),
            "reference_ratio": values.max() / values.min(),
            "residual": residual,
        }
        for prefix, window in (("", Window(pulse)), ("reference_", reference)):
            report[f"{prefix}time_spread"], report[f"{prefix}frequency_spread"] = spreads(window, lattice.N)
        datasets = {} if frame is None else {"frame": Dataset(frame)}
        datasets |= window_datasets("window", pulse, rate) | {"reference": Dataset(reference.samples, ("window_time",))}
        attrs = report | {"window_spec": self.choice.text, "sample_rate": rate}
        result = Result("whframe", attrs, datasets | {"eigenvalues": Dataset(values)} | extras, groups)
        write_result(destination, result, remedy="leave --matrix out")
        return report
