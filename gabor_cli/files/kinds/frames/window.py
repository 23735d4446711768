"""A window: /window, with time zero at index 0 and its last floor(len/2) samples at negative times.

The windows of one system are its rows, shape (windows, samples).
"""

from collections.abc import Sequence
from dataclasses import field
from typing import Any

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window, longest
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, window_datasets
from gabor_cli.files.formats.hdf5.container import hdf5_file
from gabor_cli.files.kinds.kind import Aligned, Kind, Operand
from gabor_cli.files.kinds.table import kind_of
from gabor_cli.records import record

SYSTEM_ATTRIBUTES = ("a", "M", "b", "N", "L", "stagger", "system", "riesz", "window_spec")
HISTORY_COLUMNS = ("step", "lower", "upper", "error", "operator_lower", "operator_upper")
_CANONICAL = ("role", "method", "residual", "partner_spec", "order", "scaling", "scale", "steps")
_DESIGNED = (
    *("taps", "symmetric", "stopband", "stopband_share_db", "rectangle_share_db"),
    *("time_spread", "frequency_spread", "restarts", "seed"),
)


@record
class WindowFile:
    """One window, or those of one system. `other_reading` has time zero at the place that was not guessed."""

    windows: tuple[Window, ...]
    rate: float | None = None
    attrs: dict[str, Any] = field(default_factory=dict)
    name: str = ""
    other_reading: tuple[Window, ...] = ()

    @property
    def window(self) -> Window:
        """The only one."""
        if len(self.windows) > 1:
            raise GaborError(f"{self.name} holds {len(self.windows)} windows, and one is needed; name each by itself")
        return self.windows[0]

    def samples(self, period: int | None) -> Array:
        """The samples, (length,) for one window and (windows, length) for more, over the period or the longest."""
        rows = [window.periodized(period or longest(self.windows)) for window in self.windows]
        return rows[0] if len(rows) == 1 else np.stack(rows)


def convergence_datasets(changes: Array, history: Array) -> dict[str, Dataset]:
    """The datasets of an iteration. `changes` is (steps, 2), and `history` is empty or has the `HISTORY_COLUMNS`."""
    datasets = {"convergence": Dataset(changes, attrs={"columns": "change, distance"})}
    if len(history):
        datasets["history"] = Dataset(history, attrs={"columns": ", ".join(HISTORY_COLUMNS)})
    return datasets


def design_datasets(angles: Array, polyphase: Array, delays: Array) -> dict[str, Dataset]:
    return {"parameters": Dataset(angles), "polyphase": Dataset(polyphase), "delays": Dataset(delays)}


def window_result(stored: WindowFile, samples: Array, period: int | None, extras: dict[str, Dataset]) -> Result:
    """The result that holds windows. `samples` are those of `stored`, in the type that they are to be written in."""
    symmetries = {window.symmetry(period) for window in stored.windows}
    symmetry = symmetries.pop() if len(symmetries) == 1 else None
    attrs = stored.attrs | {"L": period, "sample_rate": stored.rate, "symmetry": symmetry or "none"}
    datasets = window_datasets("window", samples, Sampling(stored.rate))
    return KIND.result(attrs, datasets | extras, remedy="use a shorter window")


def read_stored_window(source: Source, name: str = "window") -> WindowFile:
    """One of the `windows` of any kind."""
    file = hdf5_file(source)
    with file.reading():
        array = file.array(name)
        if len(array.shape) not in (1, 2):
            raise source.error(f"has a /{name} of shape {array.shape}, which is no window; make it again")
        windows = tuple(Window(row) for row in np.atleast_2d(array.load_numbers()))
        return WindowFile(windows, array.rate, file.attrs, source.name)


def read_convergence(source: Source, name: str = "convergence") -> Array | None:
    """One of the `convergence_datasets`, if an iteration made the window and left it."""
    if kind_of(source) and name in hdf5_file(source).root:
        return hdf5_file(source).load(name)
    return None


def _align(operands: Sequence[Operand]) -> list[Aligned] | None:
    """Bring two files' windows to one length, since a window is zero beyond its samples."""
    if any(operand.kind is not KIND for operand in operands):
        return None
    files = [read_stored_window(operand.source) for operand in operands]
    length = max(longest(file.windows) for file in files)
    arrays = [file.samples(length) for file in files]
    return [Aligned.of(array, array.shape) for array in arrays]


KIND = Kind(
    "window",
    main="window",
    attributes=(*SYSTEM_ATTRIBUTES, "sample_rate", "symmetry", *_CANONICAL, *_DESIGNED),
    next_step="use it as a window, with -w",
    described_as="window",
    windows=("window",),
    align=_align,
)
