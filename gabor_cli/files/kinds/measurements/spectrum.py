"""A spectrum: /spectrum (channels, bins), linear. It is one-sided for a real signal, and otherwise in FFT order.

Measured against an input, it also has /cross_spectrum, /transfer and /coherence, in the same shape.
"""

from dataclasses import fields
from math import isnan
from typing import Any

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_dbfs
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
        *("scale", "sample_rate", "center_frequency", "signal_is_complex", "sample_format", "channel_names", "against"),
    ),
    next_step="draw it with gabor plot",
)


@record
class Response:
    """How a signal follows an input. The fields are named as the datasets. NaN marks a bin with no input."""

    cross_spectrum: Array
    transfer: Array
    coherence: Array


@record
class Spectrum:
    values: Array  # mean squares, over the unit of frequency if the scale is density
    frequencies: Array  # in the unit of `sampling`, as offsets from the centre
    scale: str
    origin: Origin
    response: Response | None = None

    @property
    def sampling(self) -> Sampling:
        return self.origin.sampling

    @property
    def unit(self) -> str:
        return "1" if self.scale == "power" else "1/Hz" if self.sampling.rate else "samples/cycle"

    def result(self, attrs: dict[str, Any]) -> Result:
        """The result that holds the spectrum. `attrs` says how it was measured."""
        datasets = {
            "spectrum": Dataset(self.values, ("channel", "frequency"), {"units": self.unit}),
            "channel": index_axis(len(self.values)),
            "frequency": axis(self.frequencies, self.sampling.frequency_unit),
        }
        if self.response:
            for name, values in vars(self.response).items():
                unit = self.unit if name == "cross_spectrum" else "1"
                datasets[name] = Dataset(values, ("channel", "frequency"), {"units": unit})
        own = origin_attributes(self.origin, KIND.attributes) | {"scale": self.scale}
        return KIND.result(attrs | own, datasets, remedy="use fewer bins")

    def response_columns(self) -> dict[str, Array]:
        """The gain in dB, the phase in radians and the coherence, each (channels, bins); none without an input."""
        if self.response is None:
            return {}
        transfer = self.response.transfer
        phase = np.where(transfer == 0, np.nan, np.angle(transfer))
        return {"gain_db": amplitude_dbfs(np.abs(transfer)), "phase": phase, "coherence": self.response.coherence}

    def table(self) -> Table:
        """A row for each bin, by rising frequency, and a column for each quantity and channel."""
        columns = {self.scale: self.values} | self.response_columns()
        rows = np.vstack([self.frequencies, *columns.values()]).T[np.argsort(self.frequencies)]
        suffixes = [f"_{channel}" for channel in self.origin.channel_names or range(len(self.values))]
        names = [name + suffix for name in columns for suffix in (suffixes if len(suffixes) > 1 else [""])]
        cells = [tuple("" if isnan(value) else value for value in row) for row in rows.tolist()]
        return Table("spectrum", ("frequency", *names), {}, iter([cells]))


def read_spectrum(source: Source) -> Spectrum:
    """The spectrum that a file holds."""
    file = open_result(source, KIND.name, wanted="the result of gabor spectrum")
    with file.reading():
        values = file.load("spectrum")
        frequencies = file.load("frequency")
        parts = [file.load(field.name) for field in fields(Response) if "against" in file.attrs]
        if values.shape[1:] != frequencies.shape or any(part.shape != values.shape for part in parts):
            raise ValueError("its spectrum does not fit its frequencies")
        response = Response(*parts) if parts else None
        return Spectrum(values, frequencies, file.attrs["scale"], read_origin(file.attrs), response)
