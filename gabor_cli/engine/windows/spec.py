"""The names and options of the window catalogue, and the syntax NAME[:LENGTH][,key=value...]."""

from collections.abc import Iterable
from math import isfinite
from typing import Any

from gabor_cli.errors import UnknownWindowError, UsageError, parameter
from gabor_cli.records import record
from gabor_cli.units import Duration, parse_quantity

# name: (description, options beyond norm and center)
CATALOGUE: dict[str, tuple[str, tuple[str, ...]]] = {
    "gauss": ("Gaussian", ("tfr", "width")),
    "sech": ("hyperbolic secant", ("tfr", "width")),
    "hermite": ("Hermite function", ("order", "tfr", "width", "build")),
    "bspline": ("B-spline of any real order", ("order", "width", "kind", "build")),
    "hann": ("Hann", ("length",)),
    "hamming": ("Hamming", ("length",)),
    "blackman": ("Blackman", ("length",)),
    "blackmanharris": ("Blackman-Harris, four terms", ("length",)),
    "nuttall": ("Nuttall, four terms", ("length",)),
    "flattop": ("flat top, for measuring amplitudes", ("length",)),
    "sqrthann": ("square root of Hann, the same as sine", ("length",)),
    "sqrthamming": ("square root of Hamming", ("length",)),
    "sqrtblackman": ("square root of Blackman", ("length",)),
    "sine": ("half a period of a sine", ("length",)),
    "rect": ("rectangle", ("length",)),
    "triangular": ("triangle", ("length",)),
    "dpss": ("Slepian's, default nw 3", ("length", "nw")),
    "kaiser": ("Kaiser, default beta 8.6", ("length", "beta")),
    "kbd": ("Kaiser-Bessel-derived, default beta 4π", ("length", "beta")),
    "vorbis": ("the Vorbis codec's window", ("length",)),
}
_OTHER_NAMES = {
    "boxcar": "rect",
    "cosine": "sine",
    "kaiser_bessel_derived": "kbd",
    "spline": "bspline",
    "triang": "triangular",
    "bartlett": "triangular",
    "slepian": "dpss",
}
_BUILDS = {"hermite": ("sampled", "eigen"), "bspline": ("discrete", "sampled")}
_CHOICES = {
    "norm": ("energy", "peak", "area"),
    "center": ("whole", "half"),
    "kind": ("even", "signed", "unsigned", "plus"),
}
_LARGEST = {"beta": 700, "order": 10_000}
_NAMED_CENTRES: dict[str | float, str] = {0.0: "whole", 0.5: "half"}

MOVABLE = ("gauss", "sech", "hermite")  # these take any number as their center


@record
class WindowSpec:
    """A name from the catalogue, and the options that were given with it."""

    name: str
    options: dict[str, Any]

    @property
    def is_finite(self) -> bool:
        return "length" in CATALOGUE[self.name][1]

    def centre(self, default: str) -> str | float:
        """whole, half, or a number that is neither 0 nor 1/2, which are those two."""
        centre: str | float = self.options.get("center", default)
        return _NAMED_CENTRES.get(centre, centre)

    def whole_number(self, key: str, default: int) -> int:
        """The option `key`, refused if it has a fraction."""
        value = self.options.get(key, default)
        if value != int(value):
            raise UsageError(f"the {key} of '{self.name}' must be a whole number here, not {value:g}")
        return int(value)


def options_of(name: str) -> dict[str, tuple[str, ...]]:
    """Each option of a window with its choices; a number has none."""
    choices = {**_CHOICES, "build": _BUILDS.get(name, ())}
    return {key: choices.get(key, ()) for key in (*CATALOGUE[name][1], "norm", "center")}


def name_in(text: str) -> str:
    return text.replace(",", ":").partition(":")[0].lower()


def _suggestion(word: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    return next(iter(get_close_matches(word, list(known), n=1, cutoff=0.5)), None)


def _number(text: str) -> float:
    """NaN for anything but a number without a unit."""
    quantity = parse_quantity(text)
    return quantity.value if quantity and not quantity.unit else float("nan")


def _size(name: str, key: str, text: str) -> float | Duration:
    quantity = parse_quantity(text)
    if quantity is None or quantity.unit not in ("", "s") or quantity.value <= 0:
        raise UsageError(f"the {key} of '{name}' must be a positive number, or a time such as 25ms, not '{text}'")
    return Duration(quantity.value) if quantity.unit else quantity.value


def _value(name: str, key: str, text: str) -> str | float | Duration:
    allowed = options_of(name)
    if key not in allowed:
        hint = (
            f" (set its size with width= or tfr=, and its length with {parameter('length')})" if key == "length" else ""
        )
        raise UsageError(f"the window '{name}' has no option '{key}'; it takes {', '.join(allowed)}{hint}")
    if key == "center" and name in MOVABLE and text not in allowed[key]:
        if not isfinite(number := _number(text)):
            raise UsageError(f"the center of '{name}' must be whole, half or a number, not '{text}'")
        return number
    if allowed[key]:
        if text not in allowed[key]:
            raise UsageError(f"{key}={text} is not known for '{name}'; use {' or '.join(allowed[key])}")
        return text
    if key in ("length", "width"):
        return _size(name, key, text)
    number = _number(text)
    if key == "order" and name == "bspline":
        if not -1 < number <= _LARGEST[key]:
            raise UsageError(f"the order of '{name}' must be a number above −1 and up to {_LARGEST[key]}, not '{text}'")
        return number
    if key in _LARGEST and not 0 <= number <= _LARGEST[key]:
        raise UsageError(f"the {key} of '{name}' must be a number from 0 to {_LARGEST[key]}, not '{text}'")
    if key not in _LARGEST and not (isfinite(number) and number > 0):
        raise UsageError(f"the {key} of '{name}' must be a positive number, not '{text}'")
    return number


def parse_spec(text: str) -> WindowSpec:
    """Read NAME[:LENGTH][,key=value...], and check each option against the catalogue."""
    name = name_in(text)
    if name not in CATALOGUE:
        nearest = _suggestion(name, [*CATALOGUE, *_OTHER_NAMES])
        guess = f" did you mean '{_OTHER_NAMES.get(nearest, nearest)}'?" if nearest else ""
        raise UnknownWindowError(f"'{name}' is neither a window name nor a file;{guess}")
    options: dict[str, Any] = {}
    for item in filter(None, text[len(name) + 1 :].split(",")):
        key, _, value = (part.strip() for part in item.rpartition("="))
        key = key or "length"
        if key in options:
            raise UsageError(f"'{text}' sets {key} twice; keep one")
        options[key] = _value(name, key, value)
    if "tfr" in options and "width" in options:
        raise UsageError(f"'{text}' sets the size twice, as width² = tfr·L; keep tfr or width")
    return WindowSpec(name, options)
