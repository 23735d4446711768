"""The lattice of a Gabor system on C^L."""

from math import gcd, lcm

from gabor_cli.errors import GaborError, parameter
from gabor_cli.records import record


def round_up(value: int, step: int) -> int:
    return -(-value // step) * step


def check_length(length: int, step: int) -> None:
    """Refuse an L that is no multiple of `step`, naming the neighbours that are."""
    if length % step:
        above = round_up(length, step)
        choices = f"{above - step} or {parameter('length')} {above}" if above > step else str(above)
        raise GaborError(
            f"L = {length} does not fit the lattice, which needs a multiple of {step}; "
            f"use {parameter('length')} {choices}"
        )


def period_holding(samples: int, step: int, asked: int | None = None) -> int:
    """The period that the user asked for, or the least multiple of `step` that holds the samples."""
    least = round_up(samples, step)
    if asked is None:
        return least
    if asked < samples:
        raise GaborError(
            f"L = {asked} would cut the signal of {samples} samples; "
            f"use {parameter('length')} {least}, or leave {parameter('length')} out"
        )
    check_length(asked, step)
    return asked


@record
class Lattice:
    """Hop a, M bins and length L, with the constants of Søndergaard (4.13) and (4.14).

    L = aN = bM = cdpq, and the redundancy is q/p in lowest terms.
    """

    a: int
    M: int
    L: int

    def __post_init__(self) -> None:
        check_length(self.L, lcm(self.a, self.M))

    @classmethod
    def holding(cls, a: int, M: int, samples: int) -> "Lattice":
        return cls(a, M, round_up(samples, lcm(a, M)))

    @property
    def b(self) -> int:
        return self.L // self.M

    @property
    def N(self) -> int:
        return self.L // self.a

    @property
    def c(self) -> int:
        return gcd(self.a, self.M)

    @property
    def d(self) -> int:
        return gcd(self.b, self.N)

    @property
    def p(self) -> int:
        return self.a // self.c

    @property
    def q(self) -> int:
        return self.M // self.c
