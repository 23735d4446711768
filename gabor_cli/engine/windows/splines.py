"""The discrete fractional splines of Søndergaard, chapter 3, up to a scale factor."""

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError


def _sin_pi(numerators: Array, denominator: int) -> Array:
    """sin(π·k/n), exactly zero where it should be: a fractional power would magnify rounding there."""
    turns, rest = np.divmod(numerators, denominator)
    return np.asarray((1 - 2 * (turns % 2)) * np.sin(np.pi * np.minimum(rest, denominator - rest) / denominator))


def negative_weight(kind: str, exponent: float) -> complex:
    """What the kind's power makes of −1 at positive frequencies: (3.2), and (3.19) to (3.21)."""
    if kind == "plus":
        return complex(np.exp(1j * np.pi * exponent))
    return {"even": float(np.cos(np.pi * exponent)), "signed": -1.0, "unsigned": 1.0}[kind]


def _power(values: Array, exponent: float, kind: str) -> Array:
    return np.asarray(np.abs(values) ** exponent * np.where(values < 0, negative_weight(kind, exponent), 1))


def _box_spectrum(bins: Array, length: int, width: int, half: bool) -> Array:
    """The zero-phase DFT of the sampled box (3.41) or (3.42), over its value at bin 0."""
    dirichlet = _sin_pi(width * bins, length) / (width * _sin_pi(bins, length))
    has_half_samples = (width % 2 == 1) == half
    return np.asarray(dirichlet * _sin_pi(length - 2 * bins, 2 * length) if has_half_samples else dirichlet)


def _discrete(bins: Array, length: int, order: float, width: int, kind: str, half: bool) -> Array:
    """(3.46) to (3.51)."""
    whole_box = _box_spectrum(bins, length, width, half=False)
    if not half:
        return _power(whole_box, order + 1, kind)
    half_box = _box_spectrum(bins, length, width, half=True)
    smoothing = _power(whole_box, order, kind if kind in ("even", "plus") else "unsigned")
    return np.asarray(smoothing * (np.abs(half_box) if kind == "unsigned" else half_box))


def _sampled(bins: Array, length: int, order: float, width: int, kind: str, half: bool) -> Array:
    """(3.63), as four Hurwitz sums: the even and the odd aliases on each side have one sign each."""
    from scipy.special import zeta

    exponent = order + 1
    total = np.zeros(len(bins), complex)
    for alias in (0, 1, -1, -2):
        position = np.abs(bins + alias * length)
        sine = _sin_pi(width * position, length) / (np.pi * width)
        nearest = _power(sine * length / position, exponent, kind)
        others = _power(sine / 2, exponent, kind) * zeta(exponent, position / (2 * length) + 1)
        both = (nearest + others) * (-1 if half and alias % 2 else 1)
        total += both if alias >= 0 else both.conj()  # the spline is real
    return total


def fractional_spline(length: int, order: float, width: int, kind: str, build: str, half: bool) -> Array:
    """One period, shape (length,), of the spline whose translates by `width` samples sum to a constant.

    Time zero comes first. With `half`, the spline is centred half a sample before it.
    """
    if order < 0 and (half or build == "sampled"):
        raise UsageError(
            f"a spline of order {order:g} is defined only for build=discrete and center=whole; "
            "use those, or an order from 0 up"
        )
    if build == "sampled" and order == 0 and kind == "unsigned":
        raise UsageError("the sampled unsigned spline of order 0 diverges; use an order above 0 or build=discrete")
    spectrum = _sampled if build == "sampled" and order > 0 else _discrete
    bins = np.arange(1, length // 2 + 1)
    shift = 1 if half else 0  # in half samples
    values = spectrum(bins, length, order, width, kind, half) * fft.unit_roots(-bins * shift, 2 * length)
    return fft.irfft(np.concatenate([[1 + 0j], values]), length)


def is_compact(order: float, kind: str) -> bool:
    """Whether the spline is an ordinary B-spline, of support (order + 1)·width."""
    return order == int(order) and kind in ("even", "plus", "unsigned" if order % 2 else "signed")
