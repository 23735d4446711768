"""The kinds of system whose bounds and duals come from a Gabor frame operator."""

from math import lcm

from gabor_cli.engine.lattices.stagger import NO_STAGGER, Stagger
from gabor_cli.records import record


@record
class System:
    """A system whose frame (or Gram) operator is `scale` times that of the Gabor system (g, hop, bins)."""

    hop: int
    bins: int
    scale: float = 1.0
    stagger: Stagger = NO_STAGGER

    @property
    def length_step(self) -> int:
        """What every period L must be a multiple of."""
        return self.stagger.Q * lcm(self.hop, self.bins)

    @property
    def rectangular(self) -> "System":
        """The system of every Qth frame, which has no stagger."""
        return System(self.stagger.Q * self.hop, self.bins, self.scale)

    @classmethod
    def wilson(cls, bands: int) -> "System":
        """Wilson and MDCT bases, for a window with the symmetry they need (Søndergaard 6.4.2)."""
        return cls(bands, 2 * bands, 0.5)

    @classmethod
    def riesz(cls, hop: int, bins: int) -> "System":
        """An undersampled Gabor system, through its adjoint lattice (the duality principle)."""
        return cls(bins, hop, bins / hop)
