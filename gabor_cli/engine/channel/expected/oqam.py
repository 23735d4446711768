"""The mean interference of offset QAM, after each symbol is turned by its own phase and its real part is taken.

With A_j the entry at the lattice offset j, P_j = E|A_j|² and C_j = E[A_j·conj A_0], offset j interferes by

    (Re C_j)²/P_0 + (P_j − |C_j|²/P_0)/2.

The first term follows the wanted symbol's phase. The second is independent of it, so half of it is real.
This is exact for Rayleigh fading and for a single path.
"""

from math import ceil

import numpy as np

from gabor_cli.engine.channel.models.scattering import Taps, split_delays
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses.folding import Overlap, fold, period_rule
from gabor_cli.engine.channel.pulses.pulse import Pulse, meeting_lags
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude

_MOST_CORNERS = 256  # more lie so close together that even pieces serve as well
_PIECES_WITHOUT_JUMPS = 24
_GROUP = 64


def _jumps(pulse: Pulse) -> bool:
    """Whether the pulse starts or stops at more than a fiftieth of its peak."""
    sizes = np.abs(pulse(pulse.knots[0] + pulse.duration * np.linspace(1e-9, 1 - 1e-9, 257)))
    return bool(max(sizes[0], sizes[-1]) > 0.02 * sizes.max())


class _FoldedProducts:
    """The folded products Z of every ray, on nodes that all rays share.

    Time is counted from the sent pulse, which takes the phase exp(−2πi·qFτ) into Z. It starts a quarter of a
    period early, which takes in i^q.
    """

    def __init__(self, taps: Taps, pulse: Pulse, receiver: Pulse, grid: SymbolGrid, level: float) -> None:
        self._taps = taps
        self._pulse = pulse
        self._receiver = receiver
        self._grid = grid
        self._level = level
        self._overlap = Overlap(pulse, receiver, grid.spacing)
        self._quarter = 0.25 / grid.spacing
        arriving = np.subtract.outer(receiver.corners, taps.delays).ravel()
        own_corners = np.r_[pulse.corners, pulse.corners + grid.period]
        corners = np.r_[own_corners, arriving]
        corners = np.unique(((corners + self._quarter) * grid.spacing % 1).round(13)) / grid.spacing
        if len(corners) > _MOST_CORNERS:
            pieces = _MOST_CORNERS if _jumps(receiver) else _PIECES_WITHOUT_JUMPS
            corners = np.r_[np.arange(pieces) / (pieces * grid.spacing), own_corners + self._quarter]
        fastest = 2 * (pulse.bandwidth + receiver.bandwidth + np.abs(taps.dopplers).max())
        self.nodes, self.weights = period_rule(np.r_[corners, -corners], grid.spacing, fastest)
        self.groups = np.array_split(np.arange(len(taps.delays)), ceil(len(taps.delays) / _GROUP))

    def folded(self, group: Array, lag: int) -> Array:
        """Z for the symbol `lag` periods later than the wanted one, shape (taps, shifts, nodes)."""
        taps = self._taps[group]
        start = lag * self._grid.period + self._quarter
        delays = self._quarter - taps.delays
        starts = self._overlap.periods(start, delays, self._level) / self._grid.spacing
        return fold(self._pulse.delayed(start), self._receiver, delays, -taps.dopplers, starts, self.nodes)


def real_powers(
    taps: Taps, pulse: Pulse, receiver: Pulse, grid: SymbolGrid, level: float
) -> tuple[float, float, float]:
    """The power from the symbol itself, from its other carriers, and from other symbols.

    Times at which the product of the two pulses is below `level` of its peak are left out. Each sum over the
    carriers is an integral, by Parseval. The real parts of a function's Fourier coefficients are those of its
    conjugate-even part.
    """
    offsets = _FoldedProducts(taps, pulse, receiver, grid, level)
    weights = offsets.weights
    wanted = np.concatenate([offsets.folded(group, 0) @ weights for group in offsets.groups])
    signal = float(np.sum(taps.powers * squared_magnitude(wanted)))
    whole_symbols, remainders = split_delays(taps.delays, grid.period)
    near_lags = np.array(meeting_lags(pulse, receiver, grid.period, remainders))
    lags = np.unique(np.subtract.outer(near_lags, np.unique(whole_symbols).astype(int)))
    ici = 0.0
    isi = 0.0
    for lag in lags.tolist():
        total = 0.0
        correlation = np.zeros(len(weights), complex)
        for group in offsets.groups:
            folded = offsets.folded(group, lag)
            if lag == 0:
                folded -= grid.spacing * wanted[group, :, None]
            total += float(np.sum(taps.powers[group] * (squared_magnitude(folded) @ weights)))
            correlation += np.tensordot(taps.powers[group] * wanted[group].conj(), folded)
        correlation *= 1j ** (lag % 4) / np.sqrt(signal or 1)
        in_phase = squared_magnitude((correlation + correlation[::-1].conj()) / 2) @ weights
        independent = max(total - squared_magnitude(correlation) @ weights, 0)
        power = float(in_phase + independent / 2) / grid.spacing
        if lag == 0:
            ici = power
        else:
            isi += power
    return signal, ici, isi
