"""Error rates against the signal-to-noise ratio."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from gabor_cli.files.kinds.channels.ofdm import ErrorCurves, read_curves
from gabor_cli.plots.canvas import legend
from gabor_cli.plots.chart import Chart, Picture, Subject, View


def _draw(figure: Figure, results: Sequence[ErrorCurves], names: Sequence[str]) -> None:
    errors, vectors = figure.subplots(1, 2)
    labels = []
    for index, (name, result) in enumerate(zip(names, results, strict=True)):
        curves = zip(result.equalizers, result.rates, result.vectors, ("o-", "s--"), strict=False)
        for equalizer, rates, sizes, line in curves:
            errors.plot(result.snr, np.where(rates > 0, rates, np.nan), line, color=f"C{index}", markersize=4)
            vectors.plot(result.snr, 20 * np.log10(np.maximum(sizes, 1e-16)), line, color=f"C{index}", markersize=4)
            labels.append(f"{name}, {equalizer}" if len(results) > 1 else equalizer)
    for qam, result in {result.qam: result for result in results}.items():
        errors.plot(result.snr, np.maximum(result.ideal, 1e-300), ":", color="0.4")
        labels.append(f"{qam}-QAM, noise alone")
    lowest = min(result.rates[result.rates > 0].min(initial=1e-3) for result in results)
    errors.set(yscale="log", ylim=(lowest / 3, 1), xlabel="SNR (dB)", ylabel="bit error rate")
    vectors.set(xlabel="SNR (dB)", ylabel="RMS error vector (dB relative to the symbols)")
    errors.grid()
    vectors.grid()
    legend(errors, labels)


def _prepare(subject: Subject, view: View) -> Picture:
    results = [read_curves(source) for source in subject.sources]
    return Picture(partial(_draw, results=results, names=[source.name for source in subject.sources]), 0.42)


FIGURE = Chart("ofdm", _prepare, overlays=True)
