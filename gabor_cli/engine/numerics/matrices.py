"""Linear algebra on large batches of matrices, shape (..., rows, columns) with rows ≤ columns.

LAPACK spends microseconds on each matrix, however small. Small matrices are therefore worked on an
entry at a time across the whole batch; larger ones go to LAPACK.
"""

from itertools import combinations

import numpy as np

from gabor_cli.engine.numerics.arrays import EPS, Array, squared_magnitude

_SMALL = 4  # rows
_TINY = float(np.finfo(np.float64).tiny)


def adjoint(x: Array) -> Array:
    return x.conj().swapaxes(-1, -2)


def product(x: Array, y: Array) -> Array:
    """XY for each pair, from (..., rows, inner) and (..., inner, columns). The batch axes are broadcast."""
    rows, inner = x.shape[-2:]
    columns = y.shape[-1]
    if inner > 1 and rows * inner * columns > 128:
        return np.asarray(np.ascontiguousarray(x) @ np.ascontiguousarray(y))
    batch = np.broadcast_shapes(x.shape[:-2], y.shape[:-2])
    out = np.moveaxis(np.empty((rows, columns, *batch), np.result_type(x, y)), (0, 1), (-2, -1))
    np.multiply(x[..., :, :1], y[..., :1, :], out=out)
    for k in range(1, inner):
        out += x[..., :, k : k + 1] * y[..., k : k + 1, :]
    return out


def _by_rows(x: Array) -> Array:
    """A copy with shape (rows, columns, batch)."""
    return np.array(np.moveaxis(x, (-2, -1), (0, 1)), order="C").reshape(*x.shape[-2:], -1)


def _like(rows: Array, x: Array) -> Array:
    return np.moveaxis(rows.reshape(*rows.shape[:2], *x.shape[:-2]), (0, 1), (-2, -1))


def _energy(row: Array) -> Array:
    parts = row.view(np.float64)
    sums: Array = np.einsum("cb,cb->b", parts, parts)
    return sums[::2] + sums[1::2] if row.dtype.kind == "c" else sums


def _inner(x: Array, y: Array) -> Array:
    terms = np.conjugate(y)  # a copy, which the method is not for real arrays
    terms *= x
    return np.asarray(terms.sum(axis=0))


def dual(x: Array) -> Array:
    """(XX*)⁻¹X, by orthogonalising the rows, which loses half as many digits as forming XX*.

    The result is huge or not finite where X is singular.
    """
    if x.shape[-2] > _SMALL:
        basis, triangle = np.linalg.qr(adjoint(x))
        try:
            return np.asarray(np.linalg.solve(triangle, adjoint(basis)))
        except np.linalg.LinAlgError:
            return np.full_like(x, np.inf)
    rows = _by_rows(x)
    weights: dict[tuple[int, int], Array] = {}
    inverse_energies: list[Array] = []
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for j, row in enumerate(rows):
            for i in [*range(j)] * 2:  # the second pass removes the rounding of the first
                weight = _inner(row, rows[i]) * inverse_energies[i]
                row -= weight * rows[i]
                weights[i, j] = weights.get((i, j), 0) + weight
            inverse_energies.append(1 / _energy(row))
        rows *= np.array(inverse_energies)[:, None]
        for i, j in sorted(weights, reverse=True):
            rows[i] -= weights[i, j].conj() * rows[j]
    return _like(rows, x)


def _orthogonalize(rows: Array, columns: int) -> Array:
    """Rotate pairs of rows until their first `columns` entries are orthogonal (Hestenes' Jacobi SVD).

    Returns the singular values, shape (rows, batch).
    """
    for _ in range(30):
        worst = 0.0
        for i, j in combinations(range(len(rows)), 2):
            first = _energy(rows[i, :columns])
            second = _energy(rows[j, :columns])
            overlap = _inner(rows[i, :columns], rows[j, :columns])
            size = np.abs(overlap)
            scale = np.sqrt(first) * np.sqrt(second) + EPS * (first + second) + _TINY
            worst = max(worst, float((size / scale).max()))
            gap = 0.5 * (second - first)
            step = np.copysign(1 / (np.abs(gap) + np.sqrt(gap * gap + size * size) + size * EPS + _TINY), gap)
            cosine = 1 / np.sqrt(1 + (size * step) ** 2)
            sine = overlap * (step * cosine)
            mixed = rows[i] * sine.conj()
            rows[i] *= cosine
            rows[i] -= rows[j] * sine
            rows[j] *= cosine
            rows[j] += mixed
        if worst < 1e-14 or (len(rows) == 2 and worst < 0.5):
            break
    return np.sqrt([_energy(row[:columns]) for row in rows])


def _suits_jacobi(x: Array) -> bool:
    return x.shape[-2] == 1 or (x.shape[-2] <= _SMALL and x[..., 0, 0].size > 100)


def singular_values(x: Array) -> Array:
    """Each matrix's singular values, shape (..., min(rows, columns)), in no particular order."""
    if x.shape[-2] > x.shape[-1]:
        x = adjoint(x)
    if not _suits_jacobi(x):
        return np.asarray(np.linalg.svd(x, compute_uv=False))
    return _orthogonalize(_by_rows(x), x.shape[-1]).T.reshape(x.shape[:-1])


def polar(x: Array) -> tuple[Array, Array]:
    """UV* and the singular values, where X = UΣV*."""
    if not _suits_jacobi(x):
        left, values, right = np.linalg.svd(x, full_matrices=False)
        return left @ right, values
    count, columns = x.shape[-2:]
    rows = _by_rows(x)
    rotations = np.broadcast_to(np.eye(count)[..., None], (count, count, rows.shape[-1]))
    rows = np.concatenate([rows, rotations], axis=1)
    values = _orthogonalize(rows, columns)
    right = rows[:, :columns] * (1 / np.maximum(values, _TINY))[:, None]
    return product(adjoint(_like(rows[:, columns:], x)), _like(right, x)), values.T.reshape(x.shape[:-1])


def frobenius(x: Array) -> Array:
    return np.asarray(np.sqrt(squared_magnitude(x).sum(axis=(-2, -1))))
