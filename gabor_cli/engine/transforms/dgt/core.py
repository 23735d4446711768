"""Gabor analysis and synthesis with one window, as streams."""

from math import ceil, log2

import numpy as np

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics.arrays import Array, Scratch, complex_type, real_type
from gabor_cli.engine.numerics.kernels import calls
from gabor_cli.engine.streams.stream import Fill, Stream
from gabor_cli.engine.transforms.dgt import factorized, filterbank
from gabor_cli.engine.transforms.dgt.folding import Algorithm, Folding
from gabor_cli.engine.transforms.dgt.modulation import Modulation, Phases
from gabor_cli.engine.transforms.dgt.spectra import FrameSpectra
from gabor_cli.engine.windows.window import Window
from gabor_cli.system.limits import usable_memory

_ALGORITHMS: dict[str, Algorithm] = {"filterbank": filterbank, "factorized": factorized}

# Nanoseconds for each of the `operation_counts`, fitted by `python -m benchmarks calibrate`.
COSTS = (0.09, 0.43, 0.51)
_NUMPY_TAP_COST = 0.27  # in place of the first, without a kernel; a complex window costs about as much with one
_SMALL_JOB_BYTES = 48 << 20


def operation_counts(grid: Grid, taps: int) -> tuple[float, float, float]:
    """The filter bank's taps; the factorisation's gathers and scatters with their FFTs; and its products."""
    lattice = grid.enclosing(taps)
    return grid.frames * taps, (2 * lattice.L + lattice.N * lattice.M) * log2(16 * lattice.d), lattice.L * lattice.q


def choose_algorithm(grid: Grid, taps: int, stream: Stream, has_kernel: bool = True) -> str:
    """The cheaper algorithm, except that a long signal with a short window always streams."""
    lattice = grid.enclosing(taps)
    memory = factorized.working_bytes(lattice, stream.lanes, stream.dtype)
    if memory > usable_memory() / 2 or (memory > _SMALL_JOB_BYTES and 16 * taps < lattice.L):
        return "filterbank"
    costs = COSTS if has_kernel else (_NUMPY_TAP_COST, *COSTS[1:])
    bank, passes, products = (cost * count for cost, count in zip(costs, operation_counts(grid, taps), strict=True))
    return "filterbank" if bank <= passes + products else "factorized"


def prepare(
    stream: Stream, window: Window, grid: Grid, modulation: Modulation, algorithm: str, shift: int = 0
) -> tuple[Algorithm, Folding]:
    """The algorithm that will fold this stream, or unfold it, and its task."""
    window = window.within(grid.period)
    if len(trimmed := window.trimmed()) < len(window) - 2:  # not for a zero end, which keeps frames aligned
        window = trimmed
    if algorithm == "auto":
        algorithm = choose_algorithm(grid, len(window), stream, calls.are_built() and not window.is_complex)
    folding = Folding(grid, window, shift, -1 if modulation.half_bin else 1, (modulation.step, ceil(modulation.offset)))
    return _ALGORITHMS[algorithm], folding


def analysis(
    signal: Stream, window: Window, grid: Grid, modulation: Modulation, algorithm: str = "auto", shift: int = 0
) -> Stream:
    """c(m, n) = Σ_l f(l) · conj g(l − an − shift) · modulation, with shape (lanes, frames, bins)."""
    method, folding = prepare(signal, window, grid, modulation, algorithm, shift)
    dtype = complex_type(signal.dtype)
    folded = method.fold(folding, signal)
    if not (modulation.onesided or folded.is_complex):
        folded = folded.astype(dtype)
    phases = Phases(modulation, grid.bins, method.origin(folding), dtype, folded.block, inverse=False)

    def make_fill() -> Fill:
        spectra = FrameSpectra(modulation, grid.bins, dtype)

        def fill(frames: Array, start: int, out: Array) -> None:
            spectra.forward(frames, out)
            if not phases.trivial:
                phases.apply(out, start, out)

        return fill

    shape = (signal.lanes, grid.frames, modulation.kept_bins(grid.bins))
    return folded.then_into(make_fill, dtype, shape, grid.first_frame)


def by_frame_number(coefficients: Stream, grid: Grid) -> Stream:
    """The frames as a stream that can be read at every integer, with frame 0 in row 0. A row may hold several."""
    rows = coefficients.rows
    return coefficients.extended(grid.period and rows).section(-grid.first_frame // (grid.frames // rows), rows)


def synthesis(
    coefficients: Stream, window: Window, grid: Grid, modulation: Modulation, algorithm: str = "auto", shift: int = 0
) -> Stream:
    """The adjoint of `analysis` over all M bins, with shape (lanes, signal length)."""
    method, folding = prepare(coefficients, window, grid, modulation, algorithm, shift)
    dtype = coefficients.dtype
    source = by_frame_number(coefficients, grid)
    phases = Phases(modulation, grid.bins, method.origin(folding), dtype, source.block, inverse=True)

    def make_fill() -> Fill:
        spectra = FrameSpectra(modulation, grid.bins, dtype)
        buffer = Scratch(dtype)

        def fill(block: Array, start: int, out: Array) -> None:
            with np.errstate(invalid="ignore"):
                spectra.inverse(block if phases.trivial else phases.apply(block, start, buffer(*block.shape)), out)

        return fill

    shape = (source.lanes, grid.frames, grid.bins)
    return method.unfold(
        folding, source.then_into(make_fill, real_type(dtype) if modulation.onesided else dtype, shape)
    )
