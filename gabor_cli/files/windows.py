"""Windows in files: ours, with time zero first, and foreign ones, where it must be found."""

import numpy as np

from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.windows.measures import find_origin
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.table import WINDOW_FORMATS, format_named
from gabor_cli.files.kinds.frames.window import WindowFile, read_stored_window, window_result
from gabor_cli.files.kinds.table import kind_of_file, open_result
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_result, write_signal
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory


def _ours(source: Source) -> WindowFile | None:
    kind = kind_of_file(source)
    member = (source.member or "window").strip("/")
    if kind is None or kind.described_as == "signal" or member not in ("window", "reference"):
        return None
    if member not in kind.windows:
        open_result(source, "window", wanted="a window")
    return read_stored_window(source, member)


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
    """`origin` is first, middle or auto: where time zero is in a file from another program."""
    stored = _ours(source) or _foreign(source, origin)
    peak = float(np.abs(stored.window.samples).max())
    if peak == 0:
        raise source.error("is zero everywhere, so it is no window; check the step that made it")
    if not 1e-60 < peak < 1e60:
        raise source.error(f"has a peak of {peak:.3g}, whose powers leave the range of numbers; scale it nearer to 1")
    return stored


def write_window(
    destination: Destination, stored: WindowFile, period: int | None, extras: dict[str, Dataset] | None = None
) -> None:
    """With a period the window has that many samples. Only HDF5 keeps the attributes and `extras`."""
    require_memory(40 * (period or 0), f"a window of {period} samples", "use a smaller -L")
    if format_named(destination.chosen_format(WINDOW_FORMATS)).write_signal:
        samples = stored.window.periodized(period or len(stored.window))
        write_signal(destination, from_array(samples[None]), Origin(stored.rate))
    else:
        write_result(destination, window_result(stored, period, extras or {}))
