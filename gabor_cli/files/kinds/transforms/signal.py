"""A signal or an image: /signal, with time or rows first."""

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.contents.result import Dataset, Result
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.origin import ORIGIN_ATTRIBUTES, origin_attributes

KIND = Kind(
    "signal",
    main="signal",
    attributes=(*ORIGIN_ATTRIBUTES, "signal_length"),
    next_step="transform it with gabor dgt, wilson or mdct",
    described_as="signal",
)


def signal_result(samples: Stream, origin: Origin, shape: tuple[int, ...], axes: dict[str, Dataset]) -> Result:
    """A stream (1, rows, ...) as an array of `shape`. It is read back like any other array."""
    attrs = origin_attributes(origin) | {"signal_length": samples.rows, "signal_is_complex": samples.is_complex}
    if not origin.has_full_scale:
        attrs["sample_format"] = samples.dtype.name
    main = Dataset(samples, tuple(axes), stream_shape=shape, row_axis=0)
    return KIND.result(attrs, {"signal": main} | axes)
