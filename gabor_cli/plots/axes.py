"""The axes of a picture: their extent, their unit with its prefix, and their ticks."""

from math import ceil, floor, log10

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError
from gabor_cli.records import record

Tick = tuple[float, str]  # a value in the axis's plain unit, and its text in the unit of the label

_PREFIXES = dict(zip(range(-12, 13, 3), ["p", "n", "µ", "m", "", "k", "M", "G", "T"], strict=True))
_LONG_TIMES = ((1e6, 86400.0, "days"), (2e4, 3600.0, "h"), (1.0, 1.0, "s"))  # from which time on, size and name


def prefix_for(value: float) -> tuple[float, str]:
    """The size and the letter of the SI prefix that brings a value to between 1 and 1000."""
    power = min(max(3 * floor(log10(abs(value) or 1) / 3), -12), 12)
    return 10.0**power, _PREFIXES[power]


def _round_ticks(low: float, high: float, most: int) -> list[Tick]:
    """Ticks at no more than `most` multiples of a step of 1, 2 or 5 times a power of ten."""
    least = (high - low) / most or 1.0
    power = floor(log10(least))
    step = next(size * 10.0**power for size in (1, 2, 5, 10) if size * 10.0**power > least)
    multiples = range(ceil(low / step - 1e-6), floor(high / step + 1e-6) + 1)
    if not 1e-7 < step < 1e11:  # where plain decimals would be long
        return [(count * step, f"{count * step:.12g}".replace("-", "−")) for count in multiples]
    decimals = max(-floor(log10(step) + 1e-9), 0)
    return [(count * step, f"{count * step:.{decimals}f}".replace("-", "−")) for count in multiples]


def _logarithmic_ticks(low: float, high: float, most: int) -> list[float]:
    """The densest series of round values that has at most so many within the range."""
    if high < 4 * low:
        return [value for value, _ in _round_ticks(low, high, most)]
    powers = range(floor(log10(low)), ceil(log10(high)) + 1)
    for sizes in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        values = [value for power in powers for size in sizes if low <= (value := size * 10.0**power) <= high]
        if len(values) <= most:
            break
    return values[:: ceil(len(values) / most) or 1]


@record
class Axis:
    """An axis from `low` to `high`, which are in `unit`, without a prefix."""

    quantity: str
    unit: str
    low: float
    high: float
    logarithmic: bool = False
    centre: float = 0.0  # a radio's, if it was added to `low` and `high`
    limit: float | None = None  # half the rate: how far from the centre a frequency can lie

    @classmethod
    def of_time(cls, sampling: Sampling, span: Span) -> "Axis":
        return cls("time", sampling.time_unit, *span)

    @classmethod
    def of_frequency(cls, sampling: Sampling, band: Span, centre: float | None, logarithmic: bool) -> "Axis":
        """The axis of a band of offsets. A radio's `centre` frequency is added to them, unless it is logarithmic."""
        limit = sampling.frequency(0.5)
        if logarithmic:
            quantity = f"frequency from {centre:.12g} Hz" if centre else "frequency"
            return cls(quantity, sampling.frequency_unit, *band, logarithmic=True, limit=limit)
        centre = centre or 0.0
        return cls("frequency", sampling.frequency_unit, band[0] + centre, band[1] + centre, centre=centre, limit=limit)

    @property
    def shown_unit(self) -> tuple[float, str]:
        """The size and the name of the unit that the label states and the ticks count in."""
        largest = max(abs(self.low), abs(self.high))
        if self.logarithmic or self.unit not in ("s", "Hz"):
            return 1.0, self.unit
        if self.unit == "s" and largest >= 1:
            return next((size, name) for least, size, name in _LONG_TIMES if largest >= least)
        size, prefix = prefix_for(largest)
        return size, prefix + self.unit

    @property
    def label(self) -> str:
        return f"{self.quantity} ({self.shown_unit[1]})" if self.unit else self.quantity

    def ticks(self, most: int) -> list[Tick]:
        """Ticks at up to `most` round values, ascending. On a logarithmic axis of Hz, each has its own prefix."""
        low, high = sorted((self.low, self.high))
        if self.logarithmic:
            values = _logarithmic_ticks(low, high, max(most, 1))
            prefixes = [prefix_for(value) if self.unit == "Hz" else (1.0, "") for value in values]
            return [(value, f"{value / size:.9g}{name}") for value, (size, name) in zip(values, prefixes, strict=True)]
        size, _ = self.shown_unit
        return [(value * size, text) for value, text in _round_ticks(low / size, high / size, max(most, 1))]

    def fraction(self, value: float) -> float:
        """Where a value lies: 0 at `low` and 1 at `high`."""
        if self.logarithmic:
            return log10(value / self.low) / log10(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def edges(self, cells: int) -> Array:
        """The edges of so many cells that look equally wide."""
        return (np.geomspace if self.logarithmic else np.linspace)(self.low, self.high, cells + 1)

    def readings(self, cells: int) -> tuple[Array, str]:
        """What the `edges` stand for, and its unit. An axis that counts bands gives their frequencies."""
        return self.edges(cells), self.unit


def check_band(sampling: Sampling, band: Span | None, is_signed: bool, logarithmic: bool) -> None:
    """Refuse a range of --frequency that the axis cannot show."""
    sampling.check_units(band)
    if logarithmic and is_signed and (band is None or band[0] < 0):
        raise UsageError("a logarithmic axis has no negative frequencies; give --frequency 0: for the others")
