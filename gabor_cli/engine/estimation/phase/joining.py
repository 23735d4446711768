"""Phases on a plane, from estimates of the steps between neighbours.

Phase gradient heap integration (Průša, Balazs and Søndergaard, 2017) follows the steps along one tree,
from the largest magnitudes down, a cell at a time. Here all parts of the plane grow at once, as in
Borůvka's algorithm for that tree, so that the work is done on whole arrays:

1. Each cell takes its phase from its largest neighbour. That leaves one patch for each local maximum.
2. Each patch joins the one with which it has the strongest link, until one is left.

A link is the sum of |c|³·|c′|³·exp(i·mismatch) along a whole border, where the heap would trust its largest
step alone. Higher powers suit speech and lower ones music, by about a decibel.
"""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

LEAST_SIZE = np.float32(1e-9)  # so that the strengths of links stay within single precision
_TURN = np.float32(2 * np.pi)


@record
class Steps:
    """The changes of phase between neighbouring cells, in radians, each (frames, bins) in single precision.

    `in_time` leads to a cell from the frame before, and `in_frequency` from the bin below. The last bin
    lies below the first if the plane `is_circular`.
    """

    in_time: Array
    in_frequency: Array
    is_circular: bool


@record
class _Links:
    """Links between patches. The angle of a `pull` is how far the second patch should turn to suit the first."""

    first: Array
    second: Array
    pull: Array


def phasors(sizes: Array, angles: Array) -> Array:
    """sizes·exp(i·angles) in single precision, by the real functions, which are several times as fast."""
    result = np.empty(angles.shape, np.complex64)
    np.multiply(sizes, np.cos(angles), out=result.real)
    np.multiply(sizes, np.sin(angles), out=result.imag)
    return result


def _trees(parents: Array, turns: Array) -> tuple[Array, Array]:
    """The number of each node's tree, and the `turns` summed in place from its root, which is its own parent."""
    roots = np.flatnonzero(parents == np.arange(len(parents)))
    turns[roots] = 0
    while not np.array_equal(grandparents := parents.take(parents), parents):
        turns += turns.take(parents)
        parents = grandparents
    numbers = np.empty_like(parents)
    numbers[roots] = np.arange(len(roots))
    return numbers.take(parents), turns


def _hills(sizes: Array, steps: Steps, known: Array | None) -> tuple[Array, Array]:
    """Step 1: the patch of each cell, and its phase within it. A `known` first frame is one patch."""
    bins = sizes.shape[1]
    moves = np.zeros(sizes.shape, np.int32)  # from each cell to its parent, in the flattened plane
    turns = np.zeros_like(sizes)
    highest = sizes.copy()

    def climb(
        own: tuple[slice, slice], other: tuple[slice, slice], move: int, step: Array, is_better: np.ufunc
    ) -> None:
        chosen = is_better(sizes[other], highest[own])
        moves[own] += chosen * (move - moves[own])
        turns[own] += chosen * (step - turns[own])
        np.maximum(highest[own], sizes[other], out=highest[own])

    climb(np.s_[:, 1:], np.s_[:, :-1], -1, steps.in_frequency[:, 1:], np.greater)
    climb(np.s_[:, :-1], np.s_[:, 1:], 1, -steps.in_frequency[:, 1:], np.greater)
    climb(np.s_[:-1, :], np.s_[1:, :], bins, -steps.in_time[1:], np.greater)
    climb(np.s_[1:, :], np.s_[:-1, :], -bins, steps.in_time[1:], np.greater_equal)  # ties go one way only
    if known is not None:
        moves[0] = -np.arange(bins)
        turns[0] = known - known[0]
    patches, phases = _trees(np.arange(sizes.size) + moves.ravel(), turns.ravel())
    return patches.reshape(sizes.shape), phases.reshape(sizes.shape)


def _borders(sizes: Array, steps: Steps, patches: Array, phases: Array) -> _Links:
    """A link for each pair of neighbours that lie in different patches."""
    bins = sizes.shape[1]
    later = np.flatnonzero(patches[1:] != patches[:-1]) + bins
    differs = np.zeros(sizes.shape, bool)
    differs[:, 1:] = patches[:, 1:] != patches[:, :-1]
    higher = np.flatnonzero(differs)
    lowest = bins * np.flatnonzero(steps.is_circular & (patches[:, 0] != patches[:, -1]))
    first = np.concatenate([later - bins, higher - 1, lowest + bins - 1])
    second = np.concatenate([later, higher, lowest])
    step = np.concatenate([steps.in_time.take(later), steps.in_frequency.take(second[len(later) :])])
    products = sizes.take(first) * sizes.take(second) / LEAST_SIZE
    pull = phasors(products * products * products, phases.take(first) + step - phases.take(second))
    return _Links(patches.take(first), patches.take(second), pull)


def _sorted(keys: Array, limit: int) -> tuple[Array, Array]:
    """Keys below `limit` in rising order, and where each was. Equal ones keep their order."""
    index_bits = len(keys).bit_length()
    if limit.bit_length() + index_bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys.take(order), order
    packed = keys << index_bits | np.arange(len(keys))  # sorting values is several times as fast as argsort
    packed.sort()
    return packed >> index_bits, packed & ((1 << index_bits) - 1)


def _summed(links: _Links, patches: int) -> _Links:
    """One link for each pair of neighbouring patches."""
    first = links.first
    second = links.second
    bits = patches.bit_length()
    pairs, order = _sorted(np.minimum(first, second) << bits | np.maximum(first, second), 1 << 2 * bits)
    starts = np.flatnonzero(np.concatenate([[True], pairs[1:] != pairs[:-1]]))
    pull = links.pull.copy()
    pull.imag *= np.sign(second - first).astype(np.float32)
    pairs = pairs.take(starts)
    return _Links(pairs >> bits, pairs & ((1 << bits) - 1), np.add.reduceat(pull.take(order), starts))


def _strongest(links: _Links, patches: int) -> tuple[Array, Array]:
    """Step 2, once: the larger patch that each one becomes part of, and how far it turns."""
    # The bits of a positive float sort as it does. Its index below them breaks ties, which could close a cycle.
    ranks = np.abs(links.pull).view(np.int32).astype(np.int64) << 32 | np.arange(len(links.pull))
    best = np.zeros(patches, np.int64)
    np.maximum.at(best, links.first, ranks)
    np.maximum.at(best, links.second, ranks)
    chosen = best & 0xFFFFFFFF
    own = np.arange(patches)
    parents = links.first.take(chosen) + links.second.take(chosen) - own
    turns = np.angle(links.pull.take(chosen)) * np.sign(own - parents).astype(np.float32)
    is_root = (parents.take(parents) == own) & (own < parents)
    return _trees(np.where(is_root, own, parents), turns)


def _turns(links: _Links, patches: int) -> Array:
    """How far each patch turns as all are joined. Their number at least halves with each level."""
    if patches == 1:
        return np.zeros(1, np.float32)
    links = _summed(links, patches)
    larger, turns = _strongest(links, patches)
    still_open = np.flatnonzero(larger.take(links.first) != larger.take(links.second))
    first = links.first.take(still_open)
    second = links.second.take(still_open)
    pull = links.pull.take(still_open) * phasors(np.ones(1, np.float32), turns.take(first) - turns.take(second))
    remaining = _Links(larger.take(first), larger.take(second), pull)
    return np.asarray(turns + _turns(remaining, int(larger.max()) + 1).take(larger))


def wrapped(angles: Array) -> Array:
    """The angles, moved by whole turns to lie within ±π."""
    return np.asarray(angles - _TURN * np.rint(angles / _TURN))


def joined_phases(sizes: Array, steps: Steps, known: Array | None = None) -> Array:
    """The phases (frames, bins) of a plane of magnitudes, from LEAST_SIZE to 1, in single precision.

    The first frame keeps its phases if they are `known`. Otherwise its first bin has the phase zero.
    """
    patches, phases = _hills(sizes, steps, known)
    phases += _turns(_borders(sizes, steps, patches, phases), int(patches.max()) + 1).take(patches)
    phases += (0 if known is None else known[0]) - phases[0, 0]
    return wrapped(phases)
