"""Read any input as an array, a signal or an image."""

from dataclasses import replace
from math import prod

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.raw import by_channel
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.contents.stored import StoredArray, number_type
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.kinds.table import kind_of, open_result
from gabor_cli.system import feedback


def open_array(source: Source, wanted: str = "an array") -> StoredArray:
    """The array that the source names, or the only one that it could mean. Of our results, only a signal is one."""
    read = format_of(source).read_array
    if read is None:
        raise source.error(f"is not NPY, NPZ or HDF5, and this needs {wanted}; save it with numpy.save")
    if kind_of(source) is None:
        return read(source)
    file = open_result(source, "signal", wanted=wanted)
    with file.reading():
        return file.array("signal")


def has_clear_time_axis(array: StoredArray, asked: int | None) -> bool:
    """Whether the array can be read as a signal."""
    if len(array.shape) != 2:
        return len(array.shape) == 1
    first, second = array.logical_shape
    return asked is not None or "gabor_format" in array.attrs or not 1 < first < second < 8 * first


def _time_axis(array: StoredArray, asked: int | None) -> int:
    first, second = array.logical_shape
    if not has_clear_time_axis(array, asked):
        raise GaborError(
            f"{array.name} is {first}×{second}, and either axis could be time; give --time-axis 0 or --time-axis 1"
        )
    if asked is not None or "gabor_format" in array.attrs:
        return asked or 0
    if first >= second:
        if second > 1 and first < 4 * second:
            feedback.note(f"{array.name} is read as {first} samples of {second} channels; --time-axis 1 swaps them")
        return 0
    if first > 1:
        feedback.note(f"{array.name} is read as {first} channels of {second} samples; --time-axis 0 swaps them")
    return 1


def _origin(array: StoredArray, axes: str) -> Origin:
    dtype = np.dtype(number_type(array.dtype))
    remembered = array.attrs.get("sample_format") if array.attrs.get("kind") == "signal" else None
    return Origin(array.rate, str(remembered or dtype.name), dtype.kind == "c", axes)


def _array_signal(array: StoredArray, asked_axis: int | None) -> Signal:
    if len(array.shape) not in (1, 2):
        raise GaborError(
            f"{array.name} has shape {array.logical_shape}, and a signal is (samples,) or (samples, channels); "
            "reshape it, or use --dims 2 for an image"
        )
    if len(array.shape) == 1 or 0 in array.shape:
        return Signal(array.name, replace(array.stream(0), shape=(1, prod(array.shape))), _origin(array, "samples"))
    time_axis = _time_axis(array, asked_axis)
    stored_axis = 1 - time_axis if array.reversed_axes else time_axis
    stream = array.stream(1) if stored_axis == 1 else by_channel(array.stream(0))
    return Signal(array.name, stream, _origin(array, "channels,samples" if time_axis else "samples,channels"))


def open_signal(source: Source, reading: Reading | None = None) -> Signal:
    """The samples (channels, samples) of any input that holds some."""
    reading = reading or Reading()
    if read := format_of(source).read_signal:
        signal = read(source, reading)
        if signal.stored.lanes == 1:
            signal = replace(signal, origin=replace(signal.origin, signal_axes="samples"))
    else:
        signal = _array_signal(open_array(source, "a signal"), reading.time_axis)
    if signal.stored.rows == 0:
        raise source.error("holds no samples; check the step that made it")
    return replace(signal, origin=signal.origin.with_rate(reading.rate, source.name))


def load_image(source: Source, precision: str) -> tuple[Array, Origin]:
    """An array (height, width) or (height, width, channels), as (channels, height, width)."""
    array = open_array(source, "a 2-D array")
    if len(array.shape) not in (2, 3) or 0 in array.shape:
        raise source.error(
            f"has shape {array.logical_shape}, and --dims 2 needs (height, width) or (height, width, channels)"
        )
    origin = _origin(array, "rows,columns" if len(array.shape) == 2 else "rows,columns,channels")
    planes = from_array(np.moveaxis(np.atleast_3d(array.load_numbers()), -1, 0))
    return collect(Signal(array.name, planes, origin).samples(precision)), origin
