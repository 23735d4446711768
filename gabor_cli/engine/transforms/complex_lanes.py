"""Complex signals through transforms with real atoms: each lane as two real ones."""

from collections.abc import Callable

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, complex_type, real_type
from gabor_cli.engine.streams.stream import Stream


def on_real_parts(transform: Callable[[Stream], Stream], stream: Stream) -> Stream:
    """transform(Re x) + i·transform(Im x), or transform(x) for a real stream."""
    if not stream.is_complex:
        return transform(stream)
    lanes = stream.lanes

    def join(block: Array, start: int) -> Array:
        return np.asarray(block[:lanes] + 1j * block[lanes:])

    parts = stream.map(
        lambda block, _: np.concatenate([block.real, block.imag]),
        real_type(stream.dtype),
        (2 * lanes, *stream.shape[1:]),
    )
    result = transform(parts)
    return result.map(join, complex_type(result.dtype), (lanes, *result.shape[1:]))
