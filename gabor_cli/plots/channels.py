"""Channels, their matrices and their error rates."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from gabor_cli.engine.channel.paths import Paths, Spreading
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.canvas import COLOURS, legend, level_db
from gabor_cli.records import record

_RELATIVE = "dB relative to the largest"


@record
class Figures:
    """A matrix's entries against lattice distance, and its SIR on each carrier."""

    label: str
    distance: Array
    mean: Array
    peak: Array
    sir_db: Array


@record
class ErrorCurves:
    """`rates` and `vectors` have a row for each label."""

    labels: Sequence[str]
    snr: Array
    rates: Array
    vectors: Array
    ideal: Array
    qam: int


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


def _comparison(decay: Axes, carriers: Axes, entries: Sequence[Figures], range_db: float) -> None:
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
        legend(carriers, [entry.label for entry in entries])


def draw_channel(
    figure: Figure, channel: Paths | Spreading, cells: Array, size: int, figures: Figures, range_db: float
) -> None:
    (spread, matrix), (decay, carriers) = figure.subplots(2, 2)
    _spreading(figure, spread, channel, range_db)
    image = matrix.imshow(level_db(cells, range_db), COLOURS, interpolation="nearest", extent=(0, size, size, 0))
    image.set_clim(-range_db, 0)
    matrix.set(title="channel matrix", xlabel="sent: r·Q + q", ylabel="received")
    figure.colorbar(image, ax=matrix, label=_RELATIVE)
    _comparison(decay, carriers, [figures], range_db)


def draw_comparison(figure: Figure, entries: Sequence[Figures], range_db: float) -> None:
    decay, carriers = figure.subplots(1, 2)
    _comparison(decay, carriers, entries, range_db)


def draw_error_rates(figure: Figure, results: Sequence[ErrorCurves]) -> None:
    (errors, vectors), labels = figure.subplots(1, 2), []
    for index, result in enumerate(results):
        for label, rates, sizes, line in zip(result.labels, result.rates, result.vectors, ("o-", "s--"), strict=False):
            errors.plot(result.snr, np.where(rates > 0, rates, np.nan), line, color=f"C{index}", markersize=4)
            vectors.plot(result.snr, 20 * np.log10(np.maximum(sizes, 1e-16)), line, color=f"C{index}", markersize=4)
            labels.append(label)
    for qam, result in {result.qam: result for result in results}.items():
        errors.plot(result.snr, np.maximum(result.ideal, 1e-300), ":", color="0.4")
        labels.append(f"{qam}-QAM, noise alone")
    lowest = min(result.rates[result.rates > 0].min(initial=1e-3) for result in results)
    errors.set(yscale="log", ylim=(lowest / 3, 1), xlabel="SNR (dB)", ylabel="bit error rate")
    vectors.set(xlabel="SNR (dB)", ylabel="RMS error vector (dB relative to the symbols)")
    errors.grid()
    vectors.grid()
    legend(errors, labels)
