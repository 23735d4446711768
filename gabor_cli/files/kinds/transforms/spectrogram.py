"""A DGT without its phases: /spectrogram, real, shaped as the coefficients. The attribute `values` says of what."""

from collections.abc import Sequence

import numpy as np

from gabor_cli.engine.estimation.spectrogram import VALUES, magnitudes_of
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Result
from gabor_cli.files.kinds.kind import Aligned, Kind, Operand
from gabor_cli.files.kinds.table import open_result
from gabor_cli.files.kinds.transforms.coefficients import Coefficients, one_of, read_plane
from gabor_cli.files.kinds.transforms.schemas import DGT
from gabor_cli.records import record


@record
class Spectrogram:
    """The stream of `stored` holds these `values`: magnitude, power or db."""

    stored: Coefficients
    values: str

    def result(self) -> Result:
        return self.stored.result_as(KIND, values=self.values)

    def magnitudes(self, name: str) -> Coefficients:
        """The magnitudes, which stop the job at a value that is negative or not finite. `name` is for messages."""
        magnitudes = self.stored.with_stream(magnitudes_of(self.stored.checked(name).stream, self.values, name))
        return magnitudes.checked(f"{name}, as magnitudes,") if self.values == "db" else magnitudes


def read_spectrogram(source: Source, wanted: str = "a spectrogram") -> Spectrogram:
    file = open_result(source, KIND.name, wanted=wanted)
    with file.reading():
        values = one_of(file.attrs, "values", VALUES)
    return Spectrogram(read_plane(file, DGT.name, KIND.main, is_real=True), values)


def _as_magnitudes(operands: Sequence[Operand]) -> list[Aligned] | None:
    """Two spectrograms, whatever their values. In decibels the faintest cells would decide."""
    if any(operand.kind is not KIND for operand in operands):
        return None
    sides = [read_spectrogram(operand.source).magnitudes(operand.source.name) for operand in operands]
    return [Aligned(side.stream.astype(np.float64), side.file_shape) for side in sides]


KIND = Kind(
    "spectrogram",
    main="spectrogram",
    attributes=(*DGT.attributes, "values"),
    next_step="it has no phases, so make a signal from it with gabor rephase",
    windows=("window",),
    align=_as_magnitudes,
)
