"""Coefficients that were edited elsewhere: a plain array, and a file of ours that says what it means."""

from collections.abc import Callable
from math import prod
from typing import TypeVar

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, complex_type
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.signal import finite_only
from gabor_cli.files.kinds.kind import Editable
from gabor_cli.files.kinds.table import holds_signal
from gabor_cli.files.reading import open_array
from gabor_cli.system import feedback

Stored = TypeVar("Stored", bound=Editable)


def _without_ones(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(size for size in shape if size != 1)


def _remedy(found: tuple[int, ...], wanted: tuple[int, ...], foreign_advice: str) -> str:
    """Advice on how to reconcile two shapes that differ, and have no axes of size 1."""
    if found == wanted[::-1]:
        return f"transpose it{foreign_advice}"
    if len(found) == len(wanted) > 1 and found[:-2] == wanted[:-2]:
        if found == (*wanted[:-2], wanted[-1], wanted[-2]):
            return f"swap its last two axes{foreign_advice}"
        if found[-1] == wanted[-1]:
            return f"give it {wanted[-2]} rows, or name the file that it came from{foreign_advice}"
        if found[-2] == wanted[-1]:
            return f"swap its last two axes and give it {wanted[-2]} rows{foreign_advice}"
    return "keep that shape, or name the file that it came from"


def array_shaped_like(
    source: Source, file_shape: tuple[int, ...], stream_shape: tuple[int, ...], like: str, foreign_advice: str = ""
) -> Stream:
    """A plain array of `file_shape`, as a stream. Axes of size 1 may be left out.

    `foreign_advice` ends the message about an array that seems to be laid out by another program.
    """
    if not holds_signal(source):
        raise UsageError(f"{source.name} holds its own parameters, so --like does not apply; leave it out")
    array = open_array(source, "an array of coefficients")
    shape = array.logical_shape
    if _without_ones(shape) != _without_ones(file_shape):
        remedy = _remedy(_without_ones(shape), _without_ones(file_shape), foreign_advice)
        raise GaborError(f"{array.name} has shape {shape}, and the coefficients of {like} have {file_shape}; {remedy}")
    row_axis = len(shape) - len(stream_shape) + 1
    if array.reversed_axes or row_axis < 0 or shape[row_axis:] != stream_shape[1:]:
        return from_array(array.load_numbers().reshape(stream_shape))
    stream = array.stream(row_axis)
    return finite_only(stream.astype(np.result_type(stream.dtype, np.float32)), array.name, row="frame")


def foreign_spectrogram(source: Source, bins: int) -> Stream:
    """A plain array (channels, frames, bins) from an FFT of `bins` samples. Its last two axes may be swapped."""
    if not holds_signal(source):
        raise UsageError(f"{source.name} holds its own parameters, so -a, -M and -w do not apply; leave them out")
    array = open_array(source, "an array of magnitudes")
    shape = array.logical_shape
    kept = bins // 2 + 1
    if len(shape) < 2 or kept not in shape[-2:] or min(shape[-2:]) < 2 or 0 in shape:
        raise GaborError(
            f"{array.name} has shape {shape}, and -M {bins} needs {kept} bins and two or more frames on the last "
            "two axes; give the length of the FFT as -M"
        )
    if shape[-2] == shape[-1]:
        feedback.warn(f"{array.name} is square, so its rows are taken as the bins, as in librosa; or else transpose it")
    frame_axis = len(shape) - (1 if shape[-2] == kept else 2)
    row_axis = len(shape) - 1 - frame_axis if array.reversed_axes else frame_axis
    dtype = np.result_type(array.value_type, np.float32)
    channels, frames = prod(shape[:-2]), shape[frame_axis]

    def frames_first(block: Array, start: int) -> Array:
        stored = block.reshape(*array.shape[:row_axis], -1, *array.shape[row_axis + 1 :])
        logical = stored.T if array.reversed_axes else stored
        return np.ascontiguousarray(np.moveaxis(logical, frame_axis, -2), dtype).reshape(channels, -1, kept)

    return array.stream(row_axis).map(frames_first, dtype, (channels, frames, kept))


def read_like(source: Source, like: str | None, read: Callable[[Source], Stored]) -> Stored:
    """Read the source with `read`, or read the file `like` and take the source's array for its coefficients."""
    if like is None:
        return read(source)
    stored = read(source.resources.enter_context(open_source(like)))
    stream = array_shaped_like(source, stored.file_shape, stored.stream.shape, like)
    if stored.stream.is_complex and not stream.is_complex:
        feedback.warn(f"{source.name} is real, and the coefficients of {like} are complex; their phases are lost")
        stream = stream.astype(complex_type(stream.dtype))
    return stored.with_stream(stream)
