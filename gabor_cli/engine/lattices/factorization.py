"""The factorisation of Søndergaard, chapter 4: a Gabor system as c·d matrices of size p × q.

It serves the long-window DGT, frame bounds, and dual and tight windows. Residues modulo c never
mix (section 4.7), so the work is done a few residues at a time, in cache and on threads.
"""

from collections.abc import Callable, Iterator, Sequence
from math import sqrt
from typing import TypeVar

import numpy as np

from gabor_cli.engine.lattices.lattice import Lattice
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.threads import ordered_map, run_each

Result = TypeVar("Result")

_CHUNK_ELEMENTS = 1 << 17


class Factorization:
    """Blocks Φ[s, r](k, u) = Σ_t x(r + kM + t·pM − ua) exp(−2πi·st/d), as in (4.27) and (4.32).

    Blocks have shape (d, residues, p, q), but lie in memory with the matrix axes outermost, so that
    arithmetic on small matrices runs along the batch. Real data keeps only s = 0..d/2.

    With x seen as a table of c columns, a residue is a column, and (k, u, t) picks the row
    kq − up + tpq modulo dpq:

        t        0               1              …     each run has p·q rows
        rows  [ k·q − u·p ]  [ k·q − u·p ]      …     the FFT runs along t
    """

    def __init__(self, lattice: Lattice, real: bool) -> None:
        self.lattice = lattice
        self.real = real
        d = lattice.d
        p = lattice.p
        q = lattice.q
        k, u, t = np.ogrid[:p, :q, :d]
        self._rows = (k * q - u * p + t * p * q) % (d * p * q)

    @classmethod
    def of(cls, lattice: Lattice, *arrays: Array) -> "Factorization":
        return cls(lattice, real=all(array.dtype.kind != "c" for array in arrays))

    def chunks(self) -> list[slice]:
        c = self.lattice.c
        d = self.lattice.d
        p = self.lattice.p
        q = self.lattice.q
        width = max(_CHUNK_ELEMENTS // (d * q * p), 4)
        return [slice(first, min(first + width, c)) for first in range(0, c, width)]

    def multiplicities(self) -> Array:
        """How many blocks each stored value of s stands for."""
        d = self.lattice.d
        if not self.real:
            return np.ones(d)
        return np.where(2 * np.arange(d // 2 + 1) % d == 0, 1.0, 2.0)

    def gather(self, x: Array, rows: Array, residues: slice) -> Array:
        """Blocks from the rows of x, seen as (·, c), that `rows` (matrix row, matrix column, t) picks."""
        picked = x.reshape(-1, self.lattice.c)[rows, residues]
        if self.real:
            spectrum = fft.rfft(picked, axis=2)
        else:
            spectrum = fft.fft(picked, axis=2, out=picked if picked.dtype.kind == "c" else None)
        return spectrum.transpose(2, 3, 0, 1)

    def scatter(self, blocks: Array, rows: Array, residues: slice, x: Array) -> None:
        """Write d times the inverse of `gather` into x."""
        spectrum = blocks.transpose(2, 3, 0, 1)
        values = fft.irfft(spectrum, self.lattice.d, axis=2) if self.real else fft.ifft(spectrum, axis=2)
        x.reshape(-1, self.lattice.c)[rows, residues] = values

    def blocks(self, x: Array, residues: slice) -> Array:
        return self.gather(x, self._rows, residues)

    def restore(self, blocks: Array, residues: slice, x: Array) -> None:
        self.scatter(blocks, self._rows, residues, x)

    def system_blocks(self, windows: Sequence[Array], residues: slice = slice(None)) -> Array:
        """The windows' blocks side by side, scaled so that ΦΦ* is the frame operator."""
        parts = [self.blocks(window, residues) for window in windows]
        blocks = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
        blocks *= sqrt(self.lattice.M)
        return blocks

    def empty_windows(self, count: int) -> Array:
        return np.empty((count, self.lattice.L), np.float64 if self.real else np.complex128)

    def restore_system(self, blocks: Array, residues: slice, windows: Array) -> None:
        """The inverse of `system_blocks`, into the rows of `windows`."""
        scaled = blocks * (1 / (self.lattice.d * sqrt(self.lattice.M)))
        for part, window in zip(np.split(scaled, len(windows), axis=-1), windows, strict=True):
            self.restore(part, residues, window)

    def survey(self, measure: Callable[[Array], Result], windows: Sequence[Array]) -> Iterator[Result]:
        """Apply `measure` to each chunk of the system's blocks."""
        return ordered_map(lambda residues: measure(self.system_blocks(windows, residues)), self.chunks())

    def transformed(self, function: Callable[..., Array], *systems: Sequence[Array]) -> Array:
        """The windows whose blocks are `function` of the blocks of the given systems."""
        result = self.empty_windows(len(systems[0]))

        def work(residues: slice) -> None:
            blocks = function(*(self.system_blocks(windows, residues) for windows in systems))
            self.restore_system(blocks, residues, result)

        run_each(work, self.chunks())
        return result
