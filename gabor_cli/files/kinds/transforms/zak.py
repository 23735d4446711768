"""The Zak transform: /coefficients (channels, L/a, a)."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.zak import zak_frequencies
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, frequency_axis, index_axis, time_axis
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.origin import ORIGIN_ATTRIBUTES, origin_attributes, read_origin
from gabor_cli.files.kinds.table import open_result
from gabor_cli.files.kinds.transforms.coefficients import has_matlab_parts, require_shape
from gabor_cli.records import record


@record
class ZakPlanes:
    """The Zak transform of a signal, as a stream (channels, L/a, a)."""

    stream: Stream
    signal_length: int
    origin: Origin
    matlab: bool = False

    def frequencies(self) -> Array:
        """The frequencies of the rows, in cycles per sample."""
        return zak_frequencies(*self.stream.shape[1:])

    @property
    def file_shape(self) -> tuple[int, ...]:
        return self.stream.shape

    def with_stream(self, stream: Stream) -> "ZakPlanes":
        return replace(self, stream=stream)

    def energy_weights(self) -> Array:
        return np.ones(1)

    def column_frequencies(self) -> None:
        return None

    def lowest_bands(self, count: int) -> None:
        return None

    def result(self) -> Result:
        """The result that holds the planes. Rows are frequencies s/L, and columns are times r."""
        channels, rows, step = self.stream.shape
        datasets = {
            "coefficients": Dataset(self.stream, ("channel", "frequency", "time"), {}, self.stream.shape),
            "channel": index_axis(channels),
            "frequency": frequency_axis(self.frequencies(), self.origin.sampling),
            "time": time_axis(range(step), self.origin.sampling),
        }
        attrs = {"a": step, "N": rows, "L": rows * step, "signal_length": self.signal_length}
        return KIND.result(attrs | origin_attributes(self.origin), datasets, matlab=self.matlab)


def read_zak(source: Source) -> ZakPlanes:
    """The Zak transform that a file holds. Any other kind is refused."""
    file = open_result(source, KIND.name, wanted="a 'zak' file")
    with file.reading():
        array = file.array("coefficients")
        require_shape(array.shape, (*array.shape[:1], file.attrs["N"], file.attrs["a"]))
        stream = array.stream(1)
        stream = stream.astype(np.result_type(stream.dtype, np.complex64))
        return ZakPlanes(stream, file.attrs["signal_length"], read_origin(file.attrs), has_matlab_parts(array.dtype))


def _read_checked(source: Source) -> ZakPlanes:
    planes = read_zak(source)
    return planes.with_stream(finite_only(planes.stream, source.name, row="row"))


KIND = Kind(
    "zak",
    main="coefficients",
    attributes=("a", "N", "L", "signal_length", *ORIGIN_ATTRIBUTES),
    next_step="invert it with gabor zak --inverse",
    read_editable=_read_checked,
)
