"""Lattices that are no rectangle, such as the quincunx."""

import re
from math import gcd
from typing import TYPE_CHECKING, TypeVar

from gabor_cli.records import record

if TYPE_CHECKING:
    from gabor_cli.engine.numerics.arrays import Array

    Frames = TypeVar("Frames", int, Array)

_LONGEST_CYCLE = 64  # bounds and duals take a window for each frame of the cycle


@record
class Stagger:
    """Frame n has its bins raised by w(n) = (nP mod Q)/Q of a bin, as under LTFAT's lt = [P Q].

    P/Q is in lowest terms. 0/1 is the rectangular lattice, and counts as false.
    """

    P: int = 0
    Q: int = 1

    @classmethod
    def parse(cls, text: str) -> "Stagger":
        """The stagger that is written P/Q. Any other text raises ValueError, with a message for the user."""
        match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
        if not match or not int(match[1]) < int(match[2]) <= _LONGEST_CYCLE:
            raise ValueError(f"'{text}' is not P/Q with 0 ≤ P < Q ≤ {_LONGEST_CYCLE}, such as 1/2 for the quincunx.")
        P, Q = map(int, match.groups())
        return cls(P // gcd(P, Q), Q // gcd(P, Q))

    def __str__(self) -> str:
        return f"{self.P}/{self.Q}"

    def __bool__(self) -> bool:
        return self.Q > 1

    def rises(self, frames: "Frames") -> "Frames":
        """Q·w(n) for the frames with these numbers."""
        rises: Frames = frames * self.P % self.Q
        return rises


NO_STAGGER = Stagger()
