"""The schema of Zak files."""

from dataclasses import asdict, replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, frequency_axis, index_axis, time_axis
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.kinds.transforms.coefficients import read_origin, require_shape
from gabor_cli.files.reading import open_ours
from gabor_cli.records import record


@record
class ZakPlanes:
    """The stream is (channels, L/a, a)."""

    stream: Stream
    signal_length: int
    origin: Origin

    def frequencies(self) -> Array:
        """Those of the rows, in cycles per sample."""
        _, rows, step = self.stream.shape
        return np.arange(rows) / (rows * step)

    def checked(self, name: str) -> "ZakPlanes":
        return replace(self, stream=finite_only(self.stream, name, row="row"))


def zak_result(planes: ZakPlanes) -> Result:
    (channels, rows, step), sampling = planes.stream.shape, planes.origin.sampling
    datasets = {
        "coefficients": Dataset(planes.stream, ("channel", "frequency", "time"), {}, planes.stream.shape),
        "channel": index_axis(channels),
        "frequency": frequency_axis(planes.frequencies(), sampling),
        "time": time_axis(range(step), sampling),
    }
    attrs = {"a": step, "N": rows, "L": rows * step, "signal_length": planes.signal_length}
    return Result("zak", attrs | asdict(planes.origin), datasets)


def read_zak(source: Source) -> ZakPlanes:
    file = open_ours(source, "zak", wanted="a 'zak' file")
    with file.reading():
        array = file.array("coefficients")
        require_shape(array.shape, (*array.shape[:1], file.attrs["N"], file.attrs["a"]))
        stream = array.stream(1)
        stream = stream.astype(np.result_type(stream.dtype, np.complex64))
        return ZakPlanes(stream, file.attrs["signal_length"], read_origin(file.attrs))
