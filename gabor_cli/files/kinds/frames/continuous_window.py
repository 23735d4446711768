"""A dual or tight window on the real line: /window and the /reference that it is made from, at /time."""

from typing import Any

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, axis
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.table import open_result
from gabor_cli.records import record

KIND = Kind(
    "continuous-window",
    main="window",
    attributes=(
        "time_step",
        "frequency_step",
        "window_spec",
        "width",
        "role",
        "lower",
        "upper",
        "accuracy",
        "residual",
    ),
)


@record
class Functions:
    """The values of two functions at the same times."""

    times: Array
    window: Array
    reference: Array
    role: str = "dual"


def continuous_result(functions: Functions, attrs: dict[str, Any]) -> Result:
    datasets = {
        "window": Dataset(functions.window, ("time",)),
        "reference": Dataset(functions.reference, ("time",)),
        "time": axis(functions.times, "1"),
    }
    return KIND.result(attrs, datasets)


def read_functions(source: Source) -> Functions:
    file = open_result(source, KIND.name, wanted="a window on the real line")
    return Functions(file.load("time"), file.load("window"), file.load("reference"), file.attrs.get("role", "dual"))
