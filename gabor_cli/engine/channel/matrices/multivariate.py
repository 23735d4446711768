"""The channel matrix on R^D, (4.2) of Grip and Pfander, for pulses that are products of one for each axis.

A path then acts on each axis by itself, so G = Σ_k c_k·G_1(τ_k1, ν_k1) ⊗ … ⊗ G_D(τ_kD, ν_kD).
"""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.channel.matrices.matrix import ENTRY_BYTES, assemble, channel_matrix
from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import parameter
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

_BLOCK_ENTRIES = 1 << 20


def _require(size: float) -> None:
    remedy = f"use fewer {parameter('carriers')} or {parameter('symbols')}, or a larger {parameter('epsilon')}"
    require_memory(size, "this matrix in several dimensions", remedy)


@record
class _Factor:
    """One matrix of `size` rows for each path, on their common pattern: `values` is (paths, entries)."""

    size: int
    rows: Array
    columns: Array
    values: Array

    def peaks(self) -> Array:
        """Each path's largest entry."""
        return np.asarray(np.abs(self.values).max(axis=1, initial=0))

    def places_with(self, other: "_Factor", own: Array, others: Array) -> tuple[Array, Array]:
        """Where pairs of entries lie in the Kronecker product."""
        return self.rows[own] * other.size + other.rows[others], self.columns[own] * other.size + other.columns[others]


def _factor(paths: Paths, waveform: Waveform, epsilon: float) -> _Factor:
    """The matrices of one axis, for a gain of 1."""
    size = waveform.grid.size
    distinct, index = np.unique(paths.delays + 1j * paths.dopplers, return_inverse=True)
    matrices = []
    with feedback.listening(feedback.Listener()):  # no progress bar for each path
        for place in distinct:
            alone = Paths(np.array([place.real]), np.array([place.imag]), np.ones(1, complex))
            matrices.append(channel_matrix(alone, waveform, epsilon).tocoo())
            _require(64 * len(index) * matrices[-1].nnz)
    keys = [matrix.row.astype(np.int64) * size + matrix.col for matrix in matrices]
    pattern = np.unique(np.concatenate(keys))
    _require(32 * len(index) * len(pattern))
    values = np.zeros((len(distinct), len(pattern)), complex)
    for row, key, matrix in zip(values, keys, matrices, strict=True):
        row[np.searchsorted(pattern, key)] = matrix.data
    return _Factor(size, pattern // size, pattern % size, values[index])


def _product(first: _Factor, second: _Factor, later_peaks: Array, level: float) -> _Factor:
    """Each path's Kronecker product, without the entries that stay below `level` whatever the later axes bring."""
    _require(16 * first.values.shape[1] * second.values.shape[1])
    own, others = np.nonzero((np.abs(first.values.T) * later_peaks) @ np.abs(second.values) > level)
    _require(48 * len(later_peaks) * len(own))
    values = first.values[:, own] * second.values[:, others]
    return _Factor(first.size * second.size, *first.places_with(second, own, others), values)


def _summed_product(first: _Factor, last: _Factor, level: float) -> list[tuple[Array, Array, Array]]:
    """The rows, columns and values above `level` of the sum over the paths of their Kronecker products."""
    bounds = np.abs(first.values).sum(axis=0)
    sizes = np.sort(np.abs(last.values).max(axis=0, initial=0))
    candidates = len(sizes) - np.searchsorted(sizes, level / bounds.clip(1e-300))
    _require(ENTRY_BYTES * float(candidates.sum()))
    found = []
    step = max(_BLOCK_ENTRIES // max(len(sizes), 1), 1)
    for start in range(0, len(bounds), step):
        values = first.values[:, start : start + step].T @ last.values
        own, others = np.nonzero(np.abs(values) > level)
        found.append((*first.places_with(last, own + start, others), values[own, others]))
    return found


def multivariate_matrix(axes: Sequence[Paths], waveforms: Sequence[Waveform], epsilon: float) -> Any:
    """Every entry above ε of the largest, in CSR form, for two axes or more.

    `axes` holds the same paths with each axis's delays and Doppler shifts. The index is the Kronecker order of
    the axes' own, the first slowest.
    """
    gains = axes[0].gains
    size = prod(waveform.grid.size for waveform in waveforms)
    _require(ENTRY_BYTES * size)
    factors = [
        _factor(paths, waveform, max(epsilon / 1e4, 1e-15)) for paths, waveform in zip(axes, waveforms, strict=True)
    ]
    peaks = np.array([factor.peaks() for factor in factors])
    reaches = np.abs(gains) * peaks.prod(axis=0)
    if not reaches.any():
        return assemble([], size, epsilon)
    # The entry at which the strongest path peaks is a lower bound on the largest.
    strongest = reaches.argmax()
    at_peak = [factor.values[:, np.abs(factor.values[strongest]).argmax()] for factor in factors]
    level = epsilon * abs(gains @ np.prod(at_peak, axis=0))
    head = _Factor(1, np.zeros(1, int), np.zeros(1, int), gains[:, None])
    for axis, factor in enumerate(factors[:-1]):
        head = _product(head, factor, peaks[axis + 1 :].prod(axis=0), level)
    return assemble(_summed_product(head, factors[-1], level), size, epsilon)
