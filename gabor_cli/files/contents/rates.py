"""The sample rate that a file states beside an array, as a rate or as a spacing."""

import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from gabor_cli.system import feedback
from gabor_cli.units import hertz_in, is_time_or_rate, seconds_in

# Names are compared in lower case, without anything but letters and digits. The earlier name wins.
_RATE_NAMES = (
    *("samplerate", "samplingrate", "rate", "fs", "sr", "srate", "sfreq", "fsample"),
    *("samplefrequency", "samplingfrequency", "samplingfreq", "samplespersecond"),
)
_SPACING_NAMES = (
    *("xspacing", "dt", "deltat", "timestep", "sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod"),
    *("samplespacing", "tinterval", "xinc", "xincrement", "wfincrement", "increment", "dx"),
)
# Each gives the unit of whichever spacing stands beside it.
_AXIS_UNIT_NAMES = ("xunits", "xunit", "timeunits", "timeunit", "horizontalunits", "horizontalunit")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")
_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]")
_BETWEEN_WORDS = re.compile(r"[\s_]+in[\s_]+|[\s_./-]+")


def plain_name(name: str) -> str:
    """A name in lower-case letters and digits, so that its spellings compare equal."""
    return re.sub(r"[\W_]", "", name.lower())


def split_unit(heading: str) -> tuple[str, str]:
    """Split `Time (ms)` or `rate_kHz` into a name and a unit. Without brackets, only units of time and rate count."""
    heading = heading[:80]
    if parts := _IN_BRACKETS.fullmatch(heading):
        return parts[1], parts[2]
    for gap in _BETWEEN_WORDS.finditer(heading):
        if is_time_or_rate(unit := heading[gap.end() :]):
            return heading[: gap.start()], unit.rstrip(".")
    return heading, ""


def _name_and_unit(key: str) -> tuple[str, str]:
    """Split a key such as `Sample rate (kHz)` into `samplerate` and `kHz`."""
    name, unit = split_unit(key)
    has_unit = is_time_or_rate(unit) and plain_name(key) != "samplespersecond"
    return (plain_name(name), unit) if has_unit else (plain_name(key), "")


def may_state_rate(key: str) -> bool:
    """Whether a value of this name is worth reading for `stated_rate`."""
    name = _name_and_unit(re.sub(r"(?i)[_ ]?units?$", "", key))[0]
    return name in _RATE_NAMES or name in _SPACING_NAMES or plain_name(key) in _AXIS_UNIT_NAMES


def roundest_rate(step: float, uncertainty: float) -> float:
    """The rate of a step in seconds that is known to a relative `uncertainty`.

    Of the rates that fit, it is the one that takes the fewest digits to write, as a rate or as a step.
    """
    from fractions import Fraction

    for digits in range(16):
        of_round_step = float(1 / Fraction(f"{step:.{digits}e}"))
        for rate in (float(f"{1 / step:.{digits}e}"), of_round_step):
            if abs(rate * step - 1) <= uncertainty:
                return rate
    return 1 / step


def _single(value: Any) -> Any:
    """A Python number or text, out of the arrays and lists around it. Each channel may repeat it; else None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.ravel().tolist()
    while isinstance(value, list) and value and all(isinstance(item, type(value[0])) for item in value):
        if any(repr(item) != repr(value[0]) for item in value):
            return None
        value = value[0]
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _quantity(value: Any) -> tuple[float, str] | None:
    """One positive number, with the unit that follows it in a text."""
    value = _single(value)
    unit = ""
    if isinstance(value, str) and (parts := _QUANTITY.fullmatch(value[:80])):
        value = float(parts[1])
        unit = parts[2]
    if isinstance(value, int | float) and not isinstance(value, bool) and 1e-100 < value < 1e100:
        return float(value), unit
    return None


def _rate_from(scope: Mapping[str, Any], key: str, owner: str, given: float | None) -> float | None:
    name, unit_in_name = _name_and_unit(key)
    quantity = _quantity(scope[key])
    if quantity is None:
        feedback.warn(f"{owner}: '{key}' is not one positive number, so it does not give the rate")
        return None
    value, unit = quantity
    unit_keys = [f"{name}units", f"{name}unit", *(_AXIS_UNIT_NAMES if name in _SPACING_NAMES else ())]
    beside = (_single(scope[other]) for unit_key in unit_keys for other in scope if plain_name(other) == unit_key)
    unit = unit or unit_in_name or next((text for text in beside if isinstance(text, str)), "")
    if name in _RATE_NAMES and (factor := hertz_in(unit or "Hz")):
        return value * factor
    if name == "dx" and not seconds_in(unit):  # more often a distance
        return None
    if name in _SPACING_NAMES and (seconds := seconds_in(unit or "s")):
        is_single = 1e-30 < value < 1e30 and float(np.float32(value)) == value and len(repr(value)) > 15
        rate = roundest_rate(value * seconds, 6e-8 if is_single and np.frexp(value)[0] != 0.5 else 4e-16)
        if not unit and given and abs(given / rate - 1) > 1e-6:
            feedback.warn(f"{owner}: '{key}' states no unit, so --rate is used; in seconds it gives {rate:.12g} Hz")
            return None
        if not unit:
            feedback.note(f"{owner}: '{key}' is taken as the seconds between samples, a rate of {rate:.12g} Hz")
        return rate
    feedback.warn(f"{owner}: '{key}' is in '{unit}', which is no known unit of time or rate, so it is not used")
    return None


def _rates_in(scope: Mapping[str, Any], owner: str, given: float | None) -> dict[str, float]:
    """The rates that one scope states, by their keys, the likeliest first."""
    order = (*_RATE_NAMES, *_SPACING_NAMES)
    names = {key: _name_and_unit(key)[0] for key in scope}
    keys = sorted((key for key in scope if names[key] in order), key=lambda key: order.index(names[key]))
    return {key: rate for key in keys if (rate := _rate_from(scope, key, owner, given))}


def stated_rate(scopes: Iterable[Mapping[str, Any]], owner: str, given: float | None = None) -> float | None:
    """The rate in Hz that a file states. `scopes` hold named values, and the one nearest to the array comes first.

    The first rate wins, unless the user has `given` one of the others, to three digits or more. A spacing without
    a unit is only presumed to be in seconds, so it yields to any rate that is given.
    """
    stated: list[tuple[str, float]] = []
    for scope in scopes:
        # Once a rate is found, farther values matter only if they disagree with it.
        with feedback.listening(feedback.Listener()) if stated else nullcontext():
            rates = _rates_in(scope, owner, given)
        stated += rates.items()
        if given and rates:
            _, closest = min((abs(rate - given), rate) for rate in rates.values())
            if abs(closest / given - 1) < 1e-3:
                return closest
    if not stated:
        return None
    (key, rate), *others = stated
    for other, other_rate in others:
        if abs(other_rate / rate - 1) > 1e-6:
            feedback.warn(
                f"{owner}: '{key}' gives {rate:.12g} Hz, which is used, but '{other}' disagrees; "
                f"to use that, give --rate {other_rate:.12g}"
            )
    return rate
