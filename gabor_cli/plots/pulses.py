"""Designed pulses in time and frequency."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.files.kinds.channels.pulse import read_design
from gabor_cli.plots.canvas import legend, level_db
from gabor_cli.plots.chart import Chart, Picture, Subject, View

_POINTS = 2000
_SHOWN_CARRIERS = 8


def _draw(figure: Figure, designs: Sequence[Waveform], names: Sequence[str], range_db: float) -> None:
    shapes, spectra = figure.subplots(1, 2)
    labels = []
    is_complex = False
    for index, (name, design) in enumerate(zip(names, designs, strict=True)):
        spacing = design.grid.spacing
        roles = (("pulse", design.pulse, "-"), ("receiver", design.receiver.delayed(design.timing), "--"))
        for role, pulse, line in roles:
            times = np.linspace(pulse.knots[0], pulse.knots[-1], _POINTS)
            values = pulse(times) * np.sqrt(design.grid.period)
            is_complex = is_complex or np.iscomplexobj(values)
            shapes.plot(times, np.abs(values) if np.iscomplexobj(values) else values, line, color=f"C{index}")
            frequencies, density = pulse.energy_density(spacing)
            shown = np.abs(frequencies) <= _SHOWN_CARRIERS * spacing
            spectra.plot(frequencies[shown], level_db(np.sqrt(density), range_db)[shown], line, color=f"C{index}")
            labels.append(f"{name}, {role}" if len(designs) > 1 else role)
    shapes.set(xlabel="time", ylabel="amplitude × √T" + (" (magnitude, where complex)" if is_complex else ""))
    spectra.set(xlabel="frequency, from the carrier", ylabel="dB relative to the peak", ylim=(-range_db, 5))
    for axes, unit in ((shapes, "s"), (spectra, "Hz")):
        axes.xaxis.set_major_formatter(EngFormatter(unit))
        axes.locator_params(axis="x", nbins=6)
        axes.grid()
    legend(shapes, labels)


def _prepare(subject: Subject, view: View) -> Picture:
    designs = [read_design(source) for source in subject.sources]
    names = [source.name for source in subject.sources]
    return Picture(partial(_draw, designs=designs, names=names, range_db=view.range_db or 80), 0.42)


FIGURE = Chart("pulse", _prepare, heeds=("--range",), overlays=True)
