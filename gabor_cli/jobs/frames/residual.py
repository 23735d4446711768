"""The bound on the error of a reconstruction with a window as it is written to its file."""

from gabor_cli.engine.frames.bounds import rounding_bound
from gabor_cli.engine.frames.wexler_raz import error_bound
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.windows import as_written
from gabor_cli.records import record
from gabor_cli.system import feedback

_ACCURATE = 1e-9
_BADLY_CONDITIONED = "the frame is badly conditioned, so use a smaller hop or a window that suits the lattice"


@record
class Residual:
    """Three shares of the relative error: of the window as computed, of its file, and of the transforms."""

    method: float
    file: float
    rounding: float

    @property
    def total(self) -> float:
        return self.method + self.file + self.rounding

    def warn_if_large(self, name: str, remedy_for_method: str, remedy_for_rounding: str | None = None) -> None:
        """Warn of a large total, with the remedy for its largest share."""
        feedback.detail(f"the Wexler-Raz residual is {self.method:.3g}, and {self.total:.3g} with all rounding")
        if self.total <= _ACCURATE:
            return
        remedy = remedy_for_method
        if self.file > max(self.method, self.rounding):
            remedy = "the file's sample format rounds or clips it, so use --subtype DOUBLE"
        elif self.rounding > self.method:
            remedy = remedy_for_rounding or _BADLY_CONDITIONED
        feedback.warn(f"the {name} is accurate to {self.total:.3g} only; {remedy}")


def residual_of(
    result: list[Window], analysis: list[Window] | None, system: System, period: int | None, destination: Destination
) -> Residual:
    """The error of synthesis with `result` after analysis with `analysis`, or without one with `result` itself."""
    method = error_bound(analysis or result, result, system, period)
    written = as_written(destination, result, period)
    file = 0.0
    if written is not result:
        file = max(error_bound(analysis or written, written, system, period) - method, 0.0)
    return Residual(method, file, rounding_bound(analysis or result, result, system, period))
