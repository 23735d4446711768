"""The dual-lattice (Janssen) representation of analysis followed by synthesis: Søndergaard 5.7."""

from collections.abc import Sequence

import numpy as np

from gabor_cli.engine.frames.staggered import rectangular_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import combine, from_array
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.windows.memo import remembered
from gabor_cli.engine.windows.window import Window, longest


def _expansion(
    analysis: Sequence[Window], synthesis: Sequence[Window], system: System, period: int | None
) -> tuple[complex, float]:
    """The weight of the identity in (5.51), and the summed magnitudes of all other weights.

    The weights are the inner products of the two windows on the adjoint lattice, which is a DGT
    with hop and bins exchanged. On the line it needs no common multiple of the two.
    """
    hop = system.bins
    bins = system.hop
    if period is None:
        lead = -(-(longest(synthesis) // 2) // hop)  # frames between the array's start and time zero
        length = lead * hop + (longest(synthesis) + 1) // 2
        grid = Grid.touching(hop, bins, length, -(longest(analysis) // 2), longest(analysis))
        signals = [np.roll(window.periodized(length), lead * hop) for window in synthesis]
    else:
        lead = 0
        grid = Grid.periodic(hop, bins, period, period)
        signals = [window.periodized(period) for window in synthesis]
    modulation = Modulation(onesided=not any(window.is_complex for window in (*analysis, *synthesis)))
    parts = [
        core.analysis(from_array(signal[None]), window, grid, modulation)
        for signal, window in zip(signals, analysis, strict=True)
    ]
    centre = lead - grid.first_frame
    multiplicities = modulation.multiplicities(bins)

    def measure(block: Array, start: int) -> tuple[complex, float]:
        sizes = np.abs(block[0])
        identity = 0j
        if 0 <= centre - start < len(sizes):
            identity = complex(block[0, centre - start, 0])
            sizes[centre - start, 0] = 0
        return identity, float(sizes.sum(axis=0) @ multiplicities)

    summed = combine(parts, lambda blocks: sum(blocks[1:], blocks[0]), parts[0].shape)
    identities, others = zip(*scan(summed, measure, "checking"), strict=True)
    scale = system.scale * system.bins / system.hop
    return scale * sum(identities), scale * sum(others)


def expansion(
    analysis: Sequence[Window], synthesis: Sequence[Window], system: System, period: int | None
) -> tuple[complex, float]:
    """The weight of the identity in (5.51), and the summed magnitudes of all other weights.

    They are the same on every period too long for the windows to wrap around, so one result serves those.
    """
    analysis = rectangular_windows(analysis, system, period)
    synthesis = rectangular_windows(synthesis, system, period)
    system = system.rectangular
    if period is not None and longest(analysis) + longest(synthesis) < period:
        period = None
    key = ("expansion", system, period)
    return remembered(lambda: _expansion(analysis, synthesis, system, period), [*analysis, *synthesis], key)


def error_bound(analysis: Sequence[Window], synthesis: Sequence[Window], system: System, period: int | None) -> float:
    """A bound on ‖f − synthesis(analysis(f))‖/‖f‖, (5.60). It is zero when Wexler-Raz (5.48) holds."""
    identity, others = expansion(analysis, synthesis, system, period)
    return abs(identity - 1) + others


def enclosing_bounds(windows: Sequence[Window], system: System, period: int | None) -> tuple[float, float]:
    """An interval that holds the frame bounds, (5.55) and (5.57). Its lower end may be negative."""
    identity, others = expansion(windows, windows, system, period)
    return identity.real - others, identity.real + others
