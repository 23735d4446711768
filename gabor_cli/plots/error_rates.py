"""Error rates against the signal-to-noise ratio."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gabor_cli.engine.channel.transmission.fading import CONFIDENCE
from gabor_cli.engine.channel.transmission.qam import Qam
from gabor_cli.errors import GaborError
from gabor_cli.files.kinds.channels.ofdm import ErrorCurves, read_curves
from gabor_cli.plots.canvas import legend
from gabor_cli.plots.chart import Chart, Picture, Subject, View

_AXIS_NAMES = {"snr": "SNR (dB)", "esn0": "Es/N0 (dB)"}
_IDEAL_POINTS = 101


def _draw(figure: Figure, results: Sequence[ErrorCurves], names: Sequence[str]) -> None:
    errors, vectors = figure.subplots(1, 2)
    labels = []
    for index, (name, result) in enumerate(zip(names, results, strict=True)):
        colour = f"C{index}"
        for row, equalizer in enumerate(result.equalizers):
            line = "s--" if equalizer == "mmse" else "o-"
            rates = result.rates[row]
            errors.plot(result.snr, np.where(rates > 0, rates, np.nan), line, color=colour, markersize=4)
            if result.interval:
                low, high = result.interval
                errors.fill_between(result.snr, low[row], high[row], rates > 0, color=colour, alpha=0.15, linewidth=0)
            sizes = 20 * np.log10(np.maximum(result.vectors[row], 1e-16))
            vectors.plot(result.snr, sizes, line, color=colour, markersize=4)
            labels.append(f"{name}, {equalizer}" if len(results) > 1 else equalizer)
    measured = np.concatenate([result.snr for result in results])
    levels = np.union1d(measured, np.linspace(measured.min(), measured.max(), _IDEAL_POINTS))
    for index, qam in enumerate(sorted({result.qam for result in results})):
        ideal = [max(Qam(qam).ideal_error_rate(level), 1e-300) for level in levels]
        errors.plot(levels, ideal, color="0.4", linestyle=(0, (1 + 2 * index, 1.5)))
        labels.append(f"{qam}-QAM, noise alone")
    lowest = min(result.rates[result.rates > 0].min(initial=1e-3) for result in results)
    level = _AXIS_NAMES[results[0].measure]
    errors.set(yscale="log", ylim=(lowest / 3, 1), xlabel=level, ylabel="bit error rate")
    if any(result.interval for result in results):
        errors.set_title(f"shaded: {CONFIDENCE:.0%} confidence")
    vectors.set(xlabel=level, ylabel="RMS error vector (dB relative to the symbols)")
    errors.grid()
    vectors.grid()
    legend(errors, labels)


def _prepare(subject: Subject, view: View) -> Picture:
    results = [read_curves(source) for source in subject.sources]
    if len({result.measure for result in results}) > 1:
        raise GaborError("some of these curves are against --snr and some against --esn0; draw them apart")
    return Picture(partial(_draw, results=results, names=[source.name for source in subject.sources]), 0.42)


FIGURE = Chart("ofdm", _prepare, overlays=True)
