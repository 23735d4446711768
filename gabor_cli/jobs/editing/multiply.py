"""Gabor multipliers on files."""

from functools import partial
from typing import ClassVar

from gabor_cli.engine.editing import masks
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import ARRAY_FORMATS, SIGNAL_FORMATS
from gabor_cli.files.kinds.table import holds_signal
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.masks import open_mask
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.editing.regions import check_region, for_region, in_offsets
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.synthesis import write_synthesis
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class MultiplyJob(Job):
    """By the `mask` if there is one, and otherwise by the `gain` in the region, or outside it if `invert`."""

    formats: ClassVar[Choices] = SIGNAL_FORMATS
    analyzer: Analyzer
    mask: str | None
    region: masks.Region
    gain: float = 0.0
    invert: bool = False

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.mask, *self.analyzer.plan.window_paths]

    def _masked(self, stored: Coefficients, source: Source) -> Coefficients:
        lanes = tuple(stored.lane_axes.values())
        if self.mask:
            mask, mask_lanes = open_mask(source.resources.enter_context(open_source(self.mask)), stored)
        elif stored.is_image:
            raise UsageError("an image has no time or frequency in seconds and Hz; give --mask")
        else:
            region = in_offsets(self.region, stored.origin)
            check_region(region, stored, chose_boundary="--boundary" in self.analyzer.chosen)
            gains = (1.0, self.gain) if self.invert else (self.gain, 1.0)
            mask = region.mask(
                stored.transform, stored.origin.sampling, not stored.origin.signal_is_complex, gains, stored.stream.live
            )
            mask_lanes = (1,) * len(lanes)
        return stored.with_stream(masks.multiplied(stored.stream, lanes, mask, mask_lanes))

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
        result = self._masked(self.analyzer.coefficients_in(source, suit=partial(for_region, self.region)), source)
        if holds_signal(source) or task.destination.chosen_format(self.formats) not in ARRAY_FORMATS:
            write_synthesis(result, source.name, task.destination)
        else:
            write_result(task.destination, result.result())
