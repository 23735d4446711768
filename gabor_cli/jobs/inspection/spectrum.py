"""The spectrum of a whole signal, and a summary of it."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_dbfs, mean_squares, power_dbfs, tone_gain
from gabor_cli.engine.estimation.peaks import PeakFinder
from gabor_cli.engine.estimation.spectrum import Periodogram, welch
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import squared_magnitude
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.engine.windows.window import Window, sample_times
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.table import SERIES_FORMATS
from gabor_cli.files.kinds.measurements.spectrum import Spectrum
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_table_or_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.suiting import bins_holding, has_own_size, warn_of_gaps, warn_unless_measurable
from gabor_cli.jobs.window_choice import DEFAULT_BINS, WindowChoice, gabor_setting
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Size, samples_of


def _build(choice: WindowChoice, bins: int) -> Window:
    """A named window of any length is SciPy's periodic one: at an odd length, its peak lies between two samples."""
    setting = gabor_setting(max(bins // 4, 1), bins, None)
    spec = choice.source
    window = choice.build(setting)
    if isinstance(spec, WindowSpec) and spec.is_finite and len(window) % 2 and "center" not in spec.options:
        return Window(np.roll(choice.build(replace(setting, symmetry="half")).samples, 1))
    return window


@record
class SpectrumJob(Job):
    formats: ClassVar[Choices] = SERIES_FORMATS
    choice: WindowChoice
    hop: Size | None
    bins: Size | None
    scale: str
    average: str
    reading: Reading
    lines: int | None  # in the summary; None for no summary

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.choice.path]

    def _window_and_bins(self, signal: Signal) -> tuple[Window, int]:
        choice = self.choice.at_rate(signal.origin.sample_rate)
        bins = samples_of(self.bins, signal.origin.sample_rate)
        length = signal.stored.rows
        window = _build(choice, bins or DEFAULT_BINS)
        if bins is None and has_own_size(choice):
            bins = len(window) if window.finite else bins_holding(window)
        elif bins is None and window.finite and len(window) > length > 1:
            feedback.note(f"{signal.name} has only {length} samples, which make one frame of as many bins")
            bins = length
            window = _build(choice, bins)
        if len(window) > length:
            raise GaborError(
                f"{signal.name} has {length} samples, and one frame takes {len(window)}; "
                "use a smaller -M or a shorter window"
            )
        if np.isnan(tone_gain(window)):
            raise GaborError(f"{choice.text} sums to zero, so it passes no tone; use a window such as hann")
        return window, bins or DEFAULT_BINS

    def _summary(
        self, measured: Periodogram, finder: PeakFinder, samples: Stream, sampling: Sampling
    ) -> dict[str, Any]:
        floors = np.median(measured.power(), axis=1)
        densities = np.median(measured.density(), axis=1) / sampling.frequency(1)
        levels = power_dbfs(np.column_stack([mean_squares(samples), floors, densities]), samples.is_complex)
        names = ("level_dbfs", "noise_floor_dbfs", "noise_density_dbfs")
        first = self.reading.channel or 0
        lines = []
        for channel, found in enumerate(measured.lines(finder, self.lines or 1), first):
            for frequency, _, amplitude in sorted(found[~np.isnan(found[:, 0])], key=lambda line: -line[2]):
                place = {"channel": channel, "frequency": sampling.frequency(frequency)}
                lines.append(place | {"amplitude": amplitude, "level_dbfs": amplitude_dbfs(amplitude)})
        channels = [{"channel": index} | dict(zip(names, own, strict=True)) for index, own in enumerate(levels, first)]
        return {"frequency_unit": sampling.frequency_unit, "channels": channels, "lines": lines}

    def _warn_of_blind_spots(self, measured: Periodogram, finder: PeakFinder) -> None:
        grid = measured.transform.grid
        length = len(measured.window)
        if self.lines is not None or grid.bins < length:
            warn_unless_measurable(finder, measured.transform)
        if self.average == "max":
            warn_of_gaps(measured.transform)
        elif grid.hop > length:
            feedback.warn(
                f"frames of {length} samples at a hop of {grid.hop} skip {1 - length / grid.hop:.0%} of the signal; "
                "use a smaller -a, or a longer window"
            )

    def run(self, task: Task) -> dict[str, Any] | None:
        signal = open_signal(task.source, self.reading)
        samples = signal.samples()
        origin = signal.origin
        sampling = origin.sampling
        window, bins = self._window_and_bins(signal)
        hop = samples_of(self.hop, sampling.rate) or (min(len(window), bins) + 1) // 2
        measured = welch(samples, window, hop, bins, hold_maximum=self.average == "max")
        finder = PeakFinder(measured.transform, real=not samples.is_complex)
        self._warn_of_blind_spots(measured, finder)
        noise_bandwidth = float(squared_magnitude(window.samples).sum()) / tone_gain(window) ** 2
        attrs = {
            "a": hop,
            "M": bins,
            "N": measured.transform.grid.frames,
            "window_spec": self.choice.text,
            "average": self.average,
            "bandwidth": sampling.frequency(noise_bandwidth),
            "signal_length": samples.rows,
        }
        if task.output:
            values = measured.power() if self.scale == "power" else measured.density() / sampling.frequency(1)
            cycles = measured.transform.frequencies() if measured.transform.onesided else sample_times(bins) / bins
            spectrum = Spectrum(
                values, sampling.frequency(cycles), self.scale, sampling, origin.center_frequency, samples.is_complex
            )
            container = task.output.chosen_format(self.formats)
            write_table_or_result(task.output, container, spectrum.table, partial(spectrum.result, attrs))
        if self.lines is None:
            return None
        facts = {"sample_rate": sampling.rate, "center_frequency": origin.center_frequency}
        return attrs | facts | self._summary(measured, finder, samples, sampling)
