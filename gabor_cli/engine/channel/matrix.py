"""The channel matrix ⟨H g_{q,r}, γ_{q′,r′}⟩, one lattice offset (q − q′, r − r′) at a time.

    G = exp(−2πi·qF(r − r′)T) Σ_k c_k exp(−2πi(ν_k τ_k + qFτ_k − ν_k r′T)) A(τ_k + (r − r′)T, ν_k + (q − q′)F)

A is smooth in ν, so a few Doppler nodes stand for all paths. The sum then falls apart into a table of
the channel, a table of A and a table of carrier phases, and matrix products join them.
"""

from itertools import count
from math import ceil, floor, lgamma, log
from typing import Any

import numpy as np

from gabor_cli.engine.channel.ambiguity import ambiguity
from gabor_cli.engine.channel.paths import Paths, SymbolGrid
from gabor_cli.engine.channel.pulses import Pulse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.threads import ordered_map
from gabor_cli.errors import parameter
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory, usable_memory

_ENTRY_BYTES = 80  # while the matrix is assembled
_BLOCK_ENTRIES = 1 << 19


def require_room(grid: SymbolGrid, entries: float, dense: bool = False) -> None:
    """Refuse a matrix of so many entries if memory cannot hold it, and name a grid that would fit."""
    size = 20 * entries if dense else _ENTRY_BYTES * entries
    share = (0.9 * usable_memory() / size) ** (0.5 if dense else 1)
    carriers = floor(grid.carriers * share)
    symbols = floor(grid.symbols * grid.carriers * share)
    remedy = (
        f"use {parameter('carriers')} {carriers}"
        if carriers
        else f"use {parameter('carriers')} 1 {parameter('symbols')} {symbols}"
    )
    what = f"a {'dense' if dense else 'sparse'} matrix of {grid.size}×{grid.size}"
    require_memory(
        size,
        what,
        remedy + (f", or leave {parameter('dense')} out" if dense else f", or a larger {parameter('epsilon')}"),
    )


def _turns(cycles: Array) -> Array:
    """exp(2πi·cycles), without the rounding of a large angle."""
    return np.asarray(np.exp(2j * np.pi * (cycles % 1)))


class _DopplerNodes:
    """Chebyshev interpolation over the Doppler shifts, or the shifts themselves when they are fewer."""

    def __init__(self, shifts: Array, duration: float) -> None:
        self._centre = (shifts.max() + shifts.min()) / 2
        self._radius = float(np.ptp(shifts)) / 2
        self.nodes = np.unique(shifts)
        phase = np.pi * self._radius * duration
        # With n nodes the error is about phaseⁿ/n!, and exp(−36) is rounding level.
        enough = next(n for n in count(2) if n >= len(self.nodes) or n * log(phase) - lgamma(n + 1) < -36)
        self._exact = enough >= len(self.nodes)
        if not self._exact:
            self._angles = np.pi * (np.arange(enough) + 0.5) / enough
            self.nodes = self._centre + self._radius * np.cos(self._angles)

    def weights(self, shifts: Array) -> Array:
        """The share of each node in each shift, shape (shifts, nodes)."""
        if self._exact:
            return np.where(shifts[:, None] == self.nodes, 1.0, 0.0)
        orders = np.arange(len(self.nodes))
        terms = np.cos(np.outer(np.arccos(((shifts - self._centre) / self._radius).clip(-1, 1)), orders))
        return np.asarray((terms * np.where(orders, 2, 1) / len(orders)) @ np.cos(np.outer(orders, self._angles)))


@record
class _Offsets:
    """Values of q − q′ and r − r′, and A for each: shape (delays, nodes, offsets)."""

    carriers: Array
    symbols: Array
    table: Array

    def __getitem__(self, kept: Any) -> "_Offsets":
        return _Offsets(self.carriers[kept], self.symbols[kept], self.table[..., kept])


class _Link:
    """A channel between two pulses on a grid, with the tables that all offsets share."""

    def __init__(self, paths: Paths, grid: SymbolGrid, pulse: Pulse, receiver: Pulse) -> None:
        self.grid = grid
        self._pulse = pulse
        self._receiver = receiver
        order = np.argsort(paths.delays, kind="stable")
        self._paths = Paths(paths.delays[order], paths.dopplers[order], paths.gains[order])
        self._delays, self._starts = np.unique(self._paths.delays, return_index=True)
        self._scales = paths.doppler_scales(grid.frequencies())
        shifts = np.outer(self._scales, np.unique(paths.dopplers))
        self.largest_shift = float(np.abs(shifts).max())
        self._doppler = _DopplerNodes(shifts.ravel(), float(np.abs(receiver.knots[[0, -1]]).max()))
        low = (receiver.knots[0] - pulse.knots[-1] - self._delays[-1]) / grid.period
        high = (receiver.knots[-1] - pulse.knots[0] - self._delays[0]) / grid.period
        self._lags = np.arange(max(ceil(low), 1 - grid.symbols), min(floor(high), grid.symbols - 1) + 1)
        self._table_bytes = 16 * len(self._delays) * len(self._doppler.nodes)
        self._require_tables(grid.symbols + len(order) // len(self._delays))
        self._narrowband = self._channel(self._scales[0]) if len(self._scales) == 1 else None

    def _require_tables(self, columns: int) -> None:
        require_memory(
            4 * self._table_bytes * columns,
            "this channel",
            f"use fewer paths, {parameter('carriers')} or {parameter('symbols')}",
        )

    def _channel(self, scale: float) -> Array:
        """Shape (delays, symbols, nodes): the paths of each delay, as met by symbol r′."""
        paths = self._paths
        times = np.arange(self.grid.symbols) * self.grid.period
        shifts = scale * paths.dopplers
        weights = self._doppler.weights(shifts)
        tables = []
        for start, stop, delay in zip(self._starts, [*self._starts[1:], None], self._delays, strict=True):
            own = slice(start, stop)
            gains = _turns(np.outer(times - delay, shifts[own])) * paths.gains[own]
            tables.append(gains @ weights[own])
        return np.array(tables)

    def offsets(self, steps: Array) -> _Offsets:
        """These carrier offsets, with every symbol offset at which the pulses can meet."""
        self._require_tables(len(steps) * len(self._lags))
        nodes = self._doppler.nodes
        shape = (len(self._lags), len(self._delays))
        delays = np.add.outer(self._lags * self.grid.period, self._delays).ravel()
        table = np.zeros((0, len(nodes), len(steps)))
        if len(delays):
            table = ambiguity(self._pulse, self._receiver, delays, nodes, steps * self.grid.spacing)
        table = table.reshape(*shape, len(nodes), len(steps)).transpose(1, 2, 0, 3).reshape(shape[1], len(nodes), -1)
        return _Offsets(np.tile(steps, len(self._lags)), np.repeat(self._lags, len(steps)), table)

    def bounds(self, offsets: _Offsets) -> Array:
        """No entry at an offset is larger. Interpolation can overshoot its nodes by a small factor."""
        weights = np.add.reduceat(np.abs(self._paths.gains), self._starts)
        return np.asarray(4 * weights @ np.abs(offsets.table).max(axis=1))

    def entries(self, offsets: _Offsets, level: float) -> tuple[Array, Array, Array]:
        """The rows, columns and values of the entries at these offsets that exceed `level`."""
        grid = self.grid
        frequencies = self.grid.frequencies()
        width = grid.symbols * len(offsets.carriers)
        joined = None if self._narrowband is None else (self._narrowband @ offsets.table).reshape(-1, width)

        def block(q: Array) -> tuple[Array, Array, Array]:
            phases = _turns(-np.outer(frequencies[q], self._delays))
            if joined is None:
                rows = zip(phases, self._scales[q], strict=True)
                values = np.array([row @ (self._channel(s) @ offsets.table).reshape(-1, width) for row, s in rows])
            else:
                values = phases @ joined
            values = values.reshape(len(q), grid.symbols, -1)
            values *= _turns(-np.outer(frequencies[q], offsets.symbols * grid.period))[:, None]
            received_q = q[:, None] - offsets.carriers
            sent_r = np.arange(grid.symbols)[:, None] + offsets.symbols
            in_band = (received_q >= 0) & (received_q < grid.carriers)
            in_block = (sent_r >= 0) & (sent_r < grid.symbols)
            inside = in_band[:, None] & in_block
            i, r, o = np.nonzero(inside & (np.abs(values) > level))
            return r * grid.carriers + received_q[i, o], sent_r[r, o] * grid.carriers + q[i], values[i, r, o]

        pieces = -(-grid.carriers * max(width, len(self._delays)) // _BLOCK_ENTRIES)
        blocks = np.array_split(np.arange(grid.carriers), min(max(pieces, 2), grid.carriers))
        rows, columns, values = map(np.concatenate, zip(*ordered_map(block, blocks), strict=True))
        return rows, columns, values


def channel_matrix(paths: Paths, grid: SymbolGrid, pulse: Pulse, receiver: Pulse, epsilon: float) -> Any:
    """Every entry above ε of the largest, in CSR form. Rows receive, and the index is r·Q + (q − q0).

    This is (4.2) of Grip and Pfander, of shape (grid.size, grid.size). Offsets are visited in shells of
    growing carrier distance, and only those whose bound exceeds the level are computed.
    """
    from scipy.sparse import csr_array

    link = _Link(paths, grid, pulse, receiver)
    top = grid.carriers - 1
    reach = min(ceil(link.largest_shift / grid.spacing) + 4, top)
    near = link.offsets(np.arange(-reach, reach + 1))
    strongest = near[np.argsort(-link.bounds(near))[:9]]
    level = epsilon * np.abs(link.entries(strongest, 0)[2]).max(initial=0) if len(near.carriers) else 0
    shells = [near]
    entries = 0
    # Carrier offsets double until they are past the pulses' bands and a whole shell is negligible.
    bands = sum(p.bandwidth for p in (pulse, receiver) if not p.has_corners) / grid.spacing
    while True:
        kept = shells[-1][link.bounds(shells[-1]) > level]
        shells[-1] = kept
        entries += int((grid.carriers - np.abs(kept.carriers)) @ (grid.symbols - np.abs(kept.symbols)))
        require_room(grid, max(entries, 1))
        if reach == top or (reach > bands and not (2 * np.abs(kept.carriers) > reach).any()):
            break
        steps = np.arange(reach + 1, min(2 * reach, top) + 1)
        shells.append(link.offsets(np.r_[-steps, steps]))
        reach = int(steps[-1])
    parts = [shell[first : first + 256] for shell in shells for first in range(0, len(shell.carriers), 256)]
    found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex))]
    with feedback.progress("computing", len(parts)) as advance:
        for part in parts:
            found.append(link.entries(part, level))
            advance(1)
    rows, columns, values = map(np.concatenate, zip(*found, strict=True))
    del found
    values[np.abs(values) <= epsilon * np.abs(values).max(initial=0)] = 0
    matrix = csr_array((values, (rows, columns)), shape=(grid.size, grid.size))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix
