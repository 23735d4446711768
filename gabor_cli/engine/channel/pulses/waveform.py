"""Everything about a link but its channel."""

from typing import Any

import numpy as np

from gabor_cli.engine.channel.paths import SymbolGrid, turns
from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

OQAM_DENSITY = 0.5
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


@record
class Waveform:
    """Two pulses on a grid. The receiver's pulse is used `timing` seconds late: γ(t − timing).

    With `oqam` the symbols are real, TF = ½, and both g_{q,r} and γ_{q,r} are multiplied by i^(q+r). The
    receiver's carriers are then delayed with its pulse, since real orthogonality depends on their phase.
    """

    grid: SymbolGrid
    pulse: Pulse
    receiver: Pulse
    timing: float = 0.0
    oqam: bool = False

    def sending_phases(self) -> Array:
        """The factor on each g_{q,r}, shape (grid.size,)."""
        if not self.oqam:
            return np.ones(self.grid.size)
        r, q = np.divmod(np.arange(self.grid.size), self.grid.carriers)
        return np.asarray(_POWERS_OF_I[(self.grid.first % 4 + q + r) % 4])

    def receiving_phases(self) -> Array:
        """The factor on each γ_{q,r}(t − timing), shape (grid.size,)."""
        if self.oqam:
            return self.sending_phases()
        return np.tile(turns(self.grid.frequencies() * self.timing), self.grid.symbols)

    def phased(self, matrix: Any, column_phases: Array) -> Any:
        """Turn the rows of a CSR matrix by the receiver's phases and its columns by these, in place."""
        if self.oqam or self.timing:
            matrix.data *= np.repeat(self.receiving_phases().conj(), np.diff(matrix.indptr))
            matrix.data *= column_phases[matrix.indices]
        return matrix
