"""Write results and signals in the format that the destination asks for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gabor_cli.engine.numerics.arrays import DType, complex_type, real_type
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import UsageError
from gabor_cli.files.access.binary_arrays import interleaved
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.quantize import Quantizer
from gabor_cli.files.contents.result import Dataset, Result, Table, index_axis, time_axis
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.table import ARRAY_FORMATS, SIGNAL_FORMATS, format_named
from gabor_cli.files.kinds.transforms.signal import signal_result


def write_result(destination: Destination, result: Result) -> None:
    write = format_named(destination.chosen_format(ARRAY_FORMATS)).write_result
    assert write
    write(replace(destination, matlab=destination.matlab or result.matlab), result)


def _array_type(destination: Destination, signal: Stream, origin: Origin) -> DType:
    if destination.subtype not in (None, "FLOAT", "DOUBLE"):
        raise UsageError(f"--subtype {destination.subtype} is for audio; an array takes FLOAT or DOUBLE")
    if destination.subtype:
        dtype = np.dtype(np.float32 if destination.subtype == "FLOAT" else np.float64)
    elif origin.has_full_scale or origin.sample_format == "bool":
        dtype = signal.dtype
    else:
        dtype = np.dtype(origin.sample_format)
    return complex_type(dtype) if signal.is_complex else dtype


def _write_array(
    destination: Destination, samples: Stream, origin: Origin, shape: tuple[int, ...], axes: dict[str, Dataset]
) -> None:
    """Write a stream (1, rows, ...) as an array of `shape`, in the sample format it came in."""
    dtype = _array_type(destination, samples, origin)
    quantizer = Quantizer(dtype, np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype.kind in "iu" else None
    data = quantizer(samples) if quantizer else samples.astype(dtype)
    write_result(destination, signal_result(data, origin, shape, axes))
    if quantizer:
        quantizer.report("use --subtype DOUBLE to keep them")


def _format_for_a_pipe(destination: Destination, signal: Stream, origin: Origin) -> str:
    """The one that the signal came in, where that can hold it."""
    if destination.compress or destination.matlab:
        return "h5"
    if origin.raw_type:
        return "sigmf" if origin.sigmf_metadata else "raw"
    return "wav" if origin.is_audio and (origin.iq or not signal.is_complex) else "h5"


def _as_two_channels(signal: Stream) -> Stream:
    """One complex channel as I and Q."""
    return signal.map(
        lambda block, _: np.concatenate([block.real, block.imag]), real_type(signal.dtype), (2, signal.rows)
    )


def write_signal(destination: Destination, signal: Stream, origin: Origin) -> None:
    """Write (channels, samples) with the rate, sample format and, in NPY, the axes it came with."""
    container = destination.chosen_format(SIGNAL_FORMATS, _format_for_a_pipe(destination, signal, origin))
    if origin.iq and signal.is_complex and container in ("wav", "flac"):
        signal = _as_two_channels(signal)
    if write := format_named(container).write_signal:
        write(destination, signal, origin)
    elif container == "h5":
        axes = {"time": time_axis(range(signal.rows), origin.sampling), "channel": index_axis(signal.lanes)}
        _write_array(destination, interleaved(signal), origin, (signal.rows, signal.lanes), axes)
    elif origin.signal_axes == "channels,samples":
        _write_array(destination, signal, origin, signal.shape, {})
    else:
        shape = (signal.rows,) if origin.signal_axes == "samples" else (signal.rows, signal.lanes)
        _write_array(destination, interleaved(signal), origin, shape, {})


def write_image(destination: Destination, image: Stream, origin: Origin) -> None:
    """Write (1, height, width, channels), without the last axis if the image came without it."""
    shape = image.shape[1:3] if origin.signal_axes == "rows,columns" else image.shape[1:]
    names = ("row", "column", "channel")
    _write_array(
        destination, image, origin, shape, {name: index_axis(n) for name, n in zip(names, shape, strict=False)}
    )


def write_table_or_result(
    destination: Destination, container: str, table: Callable[[], Table], result: Callable[[], Result]
) -> None:
    """Write the table if the format `container` holds tables, and otherwise the result."""
    if write := format_named(container).write_table:
        write(destination, table())
    else:
        write_result(replace(destination, format=container), result())
