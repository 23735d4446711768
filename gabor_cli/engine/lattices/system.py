"""The kinds of system whose bounds and duals come from a Gabor frame operator."""

from gabor_cli.records import record


@record
class System:
    """A system whose frame (or Gram) operator is `scale` times that of the Gabor system (g, hop, bins)."""

    hop: int
    bins: int
    scale: float = 1.0

    @classmethod
    def wilson(cls, bands: int) -> "System":
        """Wilson and MDCT bases, for a window with the symmetry they need (Søndergaard 6.4.2)."""
        return cls(bands, 2 * bands, 0.5)

    @classmethod
    def riesz(cls, hop: int, bins: int) -> "System":
        """An undersampled Gabor system, through its adjoint lattice (the duality principle)."""
        return cls(bins, hop, bins / hop)
