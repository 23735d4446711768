"""The spectrum of a whole signal, and a summary of it."""

from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from gabor_cli.engine.editing.masks import within
from gabor_cli.engine.estimation.levels import mean_squares, noise_bandwidth, power_dbfs, tone_gain
from gabor_cli.engine.estimation.peaks import PeakFinder
from gabor_cli.engine.estimation.spectrum import Periodogram, welch
from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window, sample_times
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.table import SERIES_FORMATS
from gabor_cli.files.kinds.measurements.spectrum import Response, Spectrum
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_table_or_result
from gabor_cli.jobs.foreign_windows import periodic_window
from gabor_cli.jobs.inspection.lines import LineRequest
from gabor_cli.jobs.inspection.transfer import Pair, response_rows
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.resolution import (
    bins_for_band,
    bins_holding,
    has_own_size,
    warn_of_gaps,
    warn_unless_measurable,
)
from gabor_cli.jobs.window_choice import DEFAULT_BINS, WindowChoice, choose_window
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Size, samples_of

_BINS_IN_BAND = 128  # at least, in the range of --frequency


@record
class SpectrumJob(Job):
    """Measure the spectrum of a whole signal. Without a `choice`, the window is Hann's."""

    formats: ClassVar[Choices] = SERIES_FORMATS
    has_summary: ClassVar[bool] = True
    choice: WindowChoice | None
    hop: Size | None
    bins: Size | None
    scale: str
    average: str
    reading: Reading
    lines: int | None  # in the summary; None for no summary
    frequency: Span | None = None
    against: str | None = None  # the input of a system whose response is the signal
    against_channel: int | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.choice.path if self.choice else None, self.against]

    def _window_and_bins(self, signal: Signal, band: Span) -> tuple[Window, int]:
        choice = (self.choice or choose_window("hann")).at_rate(signal.origin.sample_rate)
        bins = samples_of(self.bins, signal.origin.sample_rate)
        length = signal.stored.rows
        if bins is None and self.choice is None and length > DEFAULT_BINS:
            bins = bins_for_band(signal.samples(), band, _BINS_IN_BAND)
        window = periodic_window(choice, bins or DEFAULT_BINS)
        if bins is None and has_own_size(choice):
            bins = len(window) if window.finite else bins_holding(window)
        elif bins is None and window.finite and len(window) > length > 1:
            feedback.note(f"{signal.name} has only {length} samples, which make one frame of as many bins")
            bins = length
            window = periodic_window(choice, bins)
        if len(window) > length:
            raise GaborError(
                f"{signal.name} has {length} samples, and one frame takes {len(window)}; "
                "use a smaller -M or a shorter window"
            )
        if np.isnan(tone_gain(window)):
            raise GaborError(f"{choice.text} sums to zero, so it passes no tone; use a window such as hann")
        return window, bins or DEFAULT_BINS

    def _hop(self, window: Window, bins: int, sampling: Sampling) -> int:
        return samples_of(self.hop, sampling.rate) or (min(len(window), bins) + 1) // 2

    def _warn_of_blind_spots(self, measured: Periodogram) -> None:
        grid = measured.transform.grid
        length = len(measured.window)
        if self.lines is not None or grid.bins < length:
            warn_unless_measurable(PeakFinder(measured.transform, measured.transform.onesided), measured.transform)
        if self.average == "max":
            warn_of_gaps(measured.transform)
        elif grid.hop > length:
            feedback.warn(
                f"frames of {length} samples at a hop of {grid.hop} skip {1 - length / grid.hop:.0%} of the signal; "
                "use a smaller -a, or a longer window"
            )

    def _scaled(self, measured: Periodogram, sampling: Sampling) -> Array:
        return measured.power() if self.scale == "power" else measured.density() / sampling.frequency(1)

    def _levels(self, measured: Periodogram, shown: Array, signal: Signal) -> list[dict[str, Any]]:
        """Each channel's level, and its noise floor in the bins that are `shown`."""
        origin = signal.origin
        floors = np.median(measured.power()[:, shown], axis=1)
        densities = np.median(measured.density()[:, shown], axis=1) / origin.sampling.frequency(1)
        powers = np.column_stack([mean_squares(signal.samples()), floors, densities])
        names = ("level_dbfs", "noise_floor_dbfs", "noise_density_dbfs")
        return [
            origin.channel_label(lane, self.reading.channel or 0) | dict(zip(names, levels, strict=True))
            for lane, levels in enumerate(power_dbfs(powers, origin.signal_is_complex))
        ]

    def run(self, task: Task) -> dict[str, Any] | None:
        pair = Pair.open(task.source, self.reading, self.against, self.against_channel) if self.against else None
        signal = pair.signal if pair else open_signal(task.source, self.reading)
        samples = signal.samples()
        origin = signal.origin
        sampling = origin.sampling
        span = self.frequency and origin.band(self.frequency)
        band = sampling.cycles_per_sample(span)
        window, bins = self._window_and_bins(signal, band)
        is_chosen = self.choice is not None or self.bins is not None
        if pair:
            delays = pair.delays(window, self._hop(window, bins, sampling), bins)
            length = pair.window_length(len(window), band, delays, may_change=not is_chosen)
            if length != len(window):
                window, bins = periodic_window(choose_window("hann"), length), length
        hop = self._hop(window, bins, sampling)
        measured = welch(samples, window, hop, bins, hold_maximum=self.average == "max")
        self._warn_of_blind_spots(measured)
        cycles = measured.transform.frequencies() if measured.transform.onesided else sample_times(bins) / bins
        frequencies = sampling.frequency(cycles)
        shown = within(frequencies, span, "bin", sampling.frequency_unit)
        attrs = {
            "a": hop,
            "M": bins,
            "N": measured.transform.grid.frames,
            "window_spec": self.choice.text if self.choice else "hann",
            "average": self.average,
            "bandwidth": sampling.frequency(noise_bandwidth(window)),
            "signal_length": samples.rows,
        }
        spectrum = Spectrum(self._scaled(measured, sampling)[:, shown], frequencies[shown], self.scale, origin)
        channels = self._levels(measured, shown, signal) if self.lines is not None else []
        if pair:
            spectra, trusted = pair.measure(measured, shown)
            cross = self._scaled(replace(measured, squares=spectra.cross), sampling)
            response = Response(cross[:, shown], spectra.transfer()[:, shown], spectra.coherence()[:, shown])
            spectrum = replace(spectrum, response=response)
            attrs["against"] = pair.reference.name
            for row, coherence, delay in zip(channels, spectra.mean_coherence(shown), delays, strict=False):
                row |= {"coherence": coherence, "delay": delay}
        if task.output:
            container = task.output.chosen_format(self.formats)
            write_table_or_result(task.output, container, spectrum.table, partial(spectrum.result, attrs))
        if self.lines is None:
            return None
        request = LineRequest(self.lines, band, self.average == "max", self.reading.channel or 0)
        summary = attrs | {
            "sample_rate": sampling.rate,
            "center_frequency": origin.center_frequency,
            "frequency_unit": sampling.frequency_unit,
            "channels": channels,
        }
        if pair:
            return summary | {"response": response_rows(spectrum, trusted, self.reading.channel or 0)}
        return summary | request.report(signal, measured, is_chosen)
