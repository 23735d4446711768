"""The types of option values. No number may be NaN or infinite, and a bare number is in the option's own unit."""

import math
from typing import Any

import click

from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.files.contents.sample_types import RawType, raw_type
from gabor_cli.units import Duration, Physical, Quantity, Size, parse_quantity

_EXAMPLES = {
    "s": "0.5, 10ms or 1m30s",
    "Hz": "440 or 15kHz",
    "dB": "20 or 20dB",
    "%": "0.1 or 10%",
    "dBFS": "-20 or -20dBFS",
}


class _Value(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self.parse(str(value))
        except ValueError as error:
            self.fail(str(error), param, ctx)

    def parse(self, text: str) -> Any:
        """Convert the text, or raise ValueError with the message for the user."""
        raise NotImplementedError


class Count(_Value):
    """A whole number, such as 4096 or 4k."""

    name = "N"

    def __init__(self, least: int = 1, most: int = 10**15) -> None:
        self._least = least
        self._most = most

    def parse(self, text: str) -> Size:
        quantity = parse_quantity(text)
        if quantity is None or quantity.unit or not quantity.value.is_integer():
            raise ValueError(f"'{text}' is not a whole number.")
        number = int(quantity.value)
        if not self._least <= number <= self._most:
            bound = f"at least {self._least}" if number < self._least else f"at most {self._most}"
            raise ValueError(f"it must be {bound}, not {number}.")
        return number


class CountOrTime(Count):
    """A number of samples, or a duration such as 10ms."""

    def parse(self, text: str) -> Size:
        quantity = parse_quantity(text)
        if quantity is None or quantity.unit not in ("", "s"):
            raise ValueError(f"'{text}' is not a whole number of samples, or a time such as 10ms.")
        if quantity.unit:
            return Duration(Real(most=1e9, positive=True, unit="s").parse(text))
        return super().parse(text)


class Real(_Value):
    """A number, or a fraction such as 1/16, from `least` to `most`; `positive` excludes zero.

    It may be typed with the `unit`: s, Hz, dB, dBFS or %.
    """

    name = "X"

    def __init__(self, least: float = -1e100, most: float = 1e100, positive: bool = False, unit: str = "") -> None:
        self._least = 1e-100 if positive else least
        self._most = most
        self._positive = positive
        self._unit = unit

    def _number(self, quantity: Quantity, text: str) -> float:
        if quantity.unit and not self._unit.startswith(quantity.unit):  # dB will do for dBFS
            example = f"as in {_EXAMPLES[self._unit]}" if self._unit else "without a unit"
            raise ValueError(f"'{text}' has the wrong unit; write it {example}.")
        return quantity.value

    def parse(self, text: str) -> float:
        quantity = parse_quantity(text)
        if quantity is None:
            example = f", such as {_EXAMPLES[self._unit]}" if self._unit else ""
            raise ValueError(f"'{text}' is not a finite number{example}.")
        number = self._number(quantity, text)
        if number > self._most:
            raise ValueError(f"it must be at most {self._most:g}, not {text}.")
        if number < self._least:
            raise ValueError(f"it must be {'above 0' if self._positive else f'at least {self._least:g}'}, not {text}.")
        return number


class Factor(Real):
    """A factor on amplitudes: a number, a percentage, or a level such as -20dB."""

    def _number(self, quantity: Quantity, text: str) -> float:
        if quantity.unit == "dB":
            return float(10 ** (min(quantity.value, 4000) / 20))
        if quantity.unit not in ("", "%"):
            raise ValueError(f"'{text}' has the wrong unit; write it as in 0.1, 10% or -20dB.")
        return quantity.value


class Tolerance(Factor):
    """A relative error: a number, a percentage, or a level such as -40dB."""

    def _number(self, quantity: Quantity, text: str) -> float:
        if quantity.unit == "dB" and quantity.value > 0:
            raise ValueError(
                f"an error of {text} is above the signal; for an SNR of {text}, write -{text.lstrip('+')}."
            )
        return super()._number(quantity, text)


class Magnitude(Factor):
    """The size of a coefficient: a number, or 20·log₁₀ of it, as in -40dB."""

    def _number(self, quantity: Quantity, text: str) -> float:
        if quantity.unit not in ("", "dB"):
            raise ValueError(f"'{text}' has the wrong unit; write it as in 0.01 or -40dB.")
        return super()._number(quantity, text)


class MaybePhysical(Real):
    """A number that is `Physical` if it was typed in seconds or Hz."""

    def _number(self, quantity: Quantity, text: str) -> float:
        number = super()._number(quantity, text)
        return Physical(number) if quantity.unit else number


class Range(_Value):
    """LOW:HIGH, where a missing end is open. An end that was typed in seconds or Hz is `Physical`."""

    name = "LOW:HIGH"

    def __init__(self, unit: str = "") -> None:
        self._number = MaybePhysical(unit=unit)

    def parse(self, text: str) -> tuple[float, float]:
        if text.count(":") != 1:
            raise ValueError(f"'{text}' is not a range; write LOW:HIGH, or leave one end out.")
        first, second = text.split(":")
        low = self._number.parse(first) if first else -math.inf
        high = self._number.parse(second) if second else math.inf
        if low >= high:
            raise ValueError(f"'{text}' is empty; put the lower end first.")
        return low, high


class Series(_Value):
    """Numbers between commas, or FIRST:LAST:STEP with both ends included."""

    name = "LIST"

    def __init__(self, unit: str = "") -> None:
        self._number = Real(unit=unit)

    def parse(self, text: str) -> tuple[float, ...]:
        if ":" not in text:
            return tuple(map(self._number.parse, text.split(",")))
        numbers = tuple(map(self._number.parse, text.split(":")))
        if len(numbers) != 3 or numbers[2] <= 0 or not 0 <= (numbers[1] - numbers[0]) / numbers[2] <= 1e6:
            raise ValueError(f"'{text}' is not FIRST:LAST:STEP, rising in at most a million steps.")
        first, last, step = numbers
        return tuple(first + index * step for index in range(int((last - first) / step + 1e-9) + 1))


class StaggerFraction(_Value):
    name = "P/Q"

    def parse(self, text: str) -> Stagger:
        return Stagger.parse(text)


class SampleType(_Value):
    name = "TYPE"

    def parse(self, text: str) -> RawType:
        if found := raw_type(text):
            return found
        raise ValueError(
            f"'{text}' is no sample type; write r or c, then f32, f64, i8, i16, i32, u8, u16 or u32, then _le or _be."
        )

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[Any]:
        usual = ["cu8", "cs8", "cs16", "cf32", "cf64", "ru8", "ri16_le", "ri32_le", "rf32_le", "rf64_le"]
        return click.Choice(usual).shell_complete(ctx, param, incomplete)


COUNT = Count()
SAMPLES = CountOrTime()
POSITIVE = Real(positive=True)
HERTZ = Real(positive=True, unit="Hz")
SECONDS = Real(positive=True, unit="s")
DECIBELS = Real(positive=True, unit="dB")
