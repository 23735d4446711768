"""Transfer functions: the gain above the phase and the coherence."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.chart import Picture
from gabor_cli.plots.curves import Curves
from gabor_cli.plots.figures import draw_curves_on

_SHARES = (0.5, 0.3, 0.2)  # of the height


def _draw(figure: Figure, panels: Sequence[Curves]) -> None:
    width, height = figure.get_size_inches()
    rows = figure.subplots(len(panels), sharex=True, height_ratios=_SHARES)
    for axes, curves, share in zip(rows, panels, _SHARES, strict=True):
        draw_curves_on(axes, curves, width - 1, (height - 1) * share)
        axes.label_outer()
    figure.align_ylabels()


def transfer_picture(gains: Curves, phases: Sequence[Array], coherences: Sequence[Array]) -> Picture:
    """The picture of transfer functions.

    Each of the `gains` has a phase in radians and a coherence at its frequencies. NaN leaves a gap.
    """
    panels = [gains]
    for values, y in ((phases, Axis("phase", "rad", -3.3, 3.3)), (coherences, Axis("coherence", "", 0, 1.05))):
        curves = [replace(gain, name="", y=own) for gain, own in zip(gains.curves, values, strict=True)]
        panels.append(Curves(curves, gains.x, y))
    return Picture(partial(_draw, panels=panels), 0.75)
