"""A report on frame bounds: /bounds (lower, upper), and the /window."""

from typing import Any

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.contents.result import Dataset, Result, window_datasets
from gabor_cli.files.kinds.frames.window import SYSTEM_ATTRIBUTES
from gabor_cli.files.kinds.kind import Kind

KIND = Kind(
    "framebounds",
    main="bounds",
    attributes=(
        *("verdict", "reason", "lower", "upper", "ratio", "accuracy", "is_frame", "is_tight", "redundancy"),
        *SYSTEM_ATTRIBUTES,
        *("against", "error_bound"),
    ),
    windows=("window",),
)


def bounds_result(report: dict[str, Any], window: Window) -> Result:
    bounds = Dataset(np.array([report["lower"], report["upper"]]))
    return KIND.result(report, {"bounds": bounds} | window_datasets("window", window.samples, Sampling()))
