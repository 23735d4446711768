"""A spectrum: /spectrum (channels, bins), linear. It is one-sided for a real signal, and otherwise in FFT order."""

from typing import Any

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, Table, axis, index_axis
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.origin import origin_attributes, read_origin
from gabor_cli.files.kinds.table import open_result
from gabor_cli.records import record

KIND = Kind(
    "spectrum",
    main="spectrum",
    attributes=(
        *("a", "M", "N", "window_spec", "average", "bandwidth", "signal_length", "first_sample"),
        *("scale", "sample_rate", "center_frequency", "signal_is_complex", "channel_names"),
    ),
    next_step="draw it with gabor plot",
)


@record
class Spectrum:
    values: Array  # mean squares, over the unit of frequency if the scale is density
    frequencies: Array  # in the unit of `sampling`, as offsets from the centre
    scale: str
    origin: Origin

    @property
    def sampling(self) -> Sampling:
        return self.origin.sampling

    @property
    def unit(self) -> str:
        return "1" if self.scale == "power" else "1/Hz" if self.sampling.rate else "samples/cycle"

    def result(self, attrs: dict[str, Any]) -> Result:
        """`attrs` says how it was measured."""
        datasets = {
            "spectrum": Dataset(self.values, ("channel", "frequency"), {"units": self.unit}),
            "channel": index_axis(len(self.values)),
            "frequency": axis(self.frequencies, self.sampling.frequency_unit),
        }
        own = {key: value for key, value in origin_attributes(self.origin).items() if key in KIND.attributes}
        own["scale"] = self.scale
        return KIND.result(attrs | own, datasets, remedy="use fewer bins")

    def table(self) -> Table:
        """A row for each bin, by rising frequency, and a column for each channel."""
        rows = np.column_stack([self.frequencies, *self.values])[np.argsort(self.frequencies)]
        names = [f"{self.scale}_{channel}" for channel in self.origin.channel_names or range(len(self.values))]
        headings = ("frequency", *(names if len(names) > 1 else [self.scale]))
        return Table("spectrum", headings, {}, iter([list(map(tuple, rows.tolist()))]))


def read_spectrum(source: Source) -> Spectrum:
    """The spectrum that a file holds."""
    file = open_result(source, KIND.name, wanted="the result of gabor spectrum")
    with file.reading():
        values = file.load("spectrum")
        frequencies = file.load("frequency")
        if values.shape[1:] != frequencies.shape:
            raise ValueError("its spectrum does not fit its frequencies")
        return Spectrum(values, frequencies, file.attrs["scale"], read_origin(file.attrs))
