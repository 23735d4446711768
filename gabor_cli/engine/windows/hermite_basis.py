"""Discrete Hermite functions as eigenvectors: the second construction of Søndergaard 1.2.1.3."""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError, parameter


def hermite_eigenvector(length: int, order: int, tfr: float, half: bool) -> Array:
    """The eigenvector with `order` zero crossings of the discrete harmonic oscillator on C^length.

    The matrix is the periodic second difference plus 2·cos(2πl/L)/tfr², which commutes with the DFT
    at tfr = 1. Among the even vectors, and among the odd ones, it is tridiagonal with distinct
    eigenvalues, so the orders form an orthonormal basis.
    """
    from scipy.linalg import eigh_tridiagonal
    from scipy.sparse import coo_array, diags_array

    if order >= length:
        raise UsageError(
            f"C^{length} has Hermite functions of orders 0 to {length - 1}, not {order}; raise {parameter('length')}"
        )
    times = np.arange(length)
    shift = 1 if half else 0  # in half samples
    mirror = (-times - shift) % length
    odd = order % 2 == 1 and order // 2 < np.count_nonzero(times < mirror)
    kept = times[times < mirror if odd else times <= mirror]
    weights = np.where(kept == mirror[kept], 0.5, np.sqrt(0.5))
    basis = coo_array(
        (np.r_[weights, -weights if odd else weights], (np.r_[kept, mirror[kept]], np.tile(np.arange(len(kept)), 2))),
        shape=(length, len(kept)),
    ).tocsr()
    potential = diags_array(2 * np.cos(2 * np.pi * (times + shift / 2) / length) / tfr**2)
    reduced = basis.T @ (basis[(times + 1) % length] + basis[times - 1] + potential @ basis)
    index = len(kept) - 1 - (order // 2 if odd else (order + 1) // 2)
    _, vectors = eigh_tridiagonal(reduced.diagonal(), reduced.diagonal(1), select="i", select_range=(index, index))
    vector = vectors[:, 0]
    outermost = np.flatnonzero(np.abs(vector) > 1e-3 * np.abs(vector).max())[-1]
    return np.asarray(basis @ vector * np.sign(vector[outermost]))
