"""Dual and tight windows on C^L by linear algebra on the factorisation's blocks: Søndergaard 5.10.3, 6.5.5."""

from collections.abc import Callable, Sequence

import numpy as np

from gabor_cli.engine.frames.bounds import LARGEST_RATIO, factorize, not_a_frame
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import matrices
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError, parameter

# A rule maps blocks to new blocks, and reports the least and greatest singular value it met,
# or values within a small factor of them.
Rule = Callable[..., tuple[Array, float, float]]


def inverse(blocks: Array) -> tuple[Array, float, float]:
    """INV: (ΦΦ*)⁻¹Φ."""
    dual = matrices.dual(blocks)
    largest = float(np.nan_to_num(matrices.frobenius(dual).max(), nan=np.inf))
    return dual, 1 / largest, float(matrices.frobenius(blocks).max())


def svd(blocks: Array) -> tuple[Array, float, float]:
    """SVD: UV*, (5.110)."""
    tight, values = matrices.polar(blocks)
    return tight, float(values.min()), float(values.max())


def eig(blocks: Array) -> tuple[Array, float, float]:
    """EIG: UD^(−1/2)U*Φ, (5.109)."""
    values, vectors = np.linalg.eigh(matrices.product(blocks, matrices.adjoint(blocks)))
    singular = matrices.singular_values(blocks)
    roots = np.sqrt(np.maximum(values, np.finfo(float).tiny))
    tight = matrices.product(vectors / roots[..., None, :], matrices.product(matrices.adjoint(vectors), blocks))
    return tight, float(singular.min()), float(singular.max())


def nearest_dual(blocks: Array, target: Array) -> tuple[Array, float, float]:
    """The orthogonal projection of the target onto the dual windows."""
    canonical, least, greatest = inverse(blocks)
    inside = matrices.product(matrices.product(target, matrices.adjoint(blocks)), canonical)
    return canonical + target - inside, least, greatest


def mixed_dual(blocks: Array, partner: Array) -> tuple[Array, float, float]:
    """(D_h C_g)⁻¹h."""
    _, least, greatest = inverse(blocks)
    mixed = matrices.product(partner, matrices.adjoint(blocks))
    if least**2 * LARGEST_RATIO <= greatest**2:
        return blocks, least, greatest
    if matrices.singular_values(mixed).min() <= 1e-13 * greatest * matrices.frobenius(partner).max():
        raise GaborError(
            f"these two windows have no mixed dual: their mixed frame operator is singular; try {parameter('near')}"
        )
    return matrices.product(matrices.adjoint(matrices.dual(mixed)), partner), least, greatest


def solve(rule: Rule, windows: Sequence[Window], system: System, period: int, *others: Sequence[Window]) -> Array:
    """The rule's windows, shape (windows, period)."""
    factorization, arrays = factorize(windows, system, period, *others)
    extremes: list[float] = []

    def apply(*blocks: Array) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            result, least, greatest = rule(*blocks)
        extremes.extend((least, greatest))
        return result if least * LARGEST_RATIO**0.5 > greatest else blocks[0]

    result = factorization.transformed(apply, *arrays)
    if not min(extremes) * LARGEST_RATIO**0.5 > max(extremes):
        raise not_a_frame(windows, system)
    if system.scale != 1:
        result *= system.scale**-0.5
    return result
