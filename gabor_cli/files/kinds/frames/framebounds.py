"""A report on frame bounds: /bounds (lower, upper), and the /window."""

from typing import Any

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.contents.result import Dataset, Result, window_datasets
from gabor_cli.files.kinds.frames.window import SYSTEM_ATTRIBUTES
from gabor_cli.files.kinds.kind import Kind

KIND = Kind(
    "framebounds",
    main="bounds",
    attributes=(
        *("verdict", "reason", "lower", "upper", "ratio", "accuracy", "is_frame", "is_tight", "redundancy"),
        *SYSTEM_ATTRIBUTES,
        *("against", "error_bound", "time_step", "frequency_step", "width"),
    ),
    windows=("window",),
)


def bounds_result(report: dict[str, Any], windows: Array | None) -> Result:
    """The result that holds frame bounds and their windows.

    `windows` has the shape (samples,) or (windows, samples). On the real line there are none.
    """
    datasets = {"bounds": Dataset(np.array([report["lower"], report["upper"]]))}
    if windows is not None:
        datasets |= window_datasets("window", windows, Sampling())
    return KIND.result(report, datasets)
