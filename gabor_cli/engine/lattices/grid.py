"""Which frames a transform keeps, and what it assumes beyond the signal's ends."""

from gabor_cli.engine.lattices.lattice import Lattice, round_up
from gabor_cli.records import record


@record
class Grid:
    """Frame n lies at time n·hop, for n from `first_frame`. A `period` of None is the zero boundary."""

    hop: int
    bins: int
    signal_length: int
    period: int | None
    first_frame: int
    frames: int

    @classmethod
    def periodic(cls, hop: int, bins: int, signal_length: int, period: int) -> "Grid":
        return cls(hop, bins, signal_length, period, 0, Lattice(hop, bins, period).N)

    @classmethod
    def touching(cls, hop: int, bins: int, signal_length: int, start: int, taps: int, group: int = 1) -> "Grid":
        """Every frame that meets the signal, for a window of `taps` samples from time `start`.

        Frames are kept in whole groups, at least one.
        """
        first = -round_up((start + taps - 1) // hop, group)
        stop = round_up((signal_length - 1 - start) // hop + 1, group)
        return cls(hop, bins, signal_length, None, first, max(stop - first, group))

    def enclosing(self, taps: int) -> Lattice:
        """The periodic lattice on which a window of `taps` samples gives these frames."""
        return Lattice.holding(self.hop, self.bins, self.period or self.frames * self.hop + 2 * taps)
