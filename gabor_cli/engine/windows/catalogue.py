"""Named windows: on the real line, and as samples."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil, remainder, sqrt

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

_PLAIN_SHAPES: dict[str, Callable[[Array], Array]] = {
    "hann": shapes.hann,
    "hamming": shapes.hamming,
    "blackman": shapes.blackman,
    "sqrthann": shapes.sine,
    "sqrthamming": shapes.sqrt_hamming,
    "sqrtblackman": shapes.sqrt_blackman,
    "sine": shapes.sine,
    "rect": shapes.rect,
    "vorbis": shapes.vorbis,
    "blackmanharris": partial(shapes.cosine_sum, weights=(0.35875, 0.48829, 0.14128, 0.01168)),
    "nuttall": partial(shapes.cosine_sum, weights=(0.3635819, 0.4891775, 0.1365995, 0.0106411)),
    "flattop": partial(shapes.cosine_sum, weights=(0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368)),
}
_BETAS = {"kaiser": 8.6, "kbd": 4 * np.pi}
_SPLINE_ORDER = 3
_HIGHEST_FRACTIONAL_ORDER = 24
_SLEPIAN_BANDWIDTH = 3.0


@record
class Shape:
    """A function of unit size that is zero, to rounding, beyond ±`reach`, and smooth between its `knots`.

    Where it only approximates a window, `error` is the sum of the largest differences in all unit intervals.
    """

    function: Callable[[Array], Array]
    reach: float
    knots: tuple[float, ...] = ()
    error: float = 0.0
    is_own_spectrum: bool = False  # its Fourier transform is itself, but for a constant phase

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


def _spline_shape(order: float, kind: str) -> Shape:
    if splines.is_compact(order, kind):
        knots = tuple(np.arange(order + 2) - (order + 1) / 2)
        return Shape(partial(shapes.bspline, order=int(order)) if order else shapes.rect, knots[-1], knots)
    if order <= 0:
        raise UsageError(
            f"on the real line the {kind} spline of order {order:g} is unbounded, so it has no upper frame bound; "
            "use an order above 0"
        )
    if order > _HIGHEST_FRACTIONAL_ORDER:
        raise UsageError(
            f"on the real line, splines above order {_HIGHEST_FRACTIONAL_ORDER} must be ordinary B-splines; "
            "use a whole order and kind=even, which differ from the others by rounding only"
        )
    from gabor_cli.engine.windows.line_splines import TabulatedSpline

    table = TabulatedSpline(order, kind)
    return Shape(table, table.reach, tuple(table.knots), table.error)


def shape_of(spec: WindowSpec) -> Shape:
    """The named window as a function of time over its width or length."""
    if spec.name == "dpss":
        raise UsageError("dpss is a sequence, not a function of time; kaiser with beta = π·nw is nearly the same")
    if spec.name == "triangular":
        return Shape(shapes.triangle, 0.5, (-0.5, 0.0, 0.5))
    if spec.name in _PLAIN_SHAPES:
        return Shape(_PLAIN_SHAPES[spec.name], 0.5, (-0.5, 0.5))
    if spec.name == "kaiser":
        return Shape(partial(shapes.kaiser, beta=_beta(spec)), 0.5, (-0.5, 0.5))
    if spec.name == "kbd":
        return Shape(partial(shapes.kaiser_bessel_derived, beta=_beta(spec)), 0.5, (-0.5, 0.0, 0.5))
    if spec.name == "sech":
        return Shape(shapes.sech, 11.92, is_own_spectrum=True)
    if spec.name == "bspline":
        return _spline_shape(spec.options.get("order", _SPLINE_ORDER), spec.options.get("kind", "even"))
    order = spec.whole_number("order", 0)
    if order == 0:
        return Shape(shapes.gauss, 3.42, is_own_spectrum=True)
    return Shape(partial(shapes.hermite, order=order), 3.42 + sqrt(order / np.pi), is_own_spectrum=True)


def on_the_line(
    spec: WindowSpec, matched_width: float, length: float, spline_width: float, exact: bool = True
) -> tuple[Shape, float]:
    """A shape and a width, such that shape(t/width) is the named window with its norm.

    The other arguments are the default widths. With no period to refer to, tfr is the squared width.
    A caller that heeds the shape's `error` may turn `exact` off, which admits the fractional splines.
    """
    if spec.centre("whole") != "whole" or spec.options.get("build") == "eigen":
        raise UsageError("center= and build=eigen describe samples, not a function of time; leave them out")
    if exact and spec.name == "bspline":
        order = spec.whole_number("order", _SPLINE_ORDER)
        if not splines.is_compact(order, spec.options.get("kind", "even")):
            raise UsageError("only the ordinary B-splines are available here; use kind=even")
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
    return replace(shape, function=lambda x: scale * shape.function(x), error=scale * shape.error), width


def _period(setting: Setting, reason: str) -> int:
    if setting.period is None:
        raise GaborError(f"{reason} depends on the period; {GIVE_PERIOD}")
    return setting.period


def _times(length: int, half: bool) -> Array:
    require_memory(48 * length, f"a window of {length} samples", "use a shorter one")
    return sample_times(length) + (0.5 if half else 0.0)


def _slepian(bandwidth: float, length: int, half: bool) -> Window:
    """A symmetric sequence of the parity that the centre needs, less its last sample if that makes one too many."""
    if bandwidth >= length / 2:
        raise UsageError(f"nw={bandwidth:g} needs a dpss of more than {2 * bandwidth:g} samples; lower nw")
    whole = length + length % 2 if half else length + 1 - length % 2
    taps = shapes.slepian_samples(whole, bandwidth)
    return Window(taps[sample_times(length) + whole // 2])


def _finite(spec: WindowSpec, setting: Setting, half: bool) -> Window:
    length = spec.whole_number("length", setting.length)
    times = _times(length, half)
    if spec.name == "kbd":
        return Window(shapes.kaiser_bessel_derived_samples(times, length, _beta(spec)))
    if spec.name == "triangular":
        return Window(shapes.triangle_samples(times, length))
    if spec.name == "dpss":
        return _slepian(spec.options.get("nw", _SLEPIAN_BANDWIDTH), length, half)
    return Window(shape_of(spec).function(times / length))


def _decaying(spec: WindowSpec, setting: Setting, half: bool) -> Window:
    width = spec.options.get("width", setting.matched_width)
    if "tfr" in spec.options:
        width = sqrt(spec.options["tfr"] * _period(setting, "tfr= (unlike width=, in samples)"))
    centre = spec.centre("whole")
    if spec.options.get("build") == "eigen":
        if isinstance(centre, float):
            raise UsageError(f"build=eigen has no center={centre:g}; use center=whole or half, or build=sampled")
        period = _period(setting, "build=eigen")
        return Window(hermite_eigenvector(period, spec.whole_number("order", 0), width**2 / period, half), False)
    shape = shape_of(spec)
    if isinstance(centre, float):  # (1.35)
        if setting.period:
            centre = remainder(centre, setting.period)
        times = _times(2 * ceil(shape.reach * width + abs(centre)) + 1, False) + centre
        return Window(shape(times / width), False).within(setting.period)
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
    half = spec.centre(setting.symmetry) == "half"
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
