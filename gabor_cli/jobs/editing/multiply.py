"""Gabor multipliers on files."""

from contextlib import ExitStack
from dataclasses import replace
from typing import ClassVar

from gabor_cli.engine.editing import masks
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import open_source
from gabor_cli.files.formats.table import ARRAY_FORMATS, SIGNAL_FORMATS
from gabor_cli.files.kinds.table import holds_signal
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.masks import open_mask
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.synthesis import write_synthesis
from gabor_cli.records import record
from gabor_cli.system import paths


@record
class Multiply(Job):
    formats: ClassVar[Choices] = SIGNAL_FORMATS
    analyzer: Analyzer
    mask: str | None = None
    time: Span | None = None
    frequency: Span | None = None
    gain: float = 0.0
    invert: bool = False

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.mask, *self.analyzer.plan.window_paths]

    def portable(self) -> "Multiply":
        return replace(self, mask=self.mask and paths.absolute(self.mask))

    def _masked(self, coefficients: Coefficients, resources: ExitStack) -> Coefficients:
        lanes = coefficients.file_shape[: coefficients.row_axis]
        if self.mask:
            mask, mask_lanes = open_mask(resources.enter_context(open_source(self.mask)), coefficients)
        elif coefficients.is_image:
            raise UsageError("an image has no time or frequency in seconds and Hz; give --mask")
        else:
            origin = coefficients.origin
            gains = (1.0, self.gain) if self.invert else (self.gain, 1.0)
            real = not origin.signal_is_complex
            mask = masks.region(coefficients.transform, origin.sampling, real, self.time, self.frequency, gains)
            mask_lanes = (1,) * len(lanes)
        return coefficients.with_stream(masks.multiplied(coefficients.stream, lanes, mask, mask_lanes))

    def run(self, task: Task) -> None:
        source = task.source
        result = self._masked(self.analyzer.coefficients_in(source), source.resources)
        if holds_signal(source) or task.destination.chosen_format(self.formats) not in ARRAY_FORMATS:
            write_synthesis(result, source.name, task.destination)
        else:
            write_result(task.destination, result.result())
