"""Read any input as an array, a signal or an image."""

from contextlib import nullcontext, suppress
from dataclasses import replace
from math import prod

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, complex_type
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, deferred, from_array
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files import excerpts
from gabor_cli.files.access.binary_arrays import by_channel
from gabor_cli.files.access.source import Source, open_source, split_member
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading, settled_frequency
from gabor_cli.files.contents.signal import FLOAT_TYPES, Origin, Signal
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.files.formats.table import format_named, format_of
from gabor_cli.files.kinds.origin import read_origin
from gabor_cli.files.kinds.table import kind_of, open_result
from gabor_cli.system import feedback, paths
from gabor_cli.units import rate_for_units


def open_array(source: Source, wanted: str = "an array") -> StoredArray:
    """The array that the source names, or the only one that it could mean. Of our results, only a signal is one."""
    read = format_of(source).read_array
    if read is None:
        raise source.error(
            f"is not NPY, NPZ, HDF5, NetCDF, MAT or CSV, and this needs {wanted}; save it with numpy.save"
        )
    if kind_of(source) is None:
        return read(source)
    file = open_result(source, "signal", wanted=wanted)
    with file.reading():
        return file.array("signal")


def has_clear_time_axis(array: StoredArray, asked: int | None) -> bool:
    """Whether the array can be read as a signal."""
    if array.other_content:
        return False
    if len(array.shape) != 2:
        return len(array.shape) == 1
    first, second = array.logical_shape
    return asked is not None or array.time_axis is not None or not 1 < first < second < 8 * first


def _time_axis(array: StoredArray, asked: int | None) -> int:
    first, second = array.logical_shape
    if not has_clear_time_axis(array, asked):
        raise GaborError(
            f"{array.name} is {first}×{second}, and either axis could be time; give --time-axis 0 or --time-axis 1"
        )
    if asked is not None:
        return asked
    if array.time_axis is not None:
        return array.time_axis
    if first >= second:
        if second > 1 and first < 4 * second:
            feedback.note(f"{array.name} is read as {first} samples of {second} channels; --time-axis 1 swaps them")
        return 0
    if first > 1:
        feedback.note(f"{array.name} is read as {first} channels of {second} samples; --time-axis 0 swaps them")
    return 1


def _origin(array: StoredArray, axes: str, reading: Reading) -> Origin:
    dtype = array.value_type
    origin = Origin(sample_format=dtype.name)
    if array.attrs.get("kind") == "signal" and "gabor_format" in array.attrs:
        with suppress(TypeError):  # a sample format that this release does not know
            origin = read_origin(dict(array.attrs))
    # Doubts about a rate that is replaced are not worth telling.
    with feedback.listening(feedback.Listener()) if reading.force_rate else nullcontext():
        rate = array.own_rate(reading.rate)
    return replace(origin, sample_rate=rate, signal_is_complex=dtype.kind == "c", signal_axes=axes)


def _array_signal(array: StoredArray, reading: Reading) -> Signal:
    if array.other_content:
        raise GaborError(
            f"{array.name} holds {array.other_content}, and no signal; give the recording instead, "
            "or --time-column none to read its columns as samples all the same"
        )
    if len(array.shape) not in (1, 2):
        raise GaborError(
            f"{array.name} has shape {array.logical_shape}, and a signal is (samples,) or (samples, channels); "
            "reshape it, or use --dims 2 for an image"
        )
    if len(array.shape) == 1 or 0 in array.shape:
        stream = replace(array.packed_stream(0), shape=(1, prod(array.shape)))
        axes = "samples"
    else:
        time_axis = _time_axis(array, reading.time_axis)
        stored_axis = 1 - time_axis if array.reversed_axes else time_axis
        stream = array.packed_stream(1) if stored_axis == 1 else by_channel(array.packed_stream(0))
        axes = "channels,samples" if time_axis else "samples,channels"
    if array.packing:  # a gap in a channel that is not asked for does no harm
        stream = array.packing.unpack(
            stream, array.name, lambda index: f"sample {index[1]} of channel {index[0]}", reading.channel
        )
    origin = _origin(array, axes, reading)
    names = array.column_names or origin.channel_names
    return Signal(array.name, stream, replace(origin, channel_names=names if len(names) == stream.lanes else ()))


def _with_row_times(source: Source, array: StoredArray, signal: Signal, reading: Reading) -> Signal:
    """The signal of an array, at the times that a column or a coordinate gives."""
    times = array.row_times()
    time_axis = 1 if signal.origin.signal_axes == "channels,samples" else 0
    coordinate = array.coordinates[time_axis] if array.coordinates else ""
    if not (times or coordinate or reading.time_column or reading.interpolate):
        return signal
    from gabor_cli.files.timing import coordinate_times, timed

    if not format_of(source).read_table:
        times = coordinate_times(source, signal, coordinate, reading)
    if times is None:
        reading.warn_of_unused(["interpolate"], f"{source.name} has no time coordinate, and no --time-column is given")
        return signal
    return timed(signal, times, reading)


def signal_format(source: Source, reading: Reading) -> Format:
    """The format that the samples are read in. A header that cannot be there by chance wins over --raw."""
    found = format_of(source)
    if reading.raw and not found.is_certain:
        return format_named("raw")
    if reading.raw:
        feedback.warn(f"{source.name} is {found.name}, which states its own sample type, so --raw is ignored")
    if reading.raw_channels and found.name != "raw" and not reading.raw:
        raise UsageError(f"{source.name} is not read as raw samples, so --raw-channels does not apply; give --raw")
    return found


def _whole_signal(source: Source, reading: Reading) -> Signal:
    found = signal_format(source, reading)
    if not found.read_table:
        reading.warn_of_unused(["skip_rows", "separator", "decimal"], f"{source.name} is no table of text")
    if found.read_signal or not found.members:
        reading.warn_of_unused(["time_column", "interpolate"], f"{source.name} holds no times")
    if found.read_signal is None:
        array = found.read_table(source, reading) if found.read_table else open_array(source, "a signal")
        signal = _array_signal(array, reading)
        return _with_row_times(source, array, signal, reading) if found.members else signal
    reading.warn_of_unused(["time_axis"], f"{source.name} holds samples, not an array")
    signal = found.read_signal(source, reading)
    if signal.stored.lanes == 1:
        return replace(signal, origin=replace(signal.origin, signal_axes="samples"))
    return signal


def _settled_rate(own: float | None, reading: Reading, name: str) -> float | None:
    if not reading.force_rate:
        return settled_frequency(own or None, reading.rate, name, "rate", "--rate", "; --force-rate would replace it")
    if own and own != reading.force_rate:
        feedback.note(f"{name}: its rate of {own:.12g} Hz is replaced by {reading.force_rate:.12g} Hz")
    return reading.force_rate


def open_signal(source: Source, reading: Reading | None = None) -> Signal:
    """The samples (channels, samples) of any input that holds some, or the excerpt that `reading` asks for."""
    reading = reading or Reading()
    signal = _whole_signal(source, reading)
    if signal.stored.rows == 0:
        raise source.error("holds no samples; check the step that made it")
    origin = replace(signal.origin, sample_rate=_settled_rate(signal.origin.sample_rate, reading, source.name))
    centre = settled_frequency(
        origin.center_frequency, reading.center_frequency, source.name, "centre frequency", "--center-frequency"
    )
    if reading.center_frequency is not None:
        rate_for_units(origin.sample_rate)
    signal = replace(signal, origin=replace(origin, center_frequency=centre))
    if reading.iq:
        signal = excerpts.as_iq(signal)
    if reading.channel is not None:
        signal = excerpts.one_channel(signal, reading.channel)
    return excerpts.excerpt(signal, reading.time) if reading.time else signal


def linked_files(name: str) -> list[str]:
    """The other files that hold part of an input. One that cannot be opened has none."""
    if paths.is_file(split_member(name)[0]):
        with suppress(GaborError), open_source(name) as source:
            return format_of(source).linked_files(source)
    return []


def open_image(source: Source, precision: str) -> tuple[Stream, Origin]:
    """An array (height, width) or (height, width, channels), as (channels, height, width), not yet loaded."""
    array = open_array(source, "a 2-D array")
    if len(array.shape) not in (2, 3) or 0 in array.shape:
        raise source.error(
            f"has shape {array.logical_shape}, and --dims 2 needs (height, width) or (height, width, channels)"
        )
    origin = _origin(array, "rows,columns" if len(array.shape) == 2 else "rows,columns,channels", Reading())
    height, width, channels = (*array.logical_shape, 1)[:3]

    def load() -> Array:
        planes = from_array(np.moveaxis(np.atleast_3d(array.load_numbers()), -1, 0))
        return collect(Signal(array.name, planes, origin).samples(precision))

    dtype = complex_type(FLOAT_TYPES[precision]) if origin.signal_is_complex else FLOAT_TYPES[precision]
    return deferred(load, (channels, height, width), dtype, channels * height * width * dtype.itemsize), origin
