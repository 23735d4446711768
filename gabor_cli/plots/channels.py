"""Channels and their matrices."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from gabor_cli.engine.channel.paths import Paths, Spreading
from gabor_cli.engine.estimation.pooling import pooled_sparse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.kinds.channels.channel_matrix import Figures, read_channel, read_figures, read_matrix
from gabor_cli.plots.canvas import COLOURS, legend, level_db
from gabor_cli.plots.chart import Chart, Picture, Subject, View

_RELATIVE = "dB relative to the largest"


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
    axes.locator_params(axis="x", nbins=5)
    figure.colorbar(drawn, ax=axes, label=_RELATIVE)


def _comparison(
    decay: Axes, carriers: Axes, entries: Sequence[Figures], labels: Sequence[str], range_db: float
) -> None:
    for index, entry in enumerate(entries):
        envelope = np.maximum.accumulate(entry.peak[::-1])[::-1]
        decay.plot(entry.distance, level_db(envelope, range_db, 1), color=f"C{index}")
        decay.plot(entry.distance, level_db(entry.mean, range_db, 1), "o", color=f"C{index}", markersize=4)
        carriers.plot(np.minimum(entry.sir_db, 300), marker="." if len(entry.sir_db) < 50 else "")
    reach = min(max(entry.distance[-1] for entry in entries), 12)
    decay.set(xlim=(-0.1, max(reach, 1) + 0.1), ylim=(-range_db, 5), xlabel="lattice distance", ylabel=_RELATIVE)
    decay.set_title("decay: mean (dots), largest from there on (line)")
    carriers.set(title="signal-to-interference ratio", xlabel="carrier, from the first", ylabel="SIR (dB)")
    carriers.ticklabel_format(useOffset=False)
    decay.grid()
    carriers.grid()
    if len(entries) > 1:
        legend(carriers, labels)


def _draw_channel(
    figure: Figure, channel: Paths | Spreading, cells: Array, size: int, figures: Figures, range_db: float
) -> None:
    (spread, matrix), (decay, carriers) = figure.subplots(2, 2)
    _spreading(figure, spread, channel, range_db)
    image = matrix.imshow(level_db(cells, range_db), COLOURS, interpolation="nearest", extent=(0, size, size, 0))
    image.set_clim(-range_db, 0)
    matrix.set(title="channel matrix", xlabel="sent: r·Q + q", ylabel="received")
    figure.colorbar(image, ax=matrix, label=_RELATIVE)
    _comparison(decay, carriers, [figures], [], range_db)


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
    return Picture(lambda figure: _draw_channel(figure, channel, cells, matrix.shape[0], entries[0], range_db), 0.75)


FIGURE = Chart("channel-matrix", _prepare, heeds=("--range",), overlays=True)
