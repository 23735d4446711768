"""Positive definite matrices that are block tridiagonal, and the order of symbols that makes them so."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.matrices import adjoint

_LEAST_WIDTH = 32


def dense(matrix: Any) -> Array:
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.toarray())


def band_order(matrices: Sequence[Any], carriers: int) -> tuple[Array, list[slice]]:
    """The symbols in order along the grid's better axis first, and even blocks of them.

    A block is as wide as the band of diagonals that these matrices fill, so only neighbours are coupled.
    """
    size = matrices[0].shape[0]
    if size <= _LEAST_WIDTH or isinstance(matrices[0], np.ndarray):
        return np.arange(size), [slice(0, size)]
    orders = (np.arange(size), np.arange(size).reshape(-1, carriers).T.ravel())
    reaches = [0, 0]
    for matrix in matrices:
        rows, columns = matrix.nonzero()
        for choice, order in enumerate(orders):
            places = np.argsort(order)
            spans = places[rows] - places[columns]
            reaches[choice] = max(reaches[choice], int(spans.max(initial=0) - spans.min(initial=0)))
    width = min(max(min(reaches), _LEAST_WIDTH), size)
    return orders[int(np.argmin(reaches))], [slice(first, first + width) for first in range(0, size, width)]


def blocks_of(matrix: Any, order: Array, blocks: Sequence[slice]) -> tuple[list[Array], list[Array]]:
    """The dense blocks on the diagonal of the reordered matrix, and those just above it."""
    ordered = matrix[order][:, order]
    diagonal = [dense(ordered[block, block]) for block in blocks]
    return diagonal, [dense(ordered[block, following]) for block, following in pairwise(blocks)]


class BlockCholesky:
    """C = LLᴴ from the blocks on and just above C's diagonal. Vectors are lists of blocks, each (rows, columns)."""

    def __init__(self, diagonal: Sequence[Array], above: Sequence[Array]) -> None:
        self._inverses: list[Array] = []  # of L's diagonal blocks
        self._couplings: list[Array] = []  # the adjoints of the blocks below them
        for index, own in enumerate(diagonal):
            if index:
                self._couplings.append(self._inverses[-1] @ above[index - 1])
                own = own - adjoint(self._couplings[-1]) @ self._couplings[-1]
            self._inverses.append(np.linalg.inv(np.linalg.cholesky(own)))

    def lower_blocks(self) -> tuple[list[Array], list[Array]]:
        """The blocks on L's diagonal, and those just below it."""
        return [np.linalg.inv(inverse) for inverse in self._inverses], [adjoint(block) for block in self._couplings]

    def solve(self, parts: Sequence[Array]) -> list[Array]:
        """C⁻¹y."""
        work = [self._inverses[0] @ parts[0]]
        for inverse, coupling, part in zip(self._inverses[1:], self._couplings, parts[1:], strict=True):
            work.append(inverse @ (part - adjoint(coupling) @ work[-1]))
        for index in reversed(range(len(work))):
            if index < len(self._couplings):
                work[index] -= self._couplings[index] @ work[index + 1]
            work[index] = adjoint(self._inverses[index]) @ work[index]
        return work

    def quadratic_forms(self, uppers: Sequence[Array], lowers: Sequence[Array]) -> Iterator[tuple[int, Array]]:
        """Each j, from the last, with gᴴC⁻¹g for the columns g that are uppers[j] in block j and lowers[j] in the next.

        The sweep carries the diagonal block of C⁻¹ that follows block j.
        """
        later = np.zeros((0, 0))
        for index in reversed(range(len(uppers))):
            inverse = self._inverses[index]
            whitened = inverse @ uppers[index]
            forms = np.sum(whitened.conj() * whitened, axis=0)
            middle = np.eye(len(inverse))
            if index < len(self._couplings):
                coupling = self._couplings[index]
                rest = lowers[index] - adjoint(coupling) @ whitened
                forms += np.sum(rest.conj() * (later @ rest), axis=0)
                middle = middle + coupling @ later @ adjoint(coupling)
            if index:
                later = adjoint(inverse) @ middle @ inverse
            yield index, forms.real
