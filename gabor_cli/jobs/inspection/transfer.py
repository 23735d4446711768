"""What `spectrum --against` adds: the input beside the signal, warnings, and the summary of the response."""

from dataclasses import replace
from typing import Any

import numpy as np

from gabor_cli.engine.estimation.resolution import power_of_two
from gabor_cli.engine.estimation.spectrum import Periodogram
from gabor_cli.engine.estimation.transfer import (
    FEWEST_FRAMES,
    NOTABLE_DELAY,
    CrossSpectra,
    cross_spectra,
    longest_window,
    response_delay,
    settled_length,
    spoiled_by_offsets,
)
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.excerpts import one_channel
from gabor_cli.files.kinds.measurements.spectrum import Spectrum
from gabor_cli.files.reading import open_signal
from gabor_cli.records import record
from gabor_cli.system import feedback

_SUMMARY_BINS = 10


def _require_one_rate(signal: Signal, reference: Signal) -> None:
    rates = signal.origin.sample_rate, reference.origin.sample_rate
    if rates[0] != rates[1]:
        first, second = (f"a rate of {rate:.12g} Hz" if rate else "no rate" for rate in rates)
        remedy = "resample one of them, or if a stated rate is wrong give --force-rate" if all(rates) else "give --rate"
        raise GaborError(f"{signal.name} has {first}, and {reference.name} has {second}; {remedy}")


@record
class Pair:
    """A system's response, which is the signal, and its input. Both are cut to one length."""

    signal: Signal
    reference: Signal

    @classmethod
    def open(cls, source: Source, reading: Reading, against: str, channel: int | None) -> "Pair":
        """Read both with the same flags. `channel` is the input's; a single one serves whichever is asked for."""
        signal = open_signal(source, reading)
        reference = open_signal(source.resources.enter_context(open_source(against)), replace(reading, channel=None))
        if channel is None and reference.stored.lanes > 1:
            channel = reading.channel
        if channel is not None:
            reference = one_channel(reference, channel)
        _require_one_rate(signal, reference)
        if reference.stored.lanes not in (1, signal.stored.lanes):
            raise GaborError(
                f"{reference.name} has {reference.stored.lanes} channels, and {signal.name} has {signal.stored.lanes}; "
                "pick the input's with --against-channel"
            )
        length = min(signal.stored.rows, reference.stored.rows)
        if signal.stored.rows != reference.stored.rows:
            feedback.warn(
                f"{signal.name} has {signal.stored.rows} samples and {reference.name} has {reference.stored.rows}, "
                f"so only the first {length} of each are used"
            )
        if reference.origin.signal_is_complex and not signal.origin.signal_is_complex:
            origin = replace(signal.origin, signal_is_complex=True)
            signal = Signal(signal.name, signal.samples().astype(complex), origin)
        return cls(*(replace(each, stored=each.stored.section(0, length)) for each in (signal, reference)))

    def delays(self, window: Window, hop: int, bins: int) -> list[int | None]:
        """Each channel's delay in samples, if one is evident."""
        inputs, responses = self.reference.samples(), self.signal.samples()
        return [response_delay(inputs, responses, lane, window, hop, bins) for lane in range(responses.lanes)]

    def window_length(self, length: int, band: Span, delays: list[int | None], may_change: bool) -> int:
        """The length that the system's ringing needs, if it `may_change`. A window that stays too short warns."""
        inputs, responses = self.reference.samples(), self.signal.samples()
        delay = max((each or 0 for each in delays), key=abs)
        if abs(delay) > NOTABLE_DELAY * length:
            enough = min(power_of_two(20 * abs(delay)), power_of_two(responses.rows / FEWEST_FRAMES))
            other_remedy = f", or use -M {enough}" if abs(delay) <= NOTABLE_DELAY * enough else ""
            feedback.warn(
                f"{self.signal.name} {'lags' if delay > 0 else 'leads'} {self.reference.name} by {abs(delay)} samples, "
                f"and the window has only {length}, so gain and coherence read too low; "
                f"cut the delay from the later one{other_remedy}"
            )
            return length
        needed = settled_length(inputs, responses, length, band)
        if needed < 2 * length:
            return length
        cause = f"the system rings for longer than a window of {length} samples can follow"
        if not may_change:
            feedback.warn(f"{cause}, which flattens its resonances; use a window of {needed}, as -M {needed} gives")
            return length
        limit = ", the longest that suits this record" if needed == longest_window(responses) else ""
        feedback.note(f"{cause}, so the window has {needed}{limit}")
        return needed

    def measure(self, measured: Periodogram, shown: Array) -> tuple[CrossSpectra, Array]:
        """The cross-spectra on the frames of the signal's periodogram, and which of the `shown` bins can be trusted."""
        inputs, responses = self.reference.samples(), self.signal.samples()
        framing = measured.window, measured.transform.grid.hop, measured.transform.grid.bins
        spectra = cross_spectra(inputs, responses, *framing)
        name = self.reference.name
        gaps = np.isnan(spectra.transfer()[:, shown])
        if gaps.all():
            raise GaborError(f"{name} is silent at these times and frequencies, so it shows no gain; use another input")
        if gaps.any():
            feedback.warn(
                f"{name} has no power in {gaps.sum()} of {gaps.size} bins, which so have no gain or coherence "
                "(NaN in an array); an input such as noise or a sweep reaches them all"
            )
        if spectra.frames < FEWEST_FRAMES:
            feedback.warn(
                f"with so few frames ({spectra.frames}), even unrelated signals seem coherent; "
                f"use a smaller -M, such as {longest_window(responses)}"
            )
        if spectra.has_lead_in:
            feedback.note(f"{name} opens with an impulse, so silence was put before both signals")
        spoiled = spoiled_by_offsets(spectra, inputs, responses, *framing)[shown]
        if spoiled.any():
            feedback.warn(
                f"the signals' offsets falsify the gain in {spoiled.sum()} of the bins beside zero, which the summary "
                "skips; take the offsets off, or leave those bins out with --frequency"
            )
        return spectra, ~spoiled


def response_rows(spectrum: Spectrum, trusted: Array, first_channel: int) -> list[dict[str, Any]]:
    """The response at a few `trusted` bins: at equal ratios of frequency, or equal steps if some are negative."""
    frequencies = spectrum.frequencies
    usable = np.flatnonzero(trusted & (frequencies != 0))
    if not len(usable):
        usable = np.arange(len(frequencies))
    lowest, highest = frequencies[usable].min(), frequencies[usable].max()
    wanted = (np.geomspace if lowest > 0 else np.linspace)(lowest, highest, _SUMMARY_BINS)
    bins = dict.fromkeys(usable[np.abs(frequencies[usable] - frequency).argmin()] for frequency in wanted)
    columns = spectrum.response_columns()
    return [
        spectrum.origin.channel_label(lane, first_channel)
        | {"frequency": frequencies[index]}
        | {name: values[lane, index] for name, values in columns.items()}
        for lane in range(len(spectrum.values))
        for index in bins
    ]
