"""A window: /window, with time zero at index 0 and its last floor(len/2) samples at negative times."""

from collections.abc import Sequence
from dataclasses import field
from typing import Any

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window, longest
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, window_datasets
from gabor_cli.files.formats.hdf5.container import hdf5_file
from gabor_cli.files.kinds.kind import Aligned, Kind, Operand
from gabor_cli.files.kinds.table import kind_of
from gabor_cli.records import record

SYSTEM_ATTRIBUTES = ("a", "M", "b", "N", "L", "system", "riesz", "window_spec")
_CANONICAL = ("role", "method", "residual", "partner_spec", "order", "scaling", "steps")
_DESIGNED = (
    *("taps", "symmetric", "stopband", "stopband_share_db", "rectangle_share_db"),
    *("time_spread", "frequency_spread", "restarts", "seed"),
)


@record
class WindowFile:
    window: Window
    rate: float | None = None
    attrs: dict[str, Any] = field(default_factory=dict)


def convergence_datasets(history: Array) -> dict[str, Dataset]:
    """From an iteration's history, shape (steps, 2)."""
    return {"convergence": Dataset(history, attrs={"columns": "change, distance"})}


def design_datasets(angles: Array, polyphase: Array, delays: Array) -> dict[str, Dataset]:
    return {"parameters": Dataset(angles), "polyphase": Dataset(polyphase), "delays": Dataset(delays)}


def window_result(stored: WindowFile, period: int | None, extras: dict[str, Dataset]) -> Result:
    """With a period the window has that many samples."""
    window = stored.window
    attrs = stored.attrs | {"L": period, "sample_rate": stored.rate, "symmetry": window.symmetry(period) or "none"}
    datasets = window_datasets("window", window.periodized(period or len(window)), Sampling(stored.rate))
    return KIND.result(attrs, datasets | extras, remedy="use a shorter window")


def read_stored_window(source: Source, name: str = "window") -> WindowFile:
    """One of the `windows` of any kind."""
    file = hdf5_file(source)
    with file.reading():
        array = file.array(name)
        if len(array.shape) != 1:
            raise source.error(f"holds {array.shape[0]} windows, and one is needed; name each by itself")
        return WindowFile(Window(array.load_numbers()), array.rate, file.attrs)


def read_convergence(source: Source) -> Array | None:
    """The history of the iteration that made a window, if one did."""
    if kind_of(source) and "convergence" in hdf5_file(source).root:
        return hdf5_file(source).load("convergence")
    return None


def _align(operands: Sequence[Operand]) -> list[Aligned] | None:
    """Windows are zero beyond their samples, so their lengths may differ."""
    if any(operand.kind is not KIND for operand in operands):
        return None
    windows = [read_stored_window(operand.source).window for operand in operands]
    length = longest(windows)
    return [Aligned.of(window.periodized(length), (length,)) for window in windows]


KIND = Kind(
    "window",
    main="window",
    attributes=(*SYSTEM_ATTRIBUTES, "sample_rate", "symmetry", *_CANONICAL, *_DESIGNED),
    next_step="use it as a window, with -w",
    described_as="window",
    windows=("window",),
    align=_align,
)
