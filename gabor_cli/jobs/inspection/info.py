"""Describe a file without reading its bulk."""

from math import prod
from typing import Any

from gabor_cli.engine.windows.measures import describe
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.contents.stored import number_type
from gabor_cli.files.formats.npy import npz_contents
from gabor_cli.files.reading import Reading, has_clear_time_axis, kind_of, open_array, open_signal
from gabor_cli.files.windows import read_window


def _of_signal(signal: Signal) -> dict[str, Any]:
    rate, length = signal.origin.sample_rate, signal.stored.rows
    return {
        "kind": "signal",
        "channels": signal.stored.lanes,
        "signal_length": length,
        "sample_rate": rate,
        "duration": rate and length / rate,
        "sample_format": signal.origin.sample_format,
        "signal_is_complex": signal.origin.signal_is_complex,
    }


def _of_window(source: Source, origin: str) -> dict[str, Any]:
    stored = read_window(source, origin)
    return describe(stored.window, stored.attrs.get("L"))


def _listing(shapes: dict[str, tuple[int, ...]]) -> list[dict[str, Any]]:
    return [{"dataset": name, "shape": list(shape)} for name, shape in shapes.items()]


def _of_foreign(source: Source, reading: Reading) -> dict[str, Any]:
    if source.is_audio:
        return _of_signal(open_signal(source, reading))
    if source.format != "npy" and not source.member:
        shapes = npz_contents(source) if source.format == "npz" else source.hdf5.contents()
        if kind_of(source) is None and sum(prod(shape) > 1 for shape in shapes.values()) > 1:
            return {"kind": "arrays", "datasets": _listing(shapes)}
    array = open_array(source)
    if has_clear_time_axis(array, reading.time_axis):
        return _of_signal(open_signal(source, reading))
    return {"kind": "array", "shape": list(array.logical_shape), "sample_format": str(number_type(array.dtype))}


def describe_file(name: str, reading: Reading, window_origin: str | None) -> dict[str, Any]:
    """With a `window_origin`, a foreign file is measured as a window."""
    with open_source(name) as source:
        report = {"file": name, "format": "audio" if source.format == "other" else source.format, "bytes": source.size}
        if (kind := kind_of(source)) is None:
            if window_origin:
                return report | {"kind": "window"} | _of_window(source, window_origin)
            return report | _of_foreign(source, reading)
        file = source.hdf5
        report |= {"kind": kind} | {key: value for key, value in file.attrs.items() if key != "recipe"}
        if kind == "signal":
            report |= _of_foreign(source, reading) | {"kind": kind}
        elif kind in ("window", "whframe"):
            report |= _of_window(source, "first")
        return report | {"datasets": _listing(file.contents())}
