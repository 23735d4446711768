"""The tight real frame nearest to a pulse's system, by the fast route where Theorem 2 holds and by an SVD elsewhere."""

from typing import Any

import numpy as np

from gabor_cli.engine.design import real
from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.canonical import tight_windows
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record


@record
class NearestFrame:
    """In the terms of Volchkov, Sannikov and Mamonov, for N complex samples."""

    reference: Array  # (N,)
    pulse: Array  # (N,)
    eigenvalues: Array  # of GGᵀ, (2N,)
    residual: float  # how far UUᵀ is from the identity
    matrix: Array | None  # U, (2N, PN)
    circulant: Array | None  # the distinct rows of H, (M/P, L)
    factors: dict[str, Any]  # those of P, Q and H that are sparse enough


def even_part(pulse: Window, lattice: real.RealLattice) -> Window:
    """The pulse on C^N, made even by (1)."""
    return Window(pulse.symmetrized("whole", lattice.N).periodized(lattice.N))


def nearest_frame(reference: Window, lattice: real.RealLattice, alpha: float, with_matrix: bool) -> NearestFrame:
    """`reference` is real, even and N samples long. The SVD gives the matrix whether or not it was asked for."""
    if not lattice.is_optimal(alpha):
        matrix, values = real.nearest_by_svd(reference.samples, lattice, alpha)
        residual = float(np.abs(matrix @ matrix.T - np.eye(len(matrix))).max())
        return NearestFrame(
            reference.samples, matrix[::2, 0] + 1j * matrix[1::2, 0], values, residual, matrix, None, {}
        )
    (tight,) = tight_windows([reference], lattice.system, lattice.N)
    pulse = tight.periodized(lattice.N)
    values = real.eigenvalues(reference.samples, lattice)
    return NearestFrame(
        reference=reference.samples,
        pulse=pulse,
        eigenvalues=values,
        matrix=real.frame_matrix(pulse, lattice, alpha) if with_matrix else None,
        residual=wexler_raz.error_bound([tight], [tight], lattice.system, lattice.N),
        circulant=real.circulant_generators(values, lattice),
        factors=real.sparse_factors(values, lattice),
    )
