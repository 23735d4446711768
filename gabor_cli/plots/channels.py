"""Channels and their matrices."""

from collections.abc import Sequence
from functools import partial
from math import prod

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from gabor_cli.engine.channel.matrices.interference import offset_powers
from gabor_cli.engine.channel.paths import Paths, Spreading
from gabor_cli.engine.estimation.pooling import pooled_sparse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.kinds.channels.channel_matrix import Figures, read_channel, read_figures, read_matrix, read_shape
from gabor_cli.plots.canvas import COLOURS, legend, level_db
from gabor_cli.plots.chart import Chart, Picture, Subject, View

_RELATIVE = "dB relative to the largest"
_FARTHEST_OFFSET = 64


def _spreading(figure: Figure, axes: Axes, channel: Paths | Spreading, range_db: float) -> None:
    colours = {"cmap": COLOURS, "vmin": -range_db, "vmax": 0}
    if isinstance(channel, Spreading):
        dopplers, delays = channel.axes()
        levels = level_db(np.abs(channel.samples), range_db)
        drawn = axes.pcolormesh(delays, dopplers, levels, rasterized=True, **colours)  # type: ignore[arg-type]
    else:
        order = np.argsort(np.abs(channel.gains))[-20_000:]
        levels = level_db(np.abs(channel.gains[order]), range_db)
        colours |= {"cmap": "viridis", "vmin": min(levels.min(), -10), "s": 40 if len(order) < 100 else 8}
        drawn = axes.scatter(channel.delays[order], channel.dopplers[order], c=levels, **colours)  # type: ignore[arg-type,assignment]
    axes.set(title="spreading function", xlabel="delay", ylabel="Doppler shift")
    axes.xaxis.set_major_formatter(EngFormatter("s"))
    axes.yaxis.set_major_formatter(EngFormatter("Hz"))
    axes.locator_params(axis="x", nbins=3)
    figure.colorbar(drawn, ax=axes, label=_RELATIVE)


def _comparison(
    decay: Axes, carriers: Axes, entries: Sequence[Figures], labels: Sequence[str], range_db: float
) -> None:
    for index, entry in enumerate(entries):
        for sizes, line in ((entry.peak, "-"), (entry.mean, "--")):
            envelope = np.maximum.accumulate(sizes[::-1])[::-1]
            decay.plot(entry.distance, level_db(envelope, range_db, 1), line, color=f"C{index}")
        carriers.plot(np.minimum(entry.sir_db, 300), marker="." if len(entry.sir_db) < 50 else "")
    reach = min(max(entry.distance[-1] for entry in entries), 12)
    decay.set(xlim=(-0.1, max(reach, 1) + 0.1), ylim=(-range_db, 5), xlabel="lattice distance", ylabel=_RELATIVE)
    decay.set_title("envelope of the largest and the mean (dashed)")
    carriers.set(title="signal-to-interference ratio", xlabel="carrier, from the first", ylabel="SIR (dB)")
    carriers.ticklabel_format(useOffset=False)
    decay.grid()
    carriers.grid()
    if len(entries) > 1:
        legend(carriers, labels)


def _offsets(figure: Figure, axes: Axes, powers: Array, range_db: float) -> None:
    """Draw the power at each offset. `powers` has offset 0 in its middle.

    Only the offsets that rise above the range are shown, and one more.
    """
    levels = level_db(np.sqrt(powers), range_db)
    middle = np.array(powers.shape) // 2
    visible = np.abs(np.argwhere(levels > -range_db) - middle).max(axis=0, initial=0)
    lags, gaps = np.minimum(visible + 1, np.minimum(middle, _FARTHEST_OFFSET))
    shown = levels[middle[0] - lags : middle[0] + lags + 1, middle[1] - gaps : middle[1] + gaps + 1]
    edges = (np.arange(-reach, reach + 2) - 0.5 for reach in (lags, gaps))
    mesh = axes.pcolormesh(*edges, shown.T, cmap=COLOURS, vmin=-range_db, vmax=0, rasterized=True)
    axes.set(title="mean power at each offset", xlabel="symbols: r − r′", ylabel="carriers: q − q′")
    axes.locator_params(integer=True, min_n_ticks=1)
    figure.colorbar(mesh, ax=axes, label=_RELATIVE)


def _draw_channel(
    figure: Figure,
    channel: Paths | Spreading,
    cells: Array,
    powers: Array,
    shape: Sequence[int],
    figures: Figures,
    range_db: float,
) -> None:
    upper, lower = figure.subfigures(2, 1, squeeze=False)[:, 0]
    panels = dict(zip(("spread", "matrix", "offsets"), upper.subplots(1, 3), strict=True))
    decay, carriers = lower.subplots(1, 2)
    matrix = panels["matrix"]
    size = prod(shape)
    _spreading(figure, panels["spread"], channel, range_db)
    image = matrix.imshow(level_db(cells, range_db), COLOURS, interpolation="nearest", extent=(0, size, size, 0))
    image.set_clim(-range_db, 0)
    matrix.set(title="channel matrix", xlabel="sent: r·Q + q", ylabel="received", aspect="auto")
    _offsets(figure, panels["offsets"], powers, range_db)
    _comparison(decay, carriers, [figures], [], range_db)
    if len(shape) > 2:
        matrix.set_xlabel("sent")
        for name in ("spread", "offsets"):
            panels[name].set_title(f"{panels[name].get_title()}, first axis")


def _draw_comparison(figure: Figure, entries: Sequence[Figures], labels: Sequence[str], range_db: float) -> None:
    decay, carriers = figure.subplots(1, 2)
    _comparison(decay, carriers, entries, labels, range_db)


def _prepare(subject: Subject, view: View) -> Picture:
    range_db = view.range_db or 120
    entries = [read_figures(source) for source in subject.sources]
    if len(entries) > 1:
        labels = [source.name for source in subject.sources]
        return Picture(partial(_draw_comparison, entries=entries, labels=labels, range_db=range_db), 0.42)
    source = subject.sources[0]
    matrix, _ = read_matrix(source)
    channel = read_channel(source)
    cells = pooled_sparse(matrix, min(view.width, view.height or view.width) // 4)
    shape = read_shape(source)
    powers = offset_powers(matrix, shape)
    return Picture(lambda figure: _draw_channel(figure, channel, cells, powers, shape, entries[0], range_db), 0.65)


FIGURE = Chart("channel-matrix", _prepare, heeds=("--range",), overlays=True)
