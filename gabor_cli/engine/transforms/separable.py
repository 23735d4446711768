"""Separable 2-D transforms: one block transform along each axis, in memory."""

from collections.abc import Sequence
from math import prod

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, real_type
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.system.limits import require_memory

_GROUP_ELEMENTS = 1 << 16


def _groups(lanes: Array) -> list[Array]:
    """A few lines at a time, so that a transform's working set stays small."""
    return np.array_split(lanes, min(len(lanes), -(-lanes.size // _GROUP_ELEMENTS)))


def _analyze_last(transform: BlockTransform, array: Array, algorithm: str) -> Array:
    lines = np.ascontiguousarray(array).reshape(-1, array.shape[-1])
    parts = np.concatenate([collect(transform.analyze(from_array(part), algorithm)) for part in _groups(lines)])
    return parts.reshape(*array.shape[:-1], *parts.shape[1:])


def _synthesize_last(transform: BlockTransform, windows: Sequence[Window], array: Array, algorithm: str) -> Array:
    planes = np.ascontiguousarray(array).reshape(-1, *array.shape[-2:])
    parts = [collect(transform.synthesize(from_array(part), windows, algorithm)) for part in _groups(planes)]
    return np.concatenate(parts).reshape(*array.shape[:-2], -1)


def analyze(transforms: Sequence[BlockTransform], image: Stream, algorithm: str) -> Array:
    """The coefficients (channels, rows 0, columns 0, rows 1, columns 1) of an image (channels, height, width)."""
    size = image.lanes * prod(len(t.row_times()) * len(t.frequencies()) for t in transforms)
    require_memory(6 * real_type(image.dtype).itemsize * size, "this 2-D transform", "use a larger hop or fewer bins")
    across = _analyze_last(transforms[1], collect(image), algorithm)
    both = _analyze_last(transforms[0], np.moveaxis(across, 1, -1), algorithm)
    return np.ascontiguousarray(both.transpose(0, 3, 4, 1, 2))


def synthesize(
    transforms: Sequence[BlockTransform], windows: Sequence[Sequence[Window]], coefficients: Array, algorithm: str
) -> Array:
    """The way back from `analyze`, with the synthesis windows of each axis."""
    across = _synthesize_last(transforms[0], windows[0], coefficients.transpose(0, 3, 4, 1, 2), algorithm)
    return _synthesize_last(transforms[1], windows[1], np.moveaxis(across, -1, 1), algorithm)
