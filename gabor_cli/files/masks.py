"""Masks in files."""

from math import prod

from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import finite_only
from gabor_cli.files.contents.stored import lane_shape
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.reading import open_array


def open_mask(source: Source, coefficients: Coefficients) -> tuple[Stream, tuple[int, ...]]:
    """The mask, and the axes that its lanes stand for. It is broadcast as in NumPy, or is one value for each frame."""
    array = open_array(source, "a mask")
    full = coefficients.file_shape
    row_axis = coefficients.row_axis
    own = array.logical_shape
    if not coefficients.is_image and own == full[-2:-1] and own != full[-1:]:
        own = (*own, 1)
    shape = (1,) * (len(full) - len(own)) + own
    if len(shape) > len(full) or any(size not in (1, wanted) for size, wanted in zip(shape, full, strict=True)):
        raise GaborError(
            f"{array.name} has shape {array.logical_shape}, and the coefficients have {full}; a mask needs that shape, "
            f"with any axis as 1 or leading axes left out, such as {full[row_axis:]} or {full[-1:]}"
        )
    if shape[row_axis] == 1 or prod(shape[row_axis + 1 :]) == 1 or array.reversed_axes:
        return from_array(array.load_numbers().reshape(lane_shape(shape, row_axis))), shape[:row_axis]
    stream = array.stream(len(own) - len(full) + row_axis)
    stream = finite_only(stream.astype(complex if stream.is_complex else float), array.name, row="frame")
    return stream, shape[:row_axis]
