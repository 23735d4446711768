"""Windows in files: ours, with time zero first, and foreign ones, where it must be found."""

from dataclasses import field
from typing import Any

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.windows.measures import find_origin
from gabor_cli.engine.windows.window import Window, sample_times
from gabor_cli.files.access.destination import WINDOW_FORMATS, Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, axis
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.reading import load_numbers, open_signal
from gabor_cli.files.writing import write_result, write_signal
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory


@record
class WindowFile:
    window: Window
    rate: float | None = None
    attrs: dict[str, Any] = field(default_factory=dict)


def _ours(source: Source) -> WindowFile | None:
    if source.format != "hdf5":
        return None
    file, member = source.hdf5, (source.member or "window").strip("/")
    if file.kind in (None, "signal") or member not in ("window", "reference"):
        return None
    if member not in file.root or file.kind == "continuous-window":
        file.expect("window", wanted="a window")
    with file.reading():
        array = file.array(member)
        if len(array.shape) != 1:
            raise source.error(f"holds {array.shape[0]} windows, and one is needed; name each by itself")
        return WindowFile(Window(load_numbers(array)), array.rate, file.attrs)


def _foreign(source: Source, origin: str) -> WindowFile:
    signal = open_signal(source)
    if signal.stored.lanes > 1:
        raise source.error(f"has {signal.stored.lanes} channels, and a window has one; save a single column")
    samples = collect(signal.samples(), "reading")[0]
    if samples.dtype.kind == "c" and not samples.imag.any():
        samples = samples.real.copy()
    if origin == "auto" and samples.any():
        if (found := find_origin(samples)) is None:
            raise source.error(
                "has its energy neither at its ends nor in its middle, so its time zero is unclear; "
                "give --window-origin first or --window-origin middle"
            )
        feedback.note(f"{source.name}: time zero taken at the {found} sample; --window-origin overrides this")
        origin = found
    return WindowFile(
        Window.from_centred(samples) if origin == "middle" else Window(samples), signal.origin.sample_rate
    )


def read_window(source: Source, origin: str) -> WindowFile:
    stored = _ours(source) or _foreign(source, origin)
    peak = float(np.abs(stored.window.samples).max())
    if peak == 0:
        raise source.error("is zero everywhere, so it is no window; check the step that made it")
    if not 1e-60 < peak < 1e60:
        raise source.error(f"has a peak of {peak:.3g}, whose powers leave the range of numbers; scale it nearer to 1")
    return stored


def window_datasets(name: str, samples: Array, rate: float | None = None, **attrs: Any) -> dict[str, Dataset]:
    """A window, or a stack of windows, with its axes."""
    times, index = f"{name}_time", f"{name}_index"
    axes = {times: axis(Sampling(rate).duration(sample_times(samples.shape[-1])), Sampling(rate).time_unit)}
    if samples.ndim == 2:
        axes = {index: axis(np.arange(len(samples)), "1")} | axes
    return {name: Dataset(samples, tuple(axes), attrs)} | axes


def write_window(
    destination: Destination,
    window: Window,
    period: int | None,
    rate: float | None,
    attrs: dict[str, Any],
    extras: dict[str, Dataset] | None = None,
) -> None:
    """With a period the window has that many samples. Only HDF5 keeps `attrs` and `extras`."""
    require_memory(40 * (period or 0), f"a window of {period} samples", "use a smaller -L")
    samples = window.periodized(period or len(window))
    if destination.chosen_format(WINDOW_FORMATS) == "wav":
        write_signal(destination, from_array(samples[None]), Origin(rate))
        return
    attrs = attrs | {"L": period, "sample_rate": rate, "symmetry": window.symmetry(period) or "none"}
    result = Result("window", attrs, window_datasets("window", samples, rate) | (extras or {}))
    write_result(destination, result, remedy="use a shorter window")
