"""Colour maps, each interpolated between a few colours.

magma, inferno and viridis follow those of Nathaniel Smith, Stéfan van der Walt and Eric Firing, and twilight, which
is cyclic, follows Bastian Bechtold's. They are sampled from matplotlib, and lie within 7 of 255 of the originals.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gabor_cli.engine.numerics.arrays import Array

_ANCHORS = {
    "magma": "000004 0a0822 1d1147 36106b 51127c 6a1c81 832681 9c2e7f b73779 "
    "d0416f e75263 f56b5c fc8961 fea772 fec488 fde2a3 fcfdbf",
    "inferno": "000004 0b0724 210c4a 3d0965 57106e 71196e 8a226a a32c61 bc3754 "
    "d24644 e45a31 f1731d f98e09 fcac11 f9cb35 f2ea69 fcffa4",
    "viridis": "440154 48186a 472d7b 424086 3b528b 33638d 2c728e 26828e 21918c "
    "1fa088 28ae80 3fbc73 5ec962 84d44b addc30 d8e219 fde725",
    "gray": "000000 ffffff",
    "gray_r": "ffffff 000000",
    "twilight": "e2d9e2 c4ced4 95b5c7 7297c1 6276ba 5e51ad 592a8f 45135c 2f1436 "
    "4a1342 741e4f 983550 b25652 c27c63 cca389 d8c7be e2d9e2",
}
COLORMAPS = tuple(_ANCHORS)


def palette(name: str) -> "Array":
    """The red, green and blue of each of 256 shades from the lowest up: shape (256, 3), in bytes."""
    import numpy as np  # the help lists the names, and must start without NumPy

    anchors = np.frombuffer(bytes.fromhex(_ANCHORS[name]), np.uint8).reshape(-1, 3)
    places = np.linspace(0, 255, len(anchors))
    return np.column_stack([np.interp(np.arange(256), places, part) for part in anchors.T]).round().astype(np.uint8)
