"""The tight real frame nearest to a reference system: Volchkov, Sannikov and Mamonov."""

from math import sqrt
from typing import Any

import numpy as np

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.bounds import Bounds
from gabor_cli.engine.frames.canonical import tight_windows
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError, NotAFrameError, UsageError, parameter
from gabor_cli.records import record
from gabor_cli.system.limits import format_size, require_memory

_LARGEST_SVD = 1 << 24  # entries
_LARGEST_FACTOR = 5_000_000  # non-zeros


@record
class RealLattice:
    """M bins, L shifts and oversampling P: N = ML complex samples, and K = LP frames a hop of M/P apart."""

    M: int
    L: int
    P: int

    def __post_init__(self) -> None:
        if self.P % 2 or self.M % self.P:
            valid = [str(p) for p in range(2, min(self.M, 1 << 12) + 1, 2) if self.M % p == 0]
            even = self.P + self.P % 2
            other = f"{parameter('oversampling')} {even} with {parameter('bins')} {max(round(self.M / even), 1) * even}"
            remedy = (
                f"use {parameter('oversampling')} {', '.join(valid[:10])} with this M, or {other}"
                if valid
                else f"use {other}"
            )
            raise UsageError(f"P must be even and divide M, and P = {self.P}, M = {self.M} do not; {remedy}")

    @property
    def N(self) -> int:
        return self.M * self.L

    @property
    def K(self) -> int:
        return self.L * self.P

    @property
    def hop(self) -> int:
        return self.M // self.P

    @property
    def system(self) -> System:
        return System(self.hop, self.M, 0.5)

    def is_optimal(self, alpha: float) -> bool:
        """Whether Theorem 2 holds for this α, as it does for the odd multiples of M/P only."""
        return alpha / self.hop % 2 == 1


def frame_matrix(pulse: Array, lattice: RealLattice, alpha: float) -> Array:
    """The system (4), shape (2N, PN): rows interleave real and imaginary parts; column mK + k is bin m of frame k."""
    N = lattice.N
    M = lattice.M
    K = lattice.K
    require_memory(
        1.2 * 16 * N * M * K,
        f"the {2 * N}×{M * K} frame matrix",
        f"leave {parameter('matrix')} out, or lower {parameter('bins')} or {parameter('shifts')}",
    )
    times = np.arange(N)
    frames = np.arange(K)
    shifted = pulse[(times[:, None] - lattice.hop * frames) % N] * np.where(frames % 2, 1j, 1)
    matrix = np.empty((N, 2, M, K))
    for m in range(M):
        atoms = shifted * (fft.unit_roots(-m * times, M) * np.exp(-1j * np.pi * (m * alpha % (2 * M)) / M))[:, None]
        matrix[:, 0, m] = atoms.real
        matrix[:, 1, m] = atoms.imag
    return matrix.reshape(2 * N, M * K)


def eigenvalues(pulse: Array, lattice: RealLattice) -> Array:
    """λ of (28), length 2N. The DFT of the decimated autocorrelation (27) is a sum of aliases of the power spectrum."""
    power = squared_magnitude(fft.fft(pulse.reshape(lattice.K, lattice.hop).T.astype(complex, order="C")))
    distinct = lattice.M / 2 * power.reshape(lattice.hop, lattice.P, lattice.L).mean(axis=1)
    return np.tile(np.tile(distinct, lattice.P).ravel(), 2)


def deviation(values: Array) -> float:
    """‖G − U‖² from the eigenvalues of GGᵀ, (9)."""
    return float(np.sum((np.sqrt(values) - 1) ** 2))


def nearest_by_svd(pulse: Array, lattice: RealLattice, alpha: float) -> tuple[Array, Array]:
    """The nearest tight frame for any α, by Theorem 1: its matrix, shape (2N, PN), and the 2N eigenvalues of GGᵀ."""
    remedy = f"use an odd multiple of M/P, such as {parameter('alpha')} {lattice.hop}"
    if (entries := 2 * lattice.N**2 * lattice.P) > _LARGEST_SVD:
        raise GaborError(
            f"{parameter('alpha')} {alpha:g} needs the SVD of a matrix of {format_size(8 * entries)}, "
            f"and the limit is {format_size(8 * _LARGEST_SVD)}; {remedy}"
        )
    left, values, right = np.linalg.svd(frame_matrix(pulse, lattice, alpha), full_matrices=False)
    if not Bounds(values[-1] ** 2, values[0] ** 2).is_frame:
        raise NotAFrameError(f"with {parameter('alpha')} {alpha:g} the reference system is singular; {remedy}")
    return left @ right, values**2


def circulant_generators(values: Array, lattice: RealLattice) -> Array:
    """h with H[2n + e, 2(n + wM) + e] = h[n mod M/P, w], shape (M/P, L)."""
    distinct = values[: lattice.N].reshape(lattice.hop, lattice.K)[:, : lattice.L]
    return np.asarray(fft.ifft(distinct**-0.5 + 0j).real / lattice.L)


def sparse_factors(values: Array, lattice: RealLattice) -> dict[str, Any]:
    """P of (22), Q of (21) and H of (32) as CSR matrices. Q and H are left out when they are too large."""
    from scipy.sparse import csr_array

    N = lattice.N
    K = lattice.K
    hop = lattice.hop
    rows = np.arange(2 * N)[:, None]

    def by_rows(entries: Array, columns: Array) -> Any:
        pointers = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
        matrix = csr_array((entries.ravel(), columns.ravel().astype(np.int32), pointers), shape=(2 * N, 2 * N))
        matrix.sort_indices()
        matrix.eliminate_zeros()
        return matrix

    factors = {"P": by_rows(np.ones(2 * N), 2 * hop * (rows % K) + 2 * (rows % N // K) + rows // N)}
    if 2 * N * K <= _LARGEST_FACTOR:
        turns = np.outer(np.arange(K), np.arange(K))
        roots = fft.unit_roots(turns, K)
        hartley = np.where(8 * turns % (4 * K) == 3 * K, 0, roots.real - roots.imag) / sqrt(K)
        factors["Q"] = by_rows(np.tile(hartley, (2 * hop, 1)), rows // K * K + np.arange(K))
    if 2 * N * lattice.L <= _LARGEST_FACTOR:
        columns = (rows + 2 * lattice.M * np.arange(lattice.L)) % (2 * N)
        factors["H"] = by_rows(circulant_generators(values, lattice)[rows[:, 0] // 2 % hop], columns)
    return factors


@record
class NearestFrame:
    """A tight real frame for N complex samples, with the pulse that it is nearest to."""

    reference: Array  # (N,)
    pulse: Array  # (N,)
    eigenvalues: Array  # of GGᵀ, (2N,)
    residual: float  # how far UUᵀ is from the identity
    matrix: Array | None  # U, (2N, PN)
    circulant: Array | None  # the distinct rows of H, (M/P, L)
    factors: dict[str, Any]  # those of P, Q and H that are sparse enough


def nearest_frame(reference: Window, lattice: RealLattice, alpha: float, with_matrix: bool) -> NearestFrame:
    """The tight frame nearest to the system of `reference`, which is real, even and N samples long.

    Where Theorem 2 holds, its pulse is the canonical tight window. Any other α takes an SVD, which gives the
    matrix whether or not it was asked for.
    """
    if not lattice.is_optimal(alpha):
        matrix, values = nearest_by_svd(reference.samples, lattice, alpha)
        residual = float(np.abs(matrix @ matrix.T - np.eye(len(matrix))).max())
        return NearestFrame(
            reference.samples, matrix[::2, 0] + 1j * matrix[1::2, 0], values, residual, matrix, None, {}
        )
    (tight,) = tight_windows([reference], lattice.system, lattice.N)
    pulse = tight.periodized(lattice.N)
    values = eigenvalues(reference.samples, lattice)
    return NearestFrame(
        reference=reference.samples,
        pulse=pulse,
        eigenvalues=values,
        matrix=frame_matrix(pulse, lattice, alpha) if with_matrix else None,
        residual=wexler_raz.error_bound([tight], [tight], lattice.system, lattice.N),
        circulant=circulant_generators(values, lattice),
        factors=sparse_factors(values, lattice),
    )
