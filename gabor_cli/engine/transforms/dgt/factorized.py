"""The DGT's fold by matrix products, Søndergaard Algorithm 4.1: any window length, all in memory."""

import numpy as np

from gabor_cli.engine.lattices.factorization import Factorization
from gabor_cli.engine.lattices.lattice import Lattice
from gabor_cli.engine.numerics import matrices
from gabor_cli.engine.numerics.arrays import Array, DType, real_type
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, deferred
from gabor_cli.engine.streams.threads import run_each
from gabor_cli.engine.transforms.dgt.folding import Folding


def origin(folding: Folding) -> tuple[int, int]:
    return 0, 0


def working_bytes(lattice: Lattice, lanes: int, dtype: DType) -> int:
    chunk = lattice.N * lattice.q * min(lattice.c, 4)
    return ((lanes + 2) * lattice.L + lanes * lattice.N * lattice.M + 6 * chunk) * dtype.itemsize


def _frame_rows(lattice: Lattice) -> Array:
    """Entry (u, v) of a product's block t is frame u − v + tq at column −va mod M: (4.15), rearranged."""
    u, v, t = np.ogrid[: lattice.q, : lattice.q, : lattice.d]
    return np.asarray((u - v + t * lattice.q) % lattice.N * lattice.q + -v * lattice.p % lattice.q)


def _window(folding: Folding, lattice: Lattice, dtype: DType) -> Array:
    samples = folding.window.periodized(lattice.L)
    samples = np.roll(samples, folding.shift) if folding.shift else samples
    return samples.astype(dtype if folding.window.is_complex else real_type(dtype), copy=False)


def _apply_sign(folding: Folding, signal: Array) -> None:
    if folding.sign < 0:
        signal.reshape(len(signal), -1, folding.grid.bins)[:, 1::2] *= -1


def _setup(folding: Folding, stream: Stream) -> tuple[Lattice, DType, int]:
    lattice = folding.grid.enclosing(len(folding.window))
    dtype = folding.working_type(stream)
    return lattice, dtype, stream.resident + working_bytes(lattice, stream.lanes, dtype)


def fold(folding: Folding, signal: Stream) -> Stream:
    """Fold (lanes, samples) to (lanes, frames, M), as c·d products of q × p by p × q matrices: Algorithm 4.1."""
    lattice, dtype, resident = _setup(folding, signal)
    shape = (signal.lanes, lattice.N, lattice.M)

    def compute() -> Array:
        samples = collect(signal.extended(None).section(0, lattice.L), "reading")
        _apply_sign(folding, samples)
        window = _window(folding, lattice, dtype)
        rows = _frame_rows(lattice)
        factorization = Factorization.of(lattice, samples, window)
        folded = np.empty(shape, dtype)

        def work(residues: slice) -> None:
            analysis = matrices.adjoint(factorization.blocks(window, residues) * (1 / lattice.d))
            for lane, out in zip(samples, folded, strict=True):
                blocks = matrices.product(analysis, factorization.blocks(lane, residues))
                factorization.scatter(blocks, rows, residues, out)

        run_each(work, factorization.chunks())
        return folded

    return deferred(compute, shape, dtype, resident).extended(lattice.N).section(0, folding.grid.frames)


def unfold(folding: Folding, folded: Stream) -> Stream:
    """The adjoint of `fold`: from (lanes, frames, M) to (lanes, signal length)."""
    lattice, dtype, resident = _setup(folding, folded)

    def compute() -> Array:
        first = folding.grid.first_frame
        frames = collect(folded.section(first, lattice.N), "reading")
        window = _window(folding, lattice, dtype)
        rows = (_frame_rows(lattice) - first * lattice.q) % (lattice.N * lattice.q)
        factorization = Factorization.of(lattice, frames, window)
        samples = np.empty((folded.lanes, lattice.L), dtype)

        def work(residues: slice) -> None:
            synthesis = factorization.blocks(window, residues) * (1 / lattice.d)
            for lane, out in zip(frames, samples, strict=True):
                blocks = matrices.product(synthesis, factorization.gather(lane, rows, residues))
                factorization.restore(blocks, residues, out)

        run_each(work, factorization.chunks())
        _apply_sign(folding, samples)
        return samples

    return deferred(compute, (folded.lanes, folding.grid.signal_length), dtype, resident)
