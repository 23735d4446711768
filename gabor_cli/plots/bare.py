"""A PNG of the planes alone, which needs no extra."""

import numpy as np

from gabor_cli.plots.planes import Planes
from gabor_cli.plots.png import png


def bare_picture(planes: Planes, width: int, height: int) -> bytes:
    """A PNG of exactly this size, whose height the panels share."""
    heights = np.diff(np.arange(len(planes.levels) + 1) * height // len(planes.levels))
    return png(np.vstack([planes.pixels(panel, width, own) for panel, own in enumerate(heights) if own]))
