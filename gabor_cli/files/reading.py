"""Read any input as an array, a signal or an image."""

from dataclasses import replace
from math import prod
from typing import TYPE_CHECKING

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.raw import by_channel
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.contents.stored import StoredArray, number_type
from gabor_cli.files.formats.npy import open_npy, open_npz
from gabor_cli.records import record
from gabor_cli.system import feedback

if TYPE_CHECKING:
    from gabor_cli.files.formats.hdf5.reader import Hdf5File


@record
class Reading:
    """What a foreign file may leave unsaid."""

    rate: float | None = None
    time_axis: int | None = None


def kind_of(source: Source) -> str | None:
    """The kind of a file of ours, taken whole; None for any other input."""
    return source.hdf5.kind if source.format == "hdf5" and not source.member else None


def open_ours(source: Source, *kinds: str, wanted: str) -> "Hdf5File":
    if source.format != "hdf5":
        raise source.error(f"is not a result in HDF5, and this needs {wanted}; make one with -o NAME.h5")
    file = source.hdf5
    file.expect(*kinds, wanted=wanted)
    return file


def open_array(source: Source, wanted: str = "an array") -> StoredArray:
    if source.format == "npy":
        return open_npy(source)
    if source.format == "npz":
        return open_npz(source)
    if source.format != "hdf5":
        raise source.error(f"is not NPY, NPZ or HDF5, and this needs {wanted}; save it with numpy.save")
    file = source.hdf5
    if file.kind is None or source.member:
        return file.chosen()
    file.expect("signal", wanted=wanted)
    with file.reading():
        return file.array("signal")


def load_numbers(array: StoredArray) -> Array:
    """The whole array, finite, in double precision."""
    if prod(array.shape) == 0:
        raise GaborError(f"{array.name} holds an empty array; check the step that made it")
    values = array.load()
    values = values.astype(np.complex128 if values.dtype.kind == "c" else np.float64)
    if not np.isfinite(values).all():
        where = tuple(np.argwhere(~np.isfinite(np.atleast_1d(values)))[0].tolist())
        raise GaborError(f"{array.name} has NaN or an infinite value at index {where}; replace such values")
    return values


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
    stream = array.stream(1) if time_axis != array.reversed_axes else by_channel(array.stream(0))
    return Signal(array.name, stream, _origin(array, "channels,samples" if time_axis else "samples,channels"))


def settled_rate(own: float | None, given: float | None, name: str) -> float | None:
    """A file's own sample rate wins over --rate."""
    if given and own and given != own:
        feedback.warn(f"{name} has its own rate of {own:g} Hz, so --rate {given:g} is ignored")
    return own or given


def with_rate(origin: Origin, rate: float | None, name: str) -> Origin:
    return replace(origin, sample_rate=settled_rate(origin.sample_rate, rate, name))


def open_signal(source: Source, reading: Reading | None = None) -> Signal:
    reading = reading or Reading()
    if source.is_audio:
        from gabor_cli.files.formats.audio.decoded import open_audio

        signal = open_audio(source)
        if signal.stored.lanes == 1:
            signal = replace(signal, origin=replace(signal.origin, signal_axes="samples"))
    else:
        signal = _array_signal(open_array(source, "a signal"), reading.time_axis)
    if signal.stored.rows == 0:
        raise source.error("holds no samples; check the step that made it")
    return replace(signal, origin=with_rate(signal.origin, reading.rate, source.name))


def load_image(source: Source, precision: str) -> tuple[Array, Origin]:
    """An array (height, width) or (height, width, channels), as (channels, height, width)."""
    array = open_array(source, "a 2-D array")
    if len(array.shape) not in (2, 3) or 0 in array.shape:
        raise source.error(
            f"has shape {array.logical_shape}, and --dims 2 needs (height, width) or (height, width, channels)"
        )
    origin = _origin(array, "rows,columns" if len(array.shape) == 2 else "rows,columns,channels")
    planes = from_array(np.moveaxis(np.atleast_3d(load_numbers(array)), -1, 0))
    return collect(Signal(array.name, planes, origin).samples(precision)), origin
