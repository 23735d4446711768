"""A window on a lattice, as dual, tight and framebounds are asked about it."""

from math import lcm
from typing import Any

from gabor_cli.engine.lattices.lattice import check_length
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import UsageError
from gabor_cli.jobs.window_choice import WindowChoice, default_lattice, gabor_setting, wilson_setting
from gabor_cli.records import record


@record
class Problem:
    choice: WindowChoice
    hop: int | None = None
    bins: int | None = None
    length: int | None = None
    system: str = "gabor"
    riesz: bool = False

    def __post_init__(self) -> None:
        hop, bins = self.lattice
        if self.riesz and hop < bins:
            raise UsageError(f"with a = {hop} below M = {bins} the atoms are never independent; leave --riesz out")
        if self.length:
            check_length(self.length, lcm(self.operator.hop, self.operator.bins))

    @property
    def lattice(self) -> tuple[int, int]:
        hop, bins = default_lattice(self.hop, self.bins)
        return bins if self.system == "wilson" else hop, bins

    @property
    def is_undersampled(self) -> bool:
        return self.lattice[0] > self.lattice[1]

    @property
    def operator(self) -> System:
        hop, bins = self.lattice
        if self.system == "wilson":
            return System.wilson(bins)
        return System.riesz(hop, bins) if self.riesz else System(hop, bins)

    def window(self, other: WindowChoice | None = None) -> Window:
        """The problem's window, or a second one in the same setting."""
        hop, bins = self.lattice
        if self.system == "wilson":
            symmetry = self.choice.own_symmetry("whole", self.length)
            return (other or self.choice).build_symmetric(wilson_setting(bins, self.length, symmetry))
        return (other or self.choice).build(gabor_setting(hop, bins, self.length))

    def attributes(self) -> dict[str, Any]:
        hop, bins = self.lattice
        length = self.length
        lattice = {"a": hop, "M": bins, "b": length and length // bins, "N": length and length // hop, "L": length}
        return lattice | {"system": self.system, "riesz": self.riesz, "window_spec": self.choice.text}
