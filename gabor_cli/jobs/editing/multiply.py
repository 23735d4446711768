"""Gabor multipliers on files."""

import os
from contextlib import ExitStack
from dataclasses import replace
from typing import ClassVar

from gabor_cli.engine.editing import masks
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import ARRAY_FORMATS, SIGNAL_FORMATS, Destination
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.kinds.transforms.coefficients import TRANSFORMS, Coefficients, to_result
from gabor_cli.files.masks import open_mask
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.batch import Job
from gabor_cli.jobs.transforms.analysis import Analyzer, holds_coefficients
from gabor_cli.jobs.transforms.synthesis import write_synthesis
from gabor_cli.records import record


@record
class Multiply(Job):
    formats: ClassVar[tuple[str, ...]] = SIGNAL_FORMATS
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
        return replace(self, mask=self.mask and os.path.abspath(self.mask))

    def _masked(self, coefficients: Coefficients, resources: ExitStack) -> Coefficients:
        lanes = coefficients.file_shape[: coefficients.row_axis]
        if self.mask:
            mask, mask_lanes = open_mask(resources.enter_context(open_source(self.mask)), coefficients)
        elif len(coefficients.transforms) == 2:
            raise UsageError("an image has no time or frequency in seconds and Hz; give --mask")
        else:
            origin, gains = coefficients.origin, (1.0, self.gain) if self.invert else (self.gain, 1.0)
            real = not origin.signal_is_complex
            mask = masks.region(coefficients.transform, origin.sampling, real, self.time, self.frequency, gains)
            mask_lanes = (1,) * len(lanes)
        return replace(coefficients, stream=masks.multiplied(coefficients.stream, lanes, mask, mask_lanes))

    def run(self, source: Source, destination: Destination) -> None:
        with ExitStack() as resources:
            result = self._masked(self.analyzer.coefficients_in(source, *TRANSFORMS), resources)
            if holds_coefficients(source) and destination.chosen_format(SIGNAL_FORMATS) in ARRAY_FORMATS:
                write_result(destination, to_result(result))
            else:
                write_synthesis(result, source.name, destination)
