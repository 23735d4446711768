"""Curves as numbers, ready for any way of drawing them."""

from collections.abc import Sequence

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.axes import Axis
from gabor_cli.records import record


@record
class Curve:
    name: str  # perhaps empty
    x: Array  # ascending
    y: Array  # finite, and perhaps beyond the axis


@record
class Curves:
    """Curves on shared axes."""

    curves: Sequence[Curve]
    x: Axis
    y: Axis
