"""A staggered lattice as Q rectangular ones, so that the bounds and duals of several windows serve it."""

from collections.abc import Sequence

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.windows.window import Window, sample_times


def _first_atom(window: Window, system: System, frame: int) -> Window:
    """g(l − na)·exp(2πi·w(n)·l/M), the atom of bin 0 in frame n."""
    if frame == 0:
        return window
    delay = frame * system.hop
    samples = np.roll(window.periodized(len(window) + 2 * abs(delay)), delay)
    turns = -system.stagger.rises(frame) * sample_times(len(samples))
    return Window(samples * fft.unit_roots(turns, system.stagger.Q * system.bins), window.finite)


def rectangular_windows(windows: Sequence[Window], system: System, period: int | None) -> Sequence[Window]:
    """The windows whose atoms on `system.rectangular` are those of the system, but for constant phases.

    Frames that are Q apart have the same bins. So each window gives one for each of the Q frames around
    frame 0. The given windows come first, and the first of the duals or tight windows are theirs.
    """
    if not system.stagger:
        return windows
    frames = sample_times(system.stagger.Q).tolist()
    return [_first_atom(window, system, frame).within(period) for frame in frames for window in windows]
