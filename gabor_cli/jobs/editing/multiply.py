"""Gabor multipliers on files."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from gabor_cli.engine.editing import masks
from gabor_cli.engine.editing.filtering import filtered
from gabor_cli.engine.frames.canonical import synthesis_windows
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import sample_times
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import ARRAY_FORMATS, SIGNAL_FORMATS
from gabor_cli.files.kinds.table import holds_signal, kind_of
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.masks import open_mask
from gabor_cli.files.writing import write_result, write_signal
from gabor_cli.jobs.editing.regions import check_region, for_region, in_offsets
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.synthesis import restored, write_synthesis
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class MultiplyJob(Job):
    """Multiply coefficients by the `mask`, or without one by the `gain` in the region (outside it if `invert`)."""

    formats: ClassVar[Choices] = SIGNAL_FORMATS
    analyzer: Analyzer
    mask: str | None
    region: masks.Region
    gain: float = 0.0
    invert: bool = False

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.mask, *self.analyzer.plan.window_paths]

    @property
    def _gains(self) -> tuple[float, float]:
        """The gains inside the region and outside it."""
        return (1.0, self.gain) if self.invert else (self.gain, 1.0)

    def _mask(self, stored: Coefficients, source: Source) -> tuple[Stream, tuple[int, ...]]:
        """The mask, and the axes that its lanes stand for."""
        if self.mask:
            return open_mask(source.resources.enter_context(open_source(self.mask)), stored)
        if stored.is_image:
            raise UsageError("an image has no time or frequency in seconds and Hz; give --mask")
        origin = stored.origin
        region = in_offsets(self.region, origin)
        check_region(region, stored, chose_boundary="--boundary" in self.analyzer.chosen)
        mask = region.mask(
            stored.transform, origin.sampling, not origin.signal_is_complex, self._gains, stored.stream.live
        )
        return mask, (1,) * len(stored.lane_axes)

    def _as_filter(self, stored: Coefficients, mask: Stream) -> Stream | None:
        """The result for a signal whose region is a band, if a filter gives it sooner than the coefficients do."""
        signal = stored.signal
        transform = stored.transform
        if not signal or signal.has_state or self.mask or mask.rows > 1 or not isinstance(transform, GaborTransform):
            return None
        if len(transform.windows) > 1 or transform.dgt_type != 1 or transform.onesided == signal.is_complex:
            return None
        gains = collect(mask)[0, 0]
        if transform.onesided:
            gains = gains[np.abs(sample_times(transform.grid.bins))]
        (dual,) = synthesis_windows(transform.windows, transform.system, transform.grid)
        return filtered(signal, transform.grid, transform.windows[0], dual, gains)

    def _large_offsets(self, stored: Coefficients) -> Array | None:
        """The channels' offsets (channels, 1) where they dominate, which a filter must handle apart.

        Against the zeros beyond its ends, an offset such as gravity would be a step, and would ring.
        """
        signal = stored.signal
        if not signal or signal.live or self.mask or self.region.times or "--boundary" in self.analyzer.chosen:
            return None
        start = collect(signal.section(0, min(signal.rows, max(stored.transform.grid.bins, 4096))))
        means = start.mean(axis=1, keepdims=True)
        is_large = np.abs(means) > 2 * start.std(axis=1, keepdims=True)
        return means * is_large if is_large.any() else None

    def _gain_at_zero(self, stored: Coefficients) -> float:
        is_inside = any(low <= 0 <= high for low, high in in_offsets(self.region, stored.origin).frequencies)
        return self.gain if is_inside != self.invert else 1.0

    def _of_constant_q(self, task: Task) -> None:
        from gabor_cli.jobs.editing.constant_q import read_for_editing, with_gains
        from gabor_cli.jobs.transforms.constant_q import write_constant_q, write_inverse

        name = task.source.name
        if self.mask:
            raise UsageError(f"{name} is a 'cqt' file, which takes no --mask; give a region by --time or --frequency")
        self.analyzer.refuse_choices(name)
        transform = read_for_editing(task.source).with_rate(self.analyzer.reading.rate, name)
        result = with_gains(transform, in_offsets(self.region, transform.origin), self._gains)
        if task.destination.chosen_format(self.formats) in ARRAY_FORMATS:
            write_constant_q(task.destination, result)
        else:
            write_inverse(result, name, task.destination)

    def live_reading(self) -> Reading:
        return self.analyzer.reading

    def why_not_live(self) -> str | None:
        if self.mask:
            return "--mask must fit the whole signal; a region by --time or --frequency would stream"
        if self.analyzer.plan.boundary == "periodic":
            return "a periodic signal is needed whole; --boundary zero would stream"
        return None

    def run(self, task: Task) -> None:
        source = task.source
        if self.gain < -1:
            feedback.warn(f"--gain {self.gain:g} is a factor, which amplifies; for a level, write {self.gain:g}dB")
        if (kind := kind_of(source)) and kind.name == "cqt":
            self._of_constant_q(task)
            return
        stored = self.analyzer.coefficients_in(source, suit=partial(for_region, self.region))
        offsets = self._large_offsets(stored)
        if stored.signal and offsets is not None:
            centred = stored.signal.map(lambda block, _: block - offsets)
            stored = replace(stored, stream=stored.transform.analyze(centred), signal=centred)
        mask, mask_lanes = self._mask(stored, source)
        kept = None if offsets is None else offsets * self._gain_at_zero(stored)
        if signal := self._as_filter(stored, mask):
            write_signal(task.destination, restored(signal, source.name, stored.origin, kept), stored.origin)
            return
        result = stored.with_stream(masks.multiplied(stored.stream, tuple(stored.lane_axes.values()), mask, mask_lanes))
        if holds_signal(source) or task.destination.chosen_format(self.formats) not in ARRAY_FORMATS:
            write_synthesis(result, source.name, task.destination, offsets=kept)
        else:
            write_result(task.destination, result.result())
