"""Windows in files: ours, with time zero first, and foreign ones, where it must be found.

NPY and WAV have no attributes. Where the samples alone would be read wrongly, or as several channels of
one signal, a stamp follows them. It is a comment chunk of WAV, and NumPy reads no further than its array.
"""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, complex_type
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.windows.measures import find_origin
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import UsageError
from gabor_cli.files.access.atomic import Output
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import Dataset
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.table import WINDOW_FORMATS, format_of
from gabor_cli.files.kinds.frames.window import WindowFile, read_stored_window, window_result
from gabor_cli.files.kinds.table import kind_of_file, open_result
from gabor_cli.files.reading import open_array, open_signal
from gabor_cli.files.writing import write_result, write_signal
from gabor_cli.records import record
from gabor_cli.system import descriptors, feedback
from gabor_cli.system.limits import require_memory

_COMMENT = b"gabor window, time zero first\0"
_STAMP = struct.pack("<4sI4s4sI", b"LIST", 12 + len(_COMMENT), b"INFO", b"ICMT", len(_COMMENT)) + _COMMENT


def _ours(source: Source) -> WindowFile | None:
    kind = kind_of_file(source)
    member = (source.member or "window").strip("/")
    if kind is None or kind.described_as == "signal" or member not in ("window", "reference"):
        return None
    if member not in kind.windows:
        open_result(source, "window", wanted="a window")
    return read_stored_window(source, member)


def _real_if_possible(samples: Array) -> Array:
    return samples.real.copy() if samples.dtype.kind == "c" and not samples.imag.any() else samples


def _placed(samples: Array, origin: str) -> Window:
    return Window.from_centred(samples) if origin == "middle" else Window(samples)


def _stamped(source: Source) -> WindowFile | None:
    if source.size < len(_STAMP) or source.read(source.size - len(_STAMP), len(_STAMP)) != _STAMP:
        return None
    rate = None
    if format_of(source).read_array:
        rows = np.atleast_2d(open_array(source).load_numbers())
    else:
        signal = open_signal(source)
        rows = collect(signal.samples(), "reading")
        rate = signal.origin.sample_rate
    return WindowFile(tuple(Window(_real_if_possible(row)) for row in rows), rate, name=source.name)


def _foreign_rows(source: Source) -> tuple[Array, float | None]:
    """The samples (windows, length) and their rate. Windows are the rows of a matrix, or the channels of audio."""
    shape = open_array(source, "a window").logical_shape if format_of(source).read_array else ()
    is_matrix = len(shape) == 2 and min(shape) > 1
    if is_matrix and shape[0] >= shape[1]:
        raise source.error(
            f"has {shape[0]} rows of {shape[1]} columns, and each row would be a window; "
            "save a single column, or transpose it"
        )
    signal = open_signal(source, Reading(time_axis=1 if is_matrix else None))
    return collect(signal.samples(), "reading"), signal.origin.sample_rate


def _foreign(source: Source, origin: str) -> WindowFile:
    samples, rate = _foreign_rows(source)
    rows = [_real_if_possible(row) for row in samples]
    other_reading: tuple[Window, ...] = ()
    if origin == "auto" and samples.any():
        places = {place for row in rows if row.any() and (place := find_origin(row))}
        if len(places) != 1:
            seen = "neither at its ends nor in its middle"
            if places:
                seen = "at the ends of one window and in the middle of another"
            raise source.error(
                f"has its energy {seen}, so its time zero is unclear; "
                "give --window-origin first or --window-origin middle"
            )
        (origin,) = places
        several = f"read as {len(rows)} windows, with " if len(rows) > 1 else ""
        feedback.note(f"{source.name}: {several}time zero taken at the {origin} sample; --window-origin overrides this")
        other_reading = tuple(_placed(row, "first" if origin == "middle" else "middle") for row in rows)
    windows = tuple(_placed(row, origin) for row in rows)
    return WindowFile(windows, rate, name=source.name, other_reading=other_reading)


def read_window(source: Source, origin: str) -> WindowFile:
    """Read a window file. `origin` is first, middle or auto: where time zero is in a file from another program."""
    stored = _ours(source) or _stamped(source) or _foreign(source, origin)
    peak = max(float(np.abs(window.samples).max()) for window in stored.windows)
    if peak == 0:
        raise source.error("is zero everywhere, so it is no window; check the step that made it")
    if not 1e-60 < peak < 1e60:
        raise source.error(f"has a peak of {peak:.3g}, whose powers leave the range of numbers; scale it nearer to 1")
    return stored


@record
class _Stamping(Destination):
    """Appends the stamp to what a format writes."""

    @contextmanager
    def open(self, size: int = 0, remedy: str = "use a shorter window") -> Iterator[Output]:
        with super().open(size, remedy) as output:
            yield output
            end = descriptors.size(output.descriptor)
            descriptors.write_at(output.descriptor, _STAMP, end)
            if self.chosen_format(WINDOW_FORMATS) == "wav" and end < 1 << 31:
                descriptors.write_at(output.descriptor, struct.pack("<I", end + len(_STAMP) - 8), 4)


def _rounded(samples: Array, subtype: str) -> Array:
    """The numbers that a file of this subtype gives back for the samples."""
    from gabor_cli.files.formats.audio.unpacking import expansion
    from gabor_cli.files.formats.audio.writing.encoding import BITS, compression

    if subtype == "FLOAT":
        return samples.astype(_single(samples)).astype(samples.dtype)
    full_scale = 2.0 ** (BITS[subtype] - 1)
    integers = np.clip(np.rint(samples.real * full_scale), -full_scale, full_scale - 1)
    if subtype in ("ULAW", "ALAW"):
        integers = expansion(subtype)[compression(subtype)[integers.astype(int)]]
    return np.asarray(integers / full_scale)


def _single(samples: Array) -> np.dtype[np.generic]:
    return complex_type(np.float32) if samples.dtype.kind == "c" else np.dtype(np.float32)


def as_written(destination: Destination, windows: list[Window], period: int | None) -> list[Window]:
    """The windows as they will read back from the destination, after the rounding of its sample format."""
    subtype = destination.subtype
    if subtype in (None, "DOUBLE"):
        return windows
    if subtype != "FLOAT" and destination.chosen_format(WINDOW_FORMATS) != "wav":
        raise UsageError(f"--subtype {subtype} is for audio; an array takes FLOAT or DOUBLE")
    assert subtype
    return [Window(_rounded(window.within(period).samples, subtype), window.finite) for window in windows]


def _speaks_for_itself(samples: Array) -> bool:
    """Whether the samples, shape (n,) or (windows, n), are read rightly without the stamp."""
    if samples.ndim > 1:
        return False
    return bool((samples == samples[0]).all()) or find_origin(samples) == "first"


def write_window(
    destination: Destination, stored: WindowFile, period: int | None, extras: dict[str, Dataset] | None = None
) -> None:
    """Write windows, each of `period` samples if that is given. Only HDF5 keeps the attributes and `extras`."""
    require_memory(40 * (period or 0) * len(stored.windows), f"a window of {period} samples", "use a smaller -L")
    container = destination.chosen_format(WINDOW_FORMATS)
    written = replace(stored, windows=tuple(as_written(destination, list(stored.windows), period)))
    samples = written.samples(period)
    if container != "h5" and not _speaks_for_itself(samples):
        destination = _Stamping(**asdict(destination))
    if container == "wav":
        write_signal(destination, from_array(np.atleast_2d(stored.samples(period))), Origin(stored.rate))
        return
    if destination.subtype == "FLOAT":
        samples = samples.astype(_single(samples))
    write_result(destination, window_result(stored, samples, period, extras or {}))
