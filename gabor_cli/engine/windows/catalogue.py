"""Named windows: on the real line, and as samples."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil, sqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.quadrature import gauss_legendre
from gabor_cli.engine.windows import shapes, splines
from gabor_cli.engine.windows.hermite_basis import hermite_eigenvector
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.engine.windows.window import Symmetry, Window, sample_times
from gabor_cli.errors import GIVE_PERIOD, GaborError, UsageError
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory

_PLAIN_SHAPES = {
    "hann": shapes.hann,
    "hamming": shapes.hamming,
    "blackman": shapes.blackman,
    "sqrthann": shapes.sine,
    "sqrthamming": shapes.sqrt_hamming,
    "sqrtblackman": shapes.sqrt_blackman,
    "sine": shapes.sine,
    "rect": shapes.rect,
    "vorbis": shapes.vorbis,
}
_BETAS = {"kaiser": 8.6, "kbd": 4 * np.pi}
_SPLINE_ORDER = 3


@record
class Shape:
    """A function of unit size that is zero, to rounding, beyond ±`reach`, and smooth between its `knots`."""

    function: Callable[[Array], Array]
    reach: float
    knots: tuple[float, ...] = ()

    def __call__(self, x: Array) -> Array:
        inside = np.heaviside(self.reach - np.abs(x), 0.5)
        return np.asarray(inside * self.function(np.clip(x, -self.reach, self.reach)))


@record
class Setting:
    """What a named window takes its defaults from."""

    matched_width: float  # of the Gaussian: √(aM)
    length: int  # of a finite window
    spline_width: int
    period: int | None
    symmetry: Symmetry = "whole"


def _beta(spec: WindowSpec) -> float:
    return float(spec.options.get("beta", _BETAS[spec.name]))


def shape_of(spec: WindowSpec) -> Shape:
    """The named window as a function of time over its width or length."""
    if spec.name in _PLAIN_SHAPES:
        return Shape(_PLAIN_SHAPES[spec.name], 0.5, (-0.5, 0.5))
    if spec.name == "kaiser":
        return Shape(partial(shapes.kaiser, beta=_beta(spec)), 0.5, (-0.5, 0.5))
    if spec.name == "kbd":
        return Shape(partial(shapes.kaiser_bessel_derived, beta=_beta(spec)), 0.5, (-0.5, 0.0, 0.5))
    if spec.name == "sech":
        return Shape(shapes.sech, 11.92)
    if spec.name == "bspline":
        order = spec.whole_number("order", _SPLINE_ORDER)
        if not splines.is_compact(order, spec.options.get("kind", "even")):
            raise UsageError("on the real line only the ordinary B-splines are available; use kind=even")
        knots = tuple(np.arange(order + 2) - (order + 1) / 2)
        return Shape(partial(shapes.bspline, order=order) if order else shapes.rect, knots[-1], knots)
    order = spec.whole_number("order", 0)
    if order == 0:
        return Shape(shapes.gauss, 3.42)
    return Shape(partial(shapes.hermite, order=order), 3.42 + sqrt(order / np.pi))


def on_the_line(spec: WindowSpec, matched_width: float, length: float, spline_width: float) -> tuple[Shape, float]:
    """A shape and a width, such that shape(t/width) is the named window with its norm.

    The other arguments are the default widths. With no period to refer to, tfr is the squared width.
    """
    if spec.options.get("center") == "half" or spec.options.get("build") == "eigen":
        raise UsageError("center=half and build=eigen describe samples, not a function of time; leave them out")
    if spec.is_finite:
        default = length
    elif spec.name == "bspline":
        default = spline_width
    else:
        default = matched_width
    width = spec.options.get("length") or spec.options.get("width") or sqrt(spec.options.get("tfr", 0)) or default
    shape = shape_of(spec)
    nodes, weights = gauss_legendre(np.array(shape.knots or (-shape.reach, shape.reach)), 16 * shape.reach + 8)
    sizes = np.abs(shape(nodes))
    norms = {
        "energy": sqrt(width * (weights @ sizes**2)),
        "area": width * (weights @ sizes),
        "peak": max(sizes.max(), abs(shape(np.zeros(1))[0])),
    }
    scale = 1 / norms[spec.options.get("norm", "energy")]
    return replace(shape, function=lambda x: scale * shape.function(x)), width


def _period(setting: Setting, reason: str) -> int:
    if setting.period is None:
        raise GaborError(f"{reason} depends on the period; {GIVE_PERIOD}")
    return setting.period


def _times(length: int, half: bool) -> Array:
    require_memory(48 * length, f"a window of {length} samples", "use a shorter one")
    return sample_times(length) + (0.5 if half else 0.0)


def _finite(spec: WindowSpec, setting: Setting, half: bool) -> Window:
    length = spec.whole_number("length", setting.length)
    times = _times(length, half)
    if spec.name == "kbd":
        return Window(shapes.kaiser_bessel_derived_samples(times, length, _beta(spec)))
    return Window(shape_of(spec).function(times / length))


def _decaying(spec: WindowSpec, setting: Setting, half: bool) -> Window:
    width = spec.options.get("width", setting.matched_width)
    if "tfr" in spec.options:
        width = sqrt(spec.options["tfr"] * _period(setting, "tfr= (unlike width=, in samples)"))
    if spec.options.get("build") == "eigen":
        period = _period(setting, "build=eigen")
        return Window(hermite_eigenvector(period, spec.whole_number("order", 0), width**2 / period, half), False)
    shape = shape_of(spec)
    length = 2 * ceil(shape.reach * width) + (0 if half else 1)
    return Window(shape.function(_times(length, half) / width), False).within(setting.period)


def _spline(spec: WindowSpec, setting: Setting, half: bool) -> Window:
    order = spec.options.get("order", _SPLINE_ORDER)
    kind = spec.options.get("kind", "even")
    width = spec.whole_number("width", setting.spline_width)
    build = spec.options.get("build", "discrete")
    compact = splines.is_compact(order, kind) and not (half and kind == "unsigned" and build == "discrete")
    length = int(order + 1) * width + 3 if compact else _period(setting, "a spline without compact support")
    require_memory(100 * length, f"a spline of {length} samples", "use a smaller width or a whole-number order")
    window = Window(splines.fractional_spline(length, order, width, kind, build, half), False)
    return window.trimmed(1e-15).within(setting.period) if compact else window


def _norm(samples: Array, name: str) -> float:
    sizes = np.abs(samples)
    if name == "peak":
        return float(sizes.max())
    if name == "area":
        return float(sizes.sum())
    return float(np.linalg.norm(sizes))


def build_window(spec: WindowSpec, setting: Setting) -> Window:
    """The samples of a named window, scaled to its norm. What the spec leaves open comes from the setting."""
    half = spec.options.get("center", setting.symmetry) == "half"
    if spec.is_finite:
        window = _finite(spec, setting, half)
    elif spec.name == "bspline":
        window = _spline(spec, setting, half)
    else:
        window = _decaying(spec, setting, half)
    scale = _norm(window.samples, spec.options.get("norm", "energy"))
    if not scale > 0:
        raise UsageError(f"with these options '{spec.name}' is zero at every sample; make it longer or wider")
    return window.scaled(1 / scale)
