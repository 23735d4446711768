"""The lines in the summary of a spectrum, and what must be said about them."""

from typing import Any

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_dbfs
from gabor_cli.engine.estimation.lines import FEWEST_SAMPLES, Lines, find_lines, first_unmeasurable
from gabor_cli.engine.estimation.peaks import PeakFinder
from gabor_cli.engine.estimation.resolution import choose_bins
from gabor_cli.engine.estimation.spectrum import Periodogram
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.excerpts import one_channel
from gabor_cli.records import record
from gabor_cli.system import feedback

_NOTABLE = 0.25  # of the strongest line's amplitude


def _warn_of_slow_change(found: Lines, signal: Signal) -> None:
    sampling = signal.origin.sampling
    lowest = f"{sampling.frequency(1.5 * found.lowest):.3g} {sampling.frequency_unit}"
    for own in found.channels:
        strongest = next((line.amplitude for line in own.lines if line.frequency), 0.0)
        if own.too_slow > _NOTABLE * strongest:
            feedback.warn(
                f"{signal.name} is too short to measure a line below about {lowest}, "
                "and has a drift or a tone there; a longer record would tell which"
            )


@record
class LineRequest:
    count: int  # for each channel
    band: Span  # in cycles per sample
    hold_maximum: bool
    first_channel: int  # the number of the signal's first channel in its recording

    def _row(self, origin: Origin, lane: int, cycles_per_sample: float, amplitude: float) -> dict[str, Any]:
        return origin.channel_label(lane, self.first_channel) | {
            "frequency": origin.sampling.frequency(cycles_per_sample),
            "amplitude": amplitude,
            "level_dbfs": amplitude_dbfs(np.array(amplitude)),
        }

    def _peaks_of(self, measured: Periodogram, origin: Origin) -> list[dict[str, Any]]:
        finder = PeakFinder(measured.transform, not origin.signal_is_complex, self.band)
        return [
            self._row(origin, lane, frequency, amplitude)
            for lane, peaks in enumerate(measured.peaks(finder, self.count))
            for frequency, _, amplitude in sorted(peaks[~np.isnan(peaks[:, 0])], key=lambda peak: -peak[2])
        ]

    def _warn_unless_resolved(self, found: Lines, measured: Periodogram, origin: Origin) -> None:
        sampling = origin.sampling
        bins = measured.transform.grid.bins
        for own in found.channels:
            line = first_unmeasurable(own.lines, self.count, measured.window, bins, not origin.signal_is_complex)
            if line:
                feedback.warn(
                    f"this window cannot measure the line at {sampling.frequency(line.frequency):.6g} "
                    f"{sampling.frequency_unit}, which it mixes with what lies beside it; leave out -M and -w"
                )

    def report(self, signal: Signal, measured: Periodogram, is_window_chosen: bool) -> dict[str, Any]:
        """The summary's keys for lines. If the user chose the window, the lines are the peaks that it `measured`."""
        origin = signal.origin
        if signal.stored.rows < FEWEST_SAMPLES:
            feedback.warn(f"{signal.name} has too few samples for its lines to be measured well")
            return {"lines": self._peaks_of(measured, origin)}
        found = find_lines(signal.samples(), self.band, self.hold_maximum, signal.samples("single"))
        _warn_of_slow_change(found, signal)
        if is_window_chosen:
            self._warn_unless_resolved(found, measured, origin)
            return {"lines": self._peaks_of(measured, origin)}
        rows = [
            self._row(origin, lane, line.frequency, line.amplitude) | {"steady": line.is_steady}
            for lane, own in enumerate(found.channels)
            for line in own.lines[: self.count]
        ]
        finest = choose_bins(one_channel(signal, 0).samples())
        if finest >= 4 * found.window_length:
            feedback.note("so many channels get a shorter window, and close lines may merge; --channel resolves them")
        if not self.hold_maximum and not all(row["steady"] for row in rows):
            feedback.note("a line that is not steady has its mean level; for its highest, use --average max")
        return {"line_resolution": origin.sampling.frequency(1 / found.window_length), "lines": rows}
