"""Mel and octave bands of a signal, over time or as mean levels."""

from functools import partial
from math import inf
from typing import Any, ClassVar

import numpy as np

from gabor_cli.engine.estimation.bands.powers import BandAnalysis
from gabor_cli.engine.estimation.bands.record import record_powers
from gabor_cli.engine.estimation.bands.scales import Bands, band_sums, mel_bands, octave_bands
from gabor_cli.engine.estimation.levels import noise_bandwidth, power_dbfs, tone_gain
from gabor_cli.engine.estimation.resolution import choose_bins, power_of_two
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.lattices.sampling import WHOLE_BAND, Span
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import Table
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.table import TABLE_FORMATS, format_named
from gabor_cli.files.kinds.measurements.bands import BandPowers
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_table_or_result
from gabor_cli.jobs.foreign_windows import periodic_window, with_unit_peak
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.resolution import bins_holding, has_own_size
from gabor_cli.jobs.window_choice import WindowChoice, choose_window
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Size, samples_of

_MEL_BINS = 2048  # as in librosa
# Between a band's centre and its edge, these many bins of Hann's window keep a tone's level within 0.2 dB.
_BINS_TO_EDGE = 1.5
_RECORD_BINS_TO_EDGE = 2.7  # likewise for the bins of a whole record, whose abrupt ends spread a tone further
_BINS_TO_EDGE_OF_MEAN = 16  # as a mean needs no resolution in time
_CHEAP_FRAME = 1 << 17  # samples in all channels, up to which a mean takes more bins than it needs


def _lowest_centre(rate: float) -> float:
    """25 Hz for audio. Slower signals begin lower in proportion, and the fastest where flat memory resolves thirds."""
    return max(min(25, rate / 320), rate / 18_000)


def _warn_unless_resolved(bands: Bands, signal: Signal, rate: float, resolution: float) -> None:
    """Warn of bands narrower than the record or the window can tell, whose `resolution` is in cycles per sample."""
    of_record = _RECORD_BINS_TO_EDGE / signal.stored.rows
    widths = bands.half_widths() / rate
    if not (count := int((widths < max(of_record, resolution)).sum())):
        return
    cause = f"the window is too short, where -M {power_of_two(_BINS_TO_EDGE / widths[0])} would do,"
    if widths[0] < of_record:
        cause = f"{signal.name} is too short, where {_RECORD_BINS_TO_EDGE / widths[0] / rate:.2g} s would do,"
    feedback.warn(
        f"{cause} to resolve the bands up to {bands.centres[count - 1]:g} Hz, so a tone there spreads into "
        "the bands beside it; --frequency can leave them out"
    )


def _centred_in_frame(window: Window, bins: int) -> Window:
    """librosa pads a window to the FFT's length with the odd zero on the right, which moves an odd one by a sample."""
    return Window.from_centred(np.r_[window.centred(), 0]) if len(window) % 2 > bins % 2 and window.finite else window


@record
class BandsJob(Job):
    """Measure a signal's power in bands. `values` is None for the default of the output's format."""

    formats: ClassVar[Choices] = TABLE_FORMATS
    has_summary: ClassVar[bool] = True
    spacing: str
    count: int
    frequency: Span | None
    weighting: str | None
    is_mean: bool
    values: str | None
    choice: WindowChoice | None
    hop: Size | None
    bins: Size | None
    precision: str
    reading: Reading

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.choice.path if self.choice else None]

    def live_reading(self) -> Reading:
        return self.reading

    def why_not_live(self) -> str | None:
        return "a mean needs all of it; --format csv alone gives the levels as they come" if self.is_mean else None

    def _bands(self, signal: Signal, rate: float) -> Bands:
        top = rate / 2
        low, high = signal.origin.band(self.frequency) if self.frequency else WHOLE_BAND
        if low < top and high > 0:
            if self.spacing.startswith("mel"):
                return mel_bands(self.count, max(low, 0), high if high < inf else top, self.spacing == "mel-htk")
            low = low if low > 0 else min(_lowest_centre(rate), high / 10)
            if (bands := octave_bands(3 if self.spacing == "third-octave" else 1, low, high, top)).centres:
                return bands
        raise GaborError(f"no band lies in that --frequency; give a wider range between 0 and {top:g} Hz")

    def _analysis(self, signal: Signal, bands: Bands, rate: float, choice: WindowChoice) -> BandAnalysis:
        hop, bins = samples_of(self.hop, rate), samples_of(self.bins, rate)
        if bins is None:
            spacing = bands.half_widths()[0] / rate / _BINS_TO_EDGE
            bins = _MEL_BINS if bands.are_triangles else max(choose_bins(signal.samples(), spacing), 4)
            if has_own_size(choice):
                bins = max(bins, bins_holding(periodic_window(choice, bins)))
        window = periodic_window(choice, bins)
        if window.is_complex or np.isnan(tone_gain(window)):
            raise GaborError(f"{choice.text} is complex or sums to zero; use a window such as hann")
        if window.finite and len(window) > bins:
            raise UsageError(f"{choice.text} has {len(window)} samples, and the FFT only {bins}; use a larger -M")
        hop = hop or max((min(len(window), bins) if window.finite else bins) // 4, 1)
        if not bands.are_triangles:
            _warn_unless_resolved(bands, signal, rate, max(noise_bandwidth(window), _BINS_TO_EDGE / bins))
            return BandAnalysis(bands, rate, self.weighting, window, hop, bins)
        if empty := int((band_sums(bands, rate, bins, self.weighting)(np.ones(bins // 2 + 1)) == 0).sum()):
            remedy = (
                f"end --frequency at {rate / 2:g}" if bands.lows[-1] >= rate / 2 else "use a smaller -n or larger -M"
            )
            feedback.warn(f"{empty} of the {self.count} bands hold no bin, and so are always empty; {remedy}")
        return BandAnalysis(bands, rate, self.weighting, _centred_in_frame(window, bins), hop, bins)

    def _write_over_time(self, signal: Signal, bands: Bands, rate: float, output: Destination) -> None:
        choice = with_unit_peak(self.choice or choose_window("hann")).at_rate(rate)
        analysis = self._analysis(signal, bands, rate, choice)
        samples = signal.samples(self.precision)
        powers = (
            analysis.mel_powers(samples, self.spacing == "mel")
            if bands.are_triangles
            else analysis.mean_squares(samples)
        )
        found = BandPowers(powers, bands, analysis.hop, signal.origin)
        attrs = {"spacing": self.spacing, "weighting": self.weighting, "M": analysis.bins}
        attrs |= {"window_spec": choice.text, "signal_length": samples.rows}
        table = partial(found.table, self.values or "db", self.reading.channel or 0, analysis.rows)
        result = partial(found.result, self.values or "power", attrs)
        write_table_or_result(output, output.chosen_format(self.formats), table, result)

    def _means(self, signal: Signal, bands: Bands, rate: float) -> dict[str, Any]:
        samples = signal.samples()
        edge = bands.half_widths()[0] / rate
        needed = choose_bins(samples, edge / _BINS_TO_EDGE)
        is_short = samples.rows < 3 * needed  # so that its ends leave the window no share of the 0.2 dB
        longest = inf if is_short else _CHEAP_FRAME // power_of_two(samples.lanes)
        finer = choose_bins(samples, edge / _BINS_TO_EDGE_OF_MEAN, longest)
        bins = round_up(samples_of(self.bins, rate) or max(needed, finer), 4)
        _warn_unless_resolved(bands, signal, rate, _BINS_TO_EDGE / bins)
        everywhere, is_of_ends = record_powers(samples, bands, rate, bins, self.weighting)
        powers, outside = everywhere[:, :-2], everywhere[:, -2:].sum(axis=1)
        if doubtful := [centre for centre, own in zip(bands.centres, is_of_ends.T, strict=False) if own.any()]:
            feedback.warn(
                f"the abrupt ends of {signal.name} decide the level of {len(doubtful)} band(s) from {doubtful[0]:g} to "
                f"{doubtful[-1]:g} Hz, which may read too high; --format csv gives the levels between the ends"
            )
        labels = [signal.origin.channel_label(lane, self.reading.channel or 0) for lane in range(samples.lanes)]
        report: dict[str, Any] = {"spacing": self.spacing, "weighting": self.weighting, "sample_rate": rate, "M": bins}
        if not bands.are_triangles:
            levels = power_dbfs(np.column_stack([powers.sum(axis=1) + outside, outside]), is_complex=False)
            report["channels"] = [
                label | {"level_dbfs": whole, "outside_dbfs": rest}
                for label, (whole, rest) in zip(labels, levels.tolist(), strict=True)
            ]
            if not self.frequency and (outside > powers.sum(axis=1)).any():
                feedback.note(
                    f"most of {signal.name} is an offset or lies below {bands.lows[0]:g} Hz, and so in no band; "
                    "--frequency can begin lower"
                )
        columns = np.array([bands.centres, bands.lows, bands.highs]).T.tolist()
        report["bands"] = [
            label | {"frequency": centre, "low": low, "high": high, "level_dbfs": level}
            for label, own in zip(labels, power_dbfs(powers, is_complex=False).tolist(), strict=True)
            for (centre, low, high), level in zip(columns, own, strict=True)
        ]
        return report

    def run(self, task: Task) -> dict[str, Any] | None:
        signal = open_signal(task.source, self.reading)
        rate = signal.origin.sample_rate
        if signal.origin.signal_is_complex:
            raise GaborError(f"{signal.name} is complex, and bands are those of a real signal; use gabor spectrum")
        if not rate:
            raise GaborError(f"{signal.name} has no sample rate, and bands lie at frequencies in Hz; give --rate")
        bands = self._bands(signal, rate)
        if not self.is_mean:
            self._write_over_time(signal, bands, rate, task.destination)
            return None
        report = self._means(signal, bands, rate)
        if task.output is None:
            return report
        write = format_named("csv").write_table
        assert write
        rows = report["bands"]
        write(task.output, Table("bands", tuple(rows[0]), {}, iter([[tuple(row.values()) for row in rows]])))
        return None
