"""The types of option values. No number may be NaN or infinite."""

import math
from typing import Any

import click


class Count(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    name = "N"

    def __init__(self, least: int = 1, most: int = 10**15) -> None:
        self._least = least
        self._most = most

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = int(value)
        except ValueError:
            self.fail(f"'{value}' is not a whole number.", param, ctx)
        if not self._least <= number <= self._most:
            bound = f"at least {self._least}" if number < self._least else f"at most {self._most}"
            self.fail(f"it must be {bound}, not {number}.", param, ctx)
        return number


class Real(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A number, or a fraction such as 1/16, from `least` to `most`; `positive` excludes zero."""

    name = "X"

    def __init__(self, least: float = -1e100, most: float = 1e100, positive: bool = False) -> None:
        self._least = 1e-100 if positive else least
        self._most = most
        self._positive = positive

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        numerator, slash, denominator = str(value).partition("/")
        try:
            number = float(numerator) / (float(denominator) if slash else 1)
        except (ValueError, ZeroDivisionError):
            number = math.nan
        if not math.isfinite(number):
            self.fail(f"'{value}' is not a finite number.", param, ctx)
        if not self._least <= number <= self._most:
            low = "above 0" if self._positive else f"at least {self._least:g}"
            self.fail(
                f"it must be {low if number < self._least else f'at most {self._most:g}'}, not {value}.", param, ctx
            )
        return number


class Span(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """LOW:HIGH, where a missing end is open."""

    name = "LOW:HIGH"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, float]:
        if value.count(":") != 1:
            self.fail(f"'{value}' is not a range; write LOW:HIGH, or leave one end out.", param, ctx)
        low, high = (
            Real().convert(end, param, ctx) if end else open_end
            for end, open_end in zip(value.split(":"), (-math.inf, math.inf), strict=True)
        )
        if low >= high:
            self.fail(f"'{value}' is empty; put the lower end first.", param, ctx)
        return low, high


class Series(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """Numbers between commas, or FIRST:LAST:STEP with both ends included."""

    name = "LIST"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[float, ...]:
        numbers = tuple(Real().convert(part, param, ctx) for part in value.split(":" if ":" in value else ","))
        if ":" not in value:
            return numbers
        if len(numbers) != 3 or numbers[2] <= 0 or not 0 <= (numbers[1] - numbers[0]) / numbers[2] <= 1e6:
            self.fail(f"'{value}' is not FIRST:LAST:STEP, rising in at most a million steps.", param, ctx)
        first, last, step = numbers
        return tuple(first + index * step for index in range(int((last - first) / step + 1e-9) + 1))


COUNT = Count()
POSITIVE = Real(positive=True)
