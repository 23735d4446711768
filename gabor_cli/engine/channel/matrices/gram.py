"""The Gram matrix of a receiver, which is the covariance that it gives to white noise."""

from typing import Any

import numpy as np

from gabor_cli.engine.channel.matrices.matrix import assemble, require_room
from gabor_cli.engine.channel.paths import SymbolGrid, turns
from gabor_cli.engine.channel.pulses.folding import Overlap, fold, period_rule
from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.numerics.arrays import Array

_LEVEL = 1e-6  # of the diagonal: smaller entries are left out
_FIRST_REACH = 16


def _correlations(receiver: Pulse, grid: SymbolGrid, overlap: Overlap, lag: int) -> Array:
    """A(lag·T, qF) of the pulse with itself for q = −n..n, where n is doubled until the rest is negligible."""
    delay = np.array([lag * grid.period])
    starts = overlap.periods(0, delay, 1e-4 * _LEVEL) / grid.spacing
    corners = np.r_[receiver.corners, receiver.corners + delay]
    reach = _FIRST_REACH
    while True:
        reach = min(reach, grid.carriers - 1)
        nodes, weights = period_rule(corners, grid.spacing, 2 * receiver.bandwidth + reach * grid.spacing, 6)
        folded = fold(receiver, receiver, delay, np.zeros((1, 1)), starts, nodes)[0, 0] * weights
        steps = np.arange(-reach, reach + 1)
        values = np.array([turns(step * grid.spacing * nodes) @ folded for step in steps])
        if reach == grid.carriers - 1 or np.abs(values[2 * np.abs(steps) > reach]).max() < 0.01 * _LEVEL:
            return values
        reach *= 2


def gram_matrix(waveform: Waveform) -> Any:
    """Γ[i, j] = ⟨γ_j, γ_i⟩ in CSR form, with the receiver's phases and the index of the channel matrix.

    The sizes of the entries that are left out are added to the diagonal, and a millionth more. So Γ stays
    positive definite (Gershgorin) even for a receiver that is overcomplete, as that of offset QAM is.
    """
    grid = waveform.grid
    receiver = waveform.receiver
    overlap = Overlap(receiver, receiver, grid.spacing)
    energy = receiver.energy()
    longest = min(int(receiver.duration / grid.period), grid.symbols - 1)
    everything = np.arange(grid.size)
    ridge = _LEVEL * energy
    found = []
    entries = 0
    for lag in range(longest + 1):
        values = _correlations(receiver, grid, overlap, lag)
        steps = np.arange(len(values)) - len(values) // 2
        kept = np.abs(values) > _LEVEL * energy
        ridge += 2 * np.abs(values[~kept]).sum()
        if lag == 0:
            kept &= steps > 0
        entries += 2 * grid.size * int(kept.sum())
        require_room(grid, max(entries, 1))
        rows = everything[: grid.size - lag * grid.carriers]
        for step, value in zip(steps[kept], values[kept], strict=True):
            sent_q = rows % grid.carriers + step
            inside = (sent_q >= 0) & (sent_q < grid.carriers)
            columns = rows[inside] + lag * grid.carriers + step
            above = value * turns(-grid.frequencies()[sent_q[inside]] * lag * grid.period)
            found += [(rows[inside], columns, above), (columns, rows[inside], above.conj())]
    found.append((everything, everything, np.full(grid.size, energy + ridge, complex)))
    return waveform.phased(assemble(found, grid.size, 0), waveform.receiving_phases())
