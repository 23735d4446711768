"""Windows on a lattice, as dual, tight and framebounds are asked about them."""

from collections.abc import Sequence
from typing import Any

from gabor_cli.engine.lattices.lattice import check_length
from gabor_cli.engine.lattices.stagger import NO_STAGGER, Stagger
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.window import Symmetry, Window
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.jobs.window_choice import (
    WindowChoice,
    default_lattice,
    each_window,
    gabor_setting,
    joined_names,
    wilson_setting,
)
from gabor_cli.records import record


@record
class Problem:
    """The system that some windows form together. The `rate` in Hz serves sizes that are given as times."""

    choices: tuple[WindowChoice, ...]
    hop: int | None = None
    bins: int | None = None
    length: int | None = None
    system: str = "gabor"
    riesz: bool = False
    rate: float | None = None
    stagger: Stagger = NO_STAGGER
    symmetry: Symmetry = "whole"  # of a basis, if its window does not say

    def __post_init__(self) -> None:
        hop, bins = self.lattice
        if self.riesz or self.system == "wilson":
            flag = "--riesz" if self.riesz else "a Wilson or MDCT basis"
            if self.count > 1:
                raise UsageError(f"{flag} takes one window, and there are {self.count}; name one")
            if self.stagger:
                raise UsageError(f"{flag} needs a rectangular lattice; leave --stagger out")
        if self.riesz and hop < bins:
            raise UsageError(f"with a = {hop} below M = {bins} the atoms are never independent; leave --riesz out")
        if self.length:
            check_length(self.length, self.operator.length_step)

    @property
    def count(self) -> int:
        """The number of windows, of which a file may hold several."""
        return len(each_window(self.choices))

    @property
    def lattice(self) -> tuple[int, int]:
        hop, bins = default_lattice(self.hop, self.bins)
        return bins if self.system == "wilson" else hop, bins

    @property
    def redundancy(self) -> float:
        hop, bins = self.lattice
        return self.count * bins / hop

    @property
    def is_undersampled(self) -> bool:
        return self.redundancy < 1

    @property
    def operator(self) -> System:
        hop, bins = self.lattice
        if self.system == "wilson":
            return System.wilson(bins)
        return System.riesz(hop, bins) if self.riesz else System(hop, bins, stagger=self.stagger)

    def windows(self, others: Sequence[WindowChoice] = ()) -> list[Window]:
        """The problem's windows, or a partner for each of them in the same setting."""
        choices = [choice.at_rate(self.rate) for choice in each_window(others or self.choices)]
        if len(choices) != self.count:
            raise GaborError(
                f"the system has {self.count} window(s), and {joined_names(others)} makes {len(choices)}; "
                "give a partner for each"
            )
        hop, bins = self.lattice
        if self.system == "wilson":
            symmetry = self.choices[0].own_symmetry(self.symmetry, self.length)
            return [choices[0].build_symmetric(wilson_setting(bins, self.length, symmetry))]
        return [choice.build(gabor_setting(hop, bins, self.length, self.stagger)) for choice in choices]

    def attributes(self) -> dict[str, Any]:
        hop, bins = self.lattice
        length = self.length
        lattice: dict[str, Any] = {"a": hop, "M": bins}
        lattice |= {"b": length and length // bins, "N": length and length // hop, "L": length}
        if self.stagger:
            lattice["stagger"] = str(self.stagger)
        return lattice | {"system": self.system, "riesz": self.riesz, "window_spec": joined_names(self.choices)}
