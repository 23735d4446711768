"""What the two algorithms have in common: each frame, windowed and folded to M samples."""

from typing import Protocol

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics.arrays import DType, complex_type
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record


@record
class Folding:
    """K(n, j) = Σ_w sign^w · f(l) · conj g(l − an) at l = o(n) + j + wM: Søndergaard (4.19).

    g is the window delayed by `shift`. The algorithm chooses the origin o(n) = step·n + offset.
    With the `wanted_origin` (step, offset), the frames' FFTs need the fewest phase factors.
    A `sign` of −1 serves frequencies that lie half-way between bins.
    """

    grid: Grid
    window: Window
    shift: int
    sign: int
    wanted_origin: tuple[int, int]

    @property
    def start(self) -> int:
        return self.window.start + self.shift

    def working_type(self, stream: Stream) -> DType:
        return complex_type(stream.dtype) if self.window.is_complex else stream.dtype


class Algorithm(Protocol):
    """Computes a `Folding` and its adjoint. Folded streams are indexed by the frame number n itself."""

    def origin(self, folding: Folding) -> tuple[int, int]:
        """(step, offset), where o(n) = step·n + offset."""

    def fold(self, folding: Folding, signal: Stream) -> Stream:
        """The folded frames, shape (lanes, frames, M), readable on the grid's frames."""

    def unfold(self, folding: Folding, folded: Stream) -> Stream:
        """The signal, shape (lanes, signal length), from frames that are readable at every integer."""
