"""The channel matrix ⟨H g_{q,r}, γ_{q′,r′}⟩, one lattice offset (q − q′, r − r′) at a time.

    G = exp(−2πi·qF(r − r′)T) Σ_k c_k exp(−2πi(ν_k τ_k + qFτ_k − ν_k r′T)) A(τ_k + (r − r′)T, ν_k + (q − q′)F)

A is smooth in ν, so a few Doppler nodes stand for all paths. The sum then falls apart into a table of
the channel, a table of A and a table of carrier phases, and matrix products join them.
"""

from copy import copy
from dataclasses import replace
from math import ceil, floor
from typing import Any

import numpy as np

from gabor_cli.engine.channel.doppler import DopplerNodes
from gabor_cli.engine.channel.paths import Paths, SymbolGrid, turns
from gabor_cli.engine.channel.pulses.ambiguity import ambiguity
from gabor_cli.engine.channel.pulses.pulse import meeting_lags
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.threads import ordered_map
from gabor_cli.errors import parameter
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory, usable_memory

ENTRY_BYTES = 80  # while the matrix is assembled
_BLOCK_ENTRIES = 1 << 19


def require_room(grid: SymbolGrid, entries: float, dense: bool = False) -> None:
    """Refuse a matrix of so many entries if memory cannot hold it, and name a grid that would fit."""
    size = 20 * entries if dense else ENTRY_BYTES * entries
    share = (0.9 * usable_memory() / size) ** (0.5 if dense else 1)
    carriers = floor(grid.carriers * share)
    symbols = floor(grid.symbols * grid.carriers * share)
    remedy = (
        f"use {parameter('carriers')} {carriers}"
        if carriers
        else f"use {parameter('carriers')} 1 {parameter('symbols')} {symbols}"
    )
    what = f"a {'dense' if dense else 'sparse'} matrix of {grid.size}×{grid.size}"
    other = f"leave {parameter('dense')} out" if dense else f"a larger {parameter('epsilon')}"
    require_memory(size, what, f"{remedy}, or {other}")


@record
class _Offsets:
    """Values of q − q′ and r − r′, and A for each: shape (delays, nodes, offsets)."""

    carriers: Array
    symbols: Array
    table: Array

    def __getitem__(self, kept: Any) -> "_Offsets":
        return _Offsets(self.carriers[kept], self.symbols[kept], self.table[..., kept])


class _Tables:
    """The tables of a channel between two pulses, which all offsets share."""

    def __init__(self, paths: Paths, waveform: Waveform) -> None:
        self.waveform = waveform
        self.grid = grid = waveform.grid
        receiver = waveform.receiver
        paths = paths.advanced(waveform.timing)
        order = np.argsort(paths.delays, kind="stable")
        self._order = order
        self._paths = paths.where(order)
        self._delays, self._starts = np.unique(self._paths.delays, return_index=True)
        self._scales = paths.doppler_scales(grid.frequencies())
        shifts = np.outer(self._scales, np.unique(paths.dopplers))
        self.near_reach = min(ceil(np.abs(shifts).max() / grid.spacing) + 4, grid.carriers - 1)  # in carriers
        self._doppler = DopplerNodes(shifts.ravel(), float(np.abs(receiver.knots[[0, -1]]).max()))
        lags = meeting_lags(waveform.pulse, receiver, grid.period, self._delays)
        self._lags = np.arange(max(lags.start, 1 - grid.symbols), min(lags.stop, grid.symbols))
        self._table_bytes = 16 * len(self._delays) * len(self._doppler.nodes)
        self._require_tables(grid.symbols + len(order) // len(self._delays))
        self._narrowband = self._channel(self._scales[0]) if len(self._scales) == 1 else None

    def with_gains(self, gains: Array) -> "_Tables":
        """A copy whose paths have these gains, in the order in which the paths were given."""
        tables = copy(self)
        tables._paths = replace(self._paths, gains=gains[self._order])
        if self._narrowband is not None:
            tables._narrowband = tables._channel(self._scales[0])
        return tables

    def _require_tables(self, columns: int) -> None:
        remedy = f"use fewer paths, {parameter('carriers')} or {parameter('symbols')}"
        require_memory(4 * self._table_bytes * columns, "this channel", remedy)

    def _channel(self, scale: float) -> Array:
        """The paths of each delay as symbol r′ meets them, shape (delays, symbols, nodes)."""
        paths = self._paths
        times = np.arange(self.grid.symbols) * self.grid.period
        shifts = scale * paths.dopplers
        weights = self._doppler.weights(shifts)
        by_delay = []
        for start, stop, delay in zip(self._starts, [*self._starts[1:], None], self._delays, strict=True):
            own = slice(start, stop)
            gains = turns(np.outer(times - delay, shifts[own])) * paths.gains[own]
            by_delay.append(gains @ weights[own])
        return np.array(by_delay)

    def offsets(self, steps: Array) -> _Offsets:
        """The table for the carrier offsets `steps`, with every symbol offset at which the pulses can meet."""
        self._require_tables(len(steps) * len(self._lags))
        nodes = self._doppler.nodes
        shape = (len(self._lags), len(self._delays))
        delays = np.add.outer(self._lags * self.grid.period, self._delays).ravel()
        table = np.zeros((0, len(nodes), len(steps)))
        if len(delays):
            table = ambiguity(self.waveform.pulse, self.waveform.receiver, delays, nodes, steps * self.grid.spacing)
        table = table.reshape(*shape, len(nodes), len(steps)).transpose(1, 2, 0, 3).reshape(shape[1], len(nodes), -1)
        return _Offsets(np.tile(steps, len(self._lags)), np.repeat(self._lags, len(steps)), table)

    def bounds(self, offsets: _Offsets) -> Array:
        """A bound on the entries at each offset. Its factor 4 allows for interpolation, which overshoots the nodes."""
        weights = np.add.reduceat(np.abs(self._paths.gains), self._starts)
        return np.asarray(4 * weights @ np.abs(offsets.table).max(axis=1))

    def entries(self, offsets: _Offsets, level: float) -> tuple[Array, Array, Array]:
        """The rows, columns and values of the entries at these offsets that exceed `level`."""
        grid = self.grid
        frequencies = self.grid.frequencies()
        width = grid.symbols * len(offsets.carriers)
        joined = None if self._narrowband is None else (self._narrowband @ offsets.table).reshape(-1, width)

        def block(q: Array) -> tuple[Array, Array, Array]:
            phases = turns(-np.outer(frequencies[q], self._delays))
            if joined is None:
                rows = zip(phases, self._scales[q], strict=True)
                values = np.array([row @ (self._channel(s) @ offsets.table).reshape(-1, width) for row, s in rows])
            else:
                values = phases @ joined
            values = values.reshape(len(q), grid.symbols, -1)
            values *= turns(-np.outer(frequencies[q], offsets.symbols * grid.period))[:, None]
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

    def near_offsets(self) -> _Offsets:
        """The offsets that the Doppler shifts reach, with a margin."""
        return self.offsets(np.arange(-self.near_reach, self.near_reach + 1))


def _offsets_above(tables: _Tables, near: _Offsets, level: float) -> list[_Offsets]:
    """Every offset at which an entry can exceed `level`, in parts of a bounded size.

    Carrier offsets double from the `near` ones until they are past the pulses' bands and a whole shell is negligible.
    """
    waveform = tables.waveform
    grid = tables.grid
    reach = tables.near_reach
    top = grid.carriers - 1
    bands = sum(p.bandwidth for p in (waveform.pulse, waveform.receiver) if not p.has_corners) / grid.spacing
    shells = [near]
    entries = 0
    while True:
        kept = shells[-1][tables.bounds(shells[-1]) > level]
        shells[-1] = kept
        entries += int((grid.carriers - np.abs(kept.carriers)) @ (grid.symbols - np.abs(kept.symbols)))
        require_room(grid, max(entries, 1))
        if reach == top or (reach > bands and not (2 * np.abs(kept.carriers) > reach).any()):
            break
        steps = np.arange(reach + 1, min(2 * reach, top) + 1)
        shells.append(tables.offsets(np.r_[-steps, steps]))
        reach = int(steps[-1])
    return [shell[first : first + 256] for shell in shells for first in range(0, len(shell.carriers), 256)]


def assemble(found: list[tuple[Array, Array, Array]], size: int, epsilon: float) -> Any:
    """A CSR matrix of those rows, columns and values that exceed ε of the largest. `found` is emptied."""
    from scipy.sparse import csr_array

    found.append((np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex)))
    rows, columns, values = map(np.concatenate, zip(*found, strict=True))
    found.clear()
    values[np.abs(values) <= epsilon * np.abs(values).max(initial=0)] = 0
    matrix = csr_array((values, (rows, columns)), shape=(size, size))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def channel_matrix(paths: Paths, waveform: Waveform, epsilon: float) -> Any:
    """Every entry above ε of the largest, in CSR form. Rows receive, and the index is r·Q + (q − q0).

    This is (4.2) of Grip and Pfander, of shape (grid.size, grid.size).
    """
    tables = _Tables(paths, waveform)
    near = tables.near_offsets()
    strongest = near[np.argsort(-tables.bounds(near))[:9]]
    level = epsilon * np.abs(tables.entries(strongest, 0)[2]).max(initial=0) if len(near.carriers) else 0
    parts = _offsets_above(tables, near, level)
    found = []
    with feedback.progress("computing", len(parts)) as advance:
        for part in parts:
            found.append(tables.entries(part, level))
            advance(1)
    return waveform.phased(assemble(found, waveform.grid.size, epsilon), waveform.sending_phases())


class MatrixFamily:
    """The matrices of the same delays and Doppler shifts under changing gains, which share the tables of A.

    The gains of `paths` give the typical sizes. Entries below ε of their root total power are left out.
    """

    def __init__(self, paths: Paths, waveform: Waveform, epsilon: float) -> None:
        self._tables = _Tables(paths, waveform)
        self._level = epsilon * float(np.linalg.norm(paths.gains))
        self._parts = _offsets_above(self._tables, self._tables.near_offsets(), self._level)

    def matrix(self, gains: Array, level: float | None = None) -> Any:
        """The CSR matrix for one complex gain to each path. `level` replaces the usual least entry."""
        tables = self._tables.with_gains(gains)
        found = [tables.entries(part, self._level if level is None else level) for part in self._parts]
        return tables.waveform.phased(assemble(found, tables.grid.size, 0), tables.waveform.sending_phases())
