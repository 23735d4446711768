"""The frames in which `peaks` searches a signal: their window, and what lies beyond the signal's ends."""

from dataclasses import replace
from math import lcm

import numpy as np

from gabor_cli.engine.estimation.levels import loudest_stretch
from gabor_cli.engine.estimation.lines import FEWEST_SAMPLES, find_lines
from gabor_cli.engine.estimation.peaks import Frames, lowest_tone
from gabor_cli.engine.estimation.resolution import choose_bins, power_of_two
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.windows.window import longest
from gabor_cli.errors import GaborError
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.excerpts import with_neighbours
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.jobs.transforms.planning import Plan
from gabor_cli.jobs.transforms.resolution import bins_for_band, for_tones
from gabor_cli.jobs.window_choice import DEFAULT_BINS, choose_window
from gabor_cli.records import record
from gabor_cli.system import feedback

_BINS_IN_BAND = 16  # at least, in the range of --frequency
_BINS_APART = 4  # which keep a tone clear of another, of an offset and of its mirror image
_MOST_CHOSEN_BINS = 1 << 15  # as the hop stays, the cost grows with them
_PROBED_SAMPLES = 1 << 17
_OFFSET_REACH = 2.3  # how much further than a mirror image an offset can hide a tone


def warn_of_low_tones(lowest: float, origin: Origin) -> None:
    """Warn that there are tones below `lowest`, in cycles per sample."""
    frequency = origin.sampling.frequency(lowest)
    feedback.warn(
        f"the signal has tones near 0 {origin.sampling.frequency_unit}, which this window cannot measure; "
        f"use a larger -M, or --frequency :{float(f'{4 * frequency:.1g}'):g} to look at them"
    )


def frames_of(stored: Coefficients) -> Frames:
    """The frames of a transform, as its own boundary has them."""
    grid = stored.transform.grid
    live = stored.stream.live
    return Frames(
        stored.transform.windows,
        stored.transform.row_times(),
        lambda: range((live and live.length) or grid.signal_length),
        is_zero_outside=grid.period is None,
    )


def _spacing_of_hidden_tones(signal: Signal, lowest: float, count: int) -> float | None:
    """How near a strong tone that the window cannot measure lies to zero or to another; None if there is none.

    Such a tone is below `lowest` or near an offset, and sounds at the signal's start or where the signal is loudest.
    """
    if signal.stored.live:
        return None
    samples, _ = with_neighbours(signal, max(_PROBED_SAMPLES - signal.stored.rows, 0) // 2)
    if samples.rows < FEWEST_SAMPLES:
        return None
    loudest = loudest_stretch(samples, _PROBED_SAMPLES)
    probes = [find_lines(samples.section(start, len(loudest))) for start in {0, loudest.start}]
    spacings = []
    for own in (channel for probe in probes for channel in probe.channels):
        strongest = [line for line in own.lines[: count + 1] if line.is_steady]
        offset = sum(line.amplitude for line in strongest if not line.frequency)
        for line in strongest:
            reach = 0 if samples.is_complex else lowest
            if 10 * offset > line.amplitude:
                reach = _OFFSET_REACH * lowest
            if 0 < abs(line.frequency) < reach:
                others = [one.frequency for one in strongest if one is not line and 10 * one.amplitude > line.amplitude]
                spacings.append(min(abs(line.frequency - other) for other in [0, *others]))
    return min(spacings, default=None)


def _with_zero_outside(signal: Signal, transform: BlockTransform, period: int) -> tuple[Stream, Frames]:
    """The coefficients at the times from 0 up to the `period`, of a signal that is zero beyond its recording."""
    hop = transform.grid.hop
    live = signal.stored.live
    times = range(0, period, hop)
    samples, held = with_neighbours(signal, longest(transform.windows) + period - signal.stored.rows)
    lead = round_up(-held.start, hop)  # zeros in front put the excerpt's first sample on a frame
    if lead:
        samples = samples.extended(None).section(-held.start - lead, lead + held.stop)
    grid = Grid(hop, transform.grid.bins, samples.rows, None, lead // hop, len(times))
    stream = replace(transform, grid=grid).analyze(samples, "filterbank")
    return stream, Frames(transform.windows, times, lambda: range(live.length) if live and live.length else held, True)


def _ending_with_period(coefficients: Stream, hop: int, step: int) -> Stream:
    """The coefficients of a live signal, silent from the end of the period, a multiple of `step`, that holds it."""

    def silence_rest(block: Array, start: int) -> Array:
        length = coefficients.live and coefficients.live.length
        if not length:
            return block
        return np.where((start + np.arange(block.shape[1]))[:, None] * hop < round_up(length, step), block, 0)

    return coefficients.map(silence_rest)


@record
class PeakAnalysis:
    """The choice of the analysis in which a signal's peaks are sought.

    Without a `boundary`, the frames are those of the periodic DGT, but the signal is zero beyond its ends.
    """

    plan: Plan
    boundary: str | None
    band: Span  # in cycles per sample
    count: int
    follows_signal: bool  # whether the window may suit a low tone or a short signal; an array keeps its default

    def _finer(self, plan: Plan, usual: BlockTransform, signal: Signal) -> Plan:
        """The plan with a longer window, if a narrow band or a low tone needs one and the user chose none."""
        recording = (signal.recording or signal).samples()
        lowest = lowest_tone(usual.windows[0])
        is_searched = self.band[0] < _OFFSET_REACH * lowest and self.band[1] > -_OFFSET_REACH * lowest
        spacing = _spacing_of_hidden_tones(signal, lowest, self.count) if is_searched else None
        bins = bins_for_band(recording, self.band, _BINS_IN_BAND) or 0
        if spacing and self.follows_signal:
            bins = max(bins, power_of_two(_BINS_APART / spacing))
        most = 0 if self.plan.bins or self.plan.windows else choose_bins(recording, 0, _MOST_CHOSEN_BINS, copies=8)
        bins = min(bins, most)
        if spacing and spacing * bins < _BINS_APART / 2:
            warn_of_low_tones(lowest, signal.origin)
        if bins <= usual.grid.bins:
            return plan
        window = f"gauss:width={bins // 2}"
        feedback.note(f"{signal.name}: measured with -M {bins} -w {window}, to tell its tones apart")
        return replace(plan, hop=usual.grid.hop, bins=bins, windows=(choose_window(window),))

    def of(self, signal: Signal) -> tuple[Coefficients, Frames]:
        origin = signal.origin
        rows = signal.stored.rows
        plan = replace(for_tones(self.plan.at_rate(origin.sample_rate)), boundary=self.boundary or "zero")
        is_short = (signal.recording or signal).stored.rows < DEFAULT_BINS
        if is_short and self.follows_signal and not (plan.hop or plan.bins or plan.windows or self.boundary):
            plan = replace(plan, bins=max(rows // 8 * 4, 4))
            feedback.note(f"{signal.name}: measured with -M {plan.bins}, as it is short")
        try:
            usual = plan.transform(rows, origin.signal_is_complex)
        except GaborError:  # a window such as gauss:tfr=2 exists only on a period
            if self.boundary or signal.stored.live:
                raise
            plan = replace(plan, boundary="periodic")
            usual = plan.transform(rows, origin.signal_is_complex)
        plan = self._finer(plan, usual, signal)
        transform = plan.transform(rows, origin.signal_is_complex)
        if self.boundary or transform.grid.period:
            stored = Coefficients((transform,), transform.analyze(signal.samples()), origin, plan.window_spec)
            return stored, frames_of(stored)
        step = lcm(usual.grid.hop, usual.grid.bins)
        if signal.stored.live:
            stream, frames = _with_zero_outside(signal, transform, rows + step)
            stream = _ending_with_period(stream, transform.grid.hop, step)
        else:
            least = max([rows, *(len(window) for window in usual.windows if window.finite)])
            stream, frames = _with_zero_outside(signal, transform, round_up(least, step))
        return Coefficients((transform,), stream, origin, plan.window_spec), frames
