"""The frame operator on ℓ²(Z) as a family of small matrices.

With c = gcd(a, M), p = a/c and q = M/c, the operator acts on each residue r < c by itself, and there
it is the p × p matrix H(r, θ) = ΦΦ* for every θ in [0, 1), where

    Φ(r, θ)[k, u] = √M · Σ_t g(r + kM − ua + t·lcm(a, M)) · exp(−2πi·tθ).

These are the blocks of Søndergaard's (4.27), with θ in place of s/d. Several windows stand side by side.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import gcd, sqrt

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import fft, matrices
from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.engine.streams.threads import ordered_map
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import parameter
from gabor_cli.system.limits import require_memory

_CHUNK_ELEMENTS = 1 << 17


class Symbol(ABC):
    """The eigenvalues of H(r, θ), and what is known of how they vary with θ.

    `degree` is the largest j for which a window meets itself jM samples later. det(H − λ) is a
    trigonometric polynomial in θ of that degree. In a suitable basis, which turns with θ, each entry
    of H holds no frequency above degree/p.
    """

    cost: float  # of the eigenvalues of one matrix, roughly in nanoseconds

    def __init__(self, windows: Sequence[Window], system: System) -> None:
        self.system = system
        self.residues = gcd(system.hop, system.bins)
        self.p = system.hop // self.residues
        self.q = system.bins // self.residues
        self.is_real = not any(window.is_complex for window in windows)
        self.is_singular = self.p > self.q * len(windows)
        self.degree = max((last - first) // system.bins for first, last in map(Window.support, windows))

    @abstractmethod
    def at(self, residues: Array, angles: Array) -> Array:
        """Eigenvalues in ascending order, shape (n, m, values), for residues (n,) and angles θ (n, m)."""

    @abstractmethod
    def rounding(self, values: Array, largest: Array) -> Array:
        """How far computed eigenvalues may be off, where the greatest of their residue is `largest`."""

    def grid_angles(self, points: int) -> Array:
        """Multiples of 1/points from 0. They end at 1/2 for real windows, whose eigenvalues are even in θ."""
        return np.arange(points // 2 + 1 if self.is_real else points) / points

    def on_grid(self, points: int) -> Array:
        """The eigenvalues at every residue and each of the `grid_angles`."""
        angles = self.grid_angles(points)
        values = self.at(np.repeat(np.arange(self.residues), len(angles)), np.tile(angles, self.residues)[:, None])
        return values.reshape(self.residues, len(angles), -1)


def _phases(angles: Array, turns: int) -> Array:
    """exp(−2πi·tθ) for t < turns on a new last axis. θ is split so that the large part of tθ is exact."""
    coarse = np.round(angles * 2**26) / 2**26
    cycles = np.multiply.outer(coarse, np.arange(turns)) % 1 + np.multiply.outer(angles - coarse, np.arange(turns))
    return np.asarray(np.exp(-2j * np.pi * cycles))


class ZakSymbol(Symbol):
    """Squared singular values of Φ, which stay accurate however badly the frame is conditioned."""

    def __init__(self, windows: Sequence[Window], system: System) -> None:
        super().__init__(windows, system)
        cycle = self.p * system.bins
        first = min(window.start for window in windows) // self.residues * self.residues
        span = max(window.start + len(window) for window in windows) - first
        self._turns = -(-span // cycle) + 1
        require_memory(
            64 * cycle * self._turns * len(windows),
            f"the analysis of a window of {span} samples on this lattice",
            f"use a hop and bins with a large common factor, or give {parameter('length')}",
        )
        r, k, u, t = np.ogrid[: self.residues, : self.p, : self.q, : self._turns]
        places = r + k * system.bins - u * system.hop + (t + 1) * cycle
        parts = []
        for window in windows:
            lead = cycle + window.start - first
            parts.append(np.pad(window.centred(), (lead, (self._turns + 1) * cycle - lead - len(window)))[places])
        self._terms = np.concatenate(parts, axis=2) * sqrt(system.scale * system.bins)  # (c, p, columns, turns)
        entries = self._terms[0, ..., 0].size
        self.cost = entries * (100 + 2 * self.p + 4 * self._turns) + 60 * self._turns

    @staticmethod
    def _eigenvalues(blocks: Array) -> Array:
        return np.sort(matrices.singular_values(blocks) ** 2, axis=-1)

    def at(self, residues: Array, angles: Array) -> Array:
        step = max(_CHUNK_ELEMENTS // (self._terms[0].size * angles.shape[1]), 1)

        def chunk(first: int) -> Array:
            terms = self._terms[residues[first : first + step]]
            phases = _phases(angles[first : first + step], self._turns)
            blocks = phases @ terms.reshape(len(terms), -1, self._turns).swapaxes(1, 2)
            return self._eigenvalues(blocks.reshape(*phases.shape[:2], self.p, -1))

        return np.concatenate(list(ordered_map(chunk, range(0, len(residues), step))))

    def on_grid(self, points: int) -> Array:
        if points < self._turns or self._terms[0, ..., 0].size * points > 32 * _CHUNK_ELEMENTS:
            return super().on_grid(points)
        step = max(_CHUNK_ELEMENTS // (self._terms[0, ..., 0].size * points), 1)

        def chunk(first: int) -> Array:
            terms = np.pad(self._terms[first : first + step], ((0, 0), (0, 0), (0, 0), (0, points - self._turns)))
            blocks = fft.rfft(terms) if self.is_real else fft.fft(terms)
            return self._eigenvalues(np.moveaxis(blocks, -1, 1))

        return np.concatenate(list(ordered_map(chunk, range(0, self.residues, step))))

    def extremes_on_grid(self, points: int) -> tuple[float, float]:
        """The least and the greatest eigenvalue at the multiples of 1/points, in memory that does not grow with them.

        They are the frame bounds on C^L for L = points·lcm(a, M).
        """
        count = points // 2 + 1 if self.is_real else points
        terms = self._terms.reshape(-1, self._turns).T.astype(complex)
        step = max(_CHUNK_ELEMENTS // max(terms.shape), 1)

        def chunk(first: int) -> tuple[float, float]:
            angles = np.arange(first, min(first + step, count)) / points
            blocks = _phases(angles, self._turns) @ terms
            values = matrices.singular_values(blocks.reshape(len(angles), self.residues, self.p, -1))
            return float(values.min() ** 2), float(values.max() ** 2)

        least = np.inf
        greatest = 0.0
        for low, high in ordered_map(chunk, range(0, count, step)):
            least = min(least, low)
            greatest = max(greatest, high)
        return 0.0 if self.is_singular else least, greatest

    def rounding(self, values: Array, largest: Array) -> Array:
        shift = 4 * EPS * (2 + sqrt(self.p) + sqrt(self._turns)) * np.sqrt(largest)  # of a singular value
        return np.asarray(shift * (2 * np.sqrt(values) + shift))


class BandedSymbol(Symbol):
    """Eigenvalues of H itself, which for a large p is a band around the diagonal, closed to a ring.

    H[k, k + j] = G_j(r + kM)·exp(2πi·jθ/p), with Walnut's G_j(l) = M·Σ_n g(l − na)·conj g(l + jM − na).
    This takes p² operations in place of p²q, and loses small eigenvalues to the rounding of the large.
    """

    def __init__(self, windows: Sequence[Window], system: System) -> None:
        super().__init__(windows, system)
        hop = system.hop
        correlations = np.zeros((self.degree + 1, hop), float if self.is_real else complex)
        for window in windows:
            taps = window.centred()
            for j, lag in enumerate(range(0, min(len(taps), (self.degree + 1) * system.bins), system.bins)):
                products = taps[: len(taps) - lag] * taps[lag:].conj()
                lead = window.start % hop
                correlations[j] += np.pad(products, (lead, -(lead + len(products)) % hop)).reshape(-1, hop).sum(axis=0)
        self._correlations = correlations * (system.scale * system.bins)
        # Taken in the order 0, p − 1, 1, p − 2, ..., the ring becomes a plain band of twice the width.
        rows = np.arange(self.p)
        place = np.minimum(2 * rows, 2 * (self.p - 1 - rows) + 1)
        partners = place[(rows + np.arange(self.degree + 1)[:, None]) % self.p]
        self._diagonals = np.abs(partners - place)
        self._columns = np.minimum(partners, place)
        self._is_below = place >= partners
        self.cost = 30_000 + self.p**2 * (20 + 5 * self.degree)

    def _eigenvalues(self, residue: int, angle: float) -> Array:
        from scipy.linalg import eigvals_banded

        entries = self._correlations[:, (residue + np.arange(self.p) * self.system.bins) % self.system.hop]
        entries = entries * np.exp(2j * np.pi * angle / self.p * np.arange(self.degree + 1))[:, None]
        band = np.zeros((2 * self.degree + 1, self.p), complex)
        band[self._diagonals, self._columns] = np.where(self._is_below, entries, entries.conj())
        return np.maximum(eigvals_banded(band, lower=True, check_finite=False), 0)

    def at(self, residues: Array, angles: Array) -> Array:
        pairs = zip(residues, angles, strict=True)
        return np.array([[self._eigenvalues(residue, angle) for angle in own] for residue, own in pairs])

    def rounding(self, values: Array, largest: Array) -> Array:
        return np.asarray(np.zeros_like(values) + 8 * EPS * sqrt(self.p) * largest)


def is_banded(windows: Sequence[Window], system: System) -> bool:
    """Whether the matrices are large, and their band narrow enough to be worth using."""
    p = system.hop // gcd(system.hop, system.bins)
    return p > 64 and 4 * max(map(len, windows)) < p * system.bins
