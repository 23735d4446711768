"""The dual of a pulse, and the orthogonal pulse nearest to it, on a lattice of any real density."""

from math import ceil, floor

import numpy as np

from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses.basic import sampled
from gabor_cli.engine.channel.pulses.pulse import Pieces, Pulse, piece_nodes
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.matrices import adjoint
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import NotAFrameError, parameter

_REACHES = (4, 8, 16, 32, 64, 128)
_NODES = 12


def _inverse_root(gram: Array, column: int) -> Array:
    """One column of each matrix's inverse square root, shape (matrices, rows, 1)."""
    values, vectors = np.linalg.eigh(gram)
    if not values.min() > 0:
        raise np.linalg.LinAlgError
    return np.asarray((vectors / np.sqrt(values)[:, None]) @ adjoint(vectors[:, column : column + 1]))


def _solve(pulse: Pulse, grid: SymbolGrid, times: Array, reach: int, tight: bool = False) -> tuple[Array, Array] | None:
    """The shifts k and γ(t + k/F), shape (times, shifts), using the symbols up to ±reach; None if singular.

    ⟨g_{q,r}, γ⟩ = δ_q·δ_r says that Σ_k g(t + k/F − rT)·conj γ(t + k/F) = F·δ_r for every t (Ron and
    Shen), which is one small least-norm problem for each t in [0, 1/F). With the inverse square root of
    its Gram matrix for the inverse, the result is the `tight` pulse, which is its own dual.
    """
    low, high = (pulse.knots[[0, -1]] + np.array([-reach, reach]) * grid.period) * grid.spacing
    shifts = np.arange(floor(low) - 1, ceil(high) + 1)
    offsets = shifts / grid.spacing - np.arange(-reach, reach + 1)[:, None] * grid.period
    wanted = np.zeros((2 * reach + 1, 1))
    wanted[reach] = grid.spacing
    solutions = []
    for part in np.array_split(times, 1 + len(times) * offsets.size // (1 << 21)):
        system = pulse(part[:, None, None] + offsets)
        gram = system.conj() @ system.swapaxes(1, 2)
        try:
            weights = _inverse_root(gram / grid.spacing, reach) if tight else np.linalg.solve(gram, wanted)
        except np.linalg.LinAlgError:
            return None
        solutions.append((system * weights).sum(axis=1))
    return shifts, np.concatenate(solutions)


def _reach(pulse: Pulse, grid: SymbolGrid, level: float) -> int | None:
    """How many symbols away the dual has fallen to `level`, if it does."""
    if grid.density <= 1 - 1e-9:
        return None
    corners = (pulse.knots[:, None] + np.array([-1e-9, 1e-9]) / grid.spacing).ravel() % (1 / grid.spacing)
    times = np.r_[np.arange(16) / 16 / grid.spacing + 1e-9 / grid.spacing, corners]
    for reach in _REACHES:
        if (solved := _solve(pulse, grid, times, reach)) is None:
            return None
        shifts, samples = solved
        sizes = np.abs(samples).max(axis=0)
        if not sizes.max() < 1e6 * grid.spacing**0.5:
            return None
        distances = np.abs(shifts / grid.spacing - pulse.knots[[0, -1]].mean()) / grid.period
        if sizes[distances > reach - 2].max(initial=0) <= level * sizes.max():
            return reach
    return None


def biorthogonal(pulse: Pulse, grid: SymbolGrid, epsilon: float) -> Pulse:
    """The γ of least energy with ⟨g_{q,r}, γ⟩ = δ_q·δ_r on the unbounded lattice, cut off at ε/1000 of its peak.

    It is held as polynomials between the points where any of the pulse's translates has a corner. Its
    energy is at least 1, and is the factor by which it raises white noise.
    """
    if grid.density < 1 - 1e-9:
        raise NotAFrameError(
            f"at a density (period × spacing) of {grid.density:.6g} there are more symbols than the signal has "
            f"dimensions, so there is no usable dual; use a density of 1.5, or another {parameter('receiver')}"
        )
    level = max(epsilon / 1000, 1e-14)
    if (reach := _reach(pulse, grid, level)) is None:
        remedy = (
            "use a density of 1.5" if grid.density < 1.25 else "use a pulse that is wider than 1/spacing, such as gauss"
        )
        raise NotAFrameError(
            f"at a density (period × spacing) of {grid.density:.6g} this pulse has no usable dual; {remedy}, "
            f"or another {parameter('receiver')}"
        )
    pieces = max(16, ceil(4 * pulse.bandwidth / grid.spacing), ceil(4 / max(grid.density - 1, 0.05)))
    corners = np.add.outer(np.arange(-reach, reach + 1) * grid.period, pulse.knots if pulse.has_corners else [])
    edges = np.unique(np.r_[np.arange(pieces + 1) / pieces, corners.ravel() * grid.spacing % 1].round(12))
    times = piece_nodes(edges, _NODES) / grid.spacing
    solved = _solve(pulse, grid, times.ravel(), reach)
    assert solved is not None
    shifts, samples = solved
    sizes = np.abs(samples).max(axis=0)
    first, last = np.flatnonzero(sizes > level * sizes.max())[[0, -1]]
    values = samples[:, first : last + 1].T.reshape(-1, _NODES)
    knots = np.r_[np.add.outer(shifts[first : last + 1], edges[:-1]).ravel(), shifts[last] + 1] / grid.spacing
    return Pulse(Pieces.through(knots, values), knots, pulse.bandwidth)


def orthogonalized(pulse: Pulse, grid: SymbolGrid, level: float) -> Pulse:
    """Löwdin's orthonormal pulse for a smooth one that matches the lattice, cut off at `level` of its peak.

    It dies away over as many carriers as symbols, so twice that many samples in 1/F hold it.
    """
    reach = _reach(pulse, grid, level)
    count = 2 * (reach or 0) + 8
    solved = _solve(pulse, grid, np.arange(count) / (count * grid.spacing), reach, tight=True) if reach else None
    if solved is None:
        raise NotAFrameError(
            f"at a density (period × spacing) of {grid.density:.6g} no orthogonal pulse dies away; use a higher one"
        )
    shifts, samples = solved
    in_order = samples.T.ravel()
    window = Window(np.roll(in_order, shifts[0] * count)).trimmed(level)
    return sampled(window, count * grid.spacing)
