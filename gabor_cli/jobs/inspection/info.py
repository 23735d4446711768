"""Describe a file without reading its bulk."""

from math import inf
from typing import Any, ClassVar

from gabor_cli.engine.estimation.levels import amplitude_dbfs, power_dbfs, sample_statistics
from gabor_cli.engine.windows.measures import describe
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.contents.stored import candidates
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.kinds.origin import origin_attributes
from gabor_cli.files.kinds.table import kind_of, parameters_of
from gabor_cli.files.reading import has_clear_time_axis, open_array, open_signal, signal_format
from gabor_cli.files.windows import read_window
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record


def _further_facts(attrs: dict[str, Any]) -> dict[str, Any]:
    return {
        key: attrs[key]
        for key in ("first_sample", "center_frequency", "channel_mask", "time_reference", "channel_names")
        if key in attrs
    }


def _of_signal(signal: Signal) -> dict[str, Any]:
    rate = signal.origin.sample_rate
    length = signal.stored.rows
    return {
        "kind": "signal",
        "channels": signal.stored.lanes,
        "signal_length": length,
        "sample_rate": rate,
        "duration": rate and length / rate,
        "sample_format": signal.origin.sample_format,
        "signal_is_complex": signal.origin.signal_is_complex,
    } | _further_facts(origin_attributes(signal.origin))


def _statistics(signal: Signal, first_channel: int) -> list[dict[str, Any]]:
    """A row for each channel. A complex offset is given as its magnitude."""
    origin = signal.origin
    limits = origin.clipping_limits
    found = sample_statistics(signal.samples(), limits or (-inf, inf))
    columns = {
        "peak": found["peak"],
        "peak_dbfs": amplitude_dbfs(found["peak"]),
        "rms": found["rms"],
        "level_dbfs": power_dbfs(found["rms"] ** 2, origin.signal_is_complex),
        "offset": abs(found["offset"]) if origin.signal_is_complex else found["offset"],
        "clipped": found["clipped"] if limits else [None] * signal.stored.lanes,
    }
    return [
        origin.channel_label(lane, first_channel) | {key: values[lane] for key, values in columns.items()}
        for lane in range(signal.stored.lanes)
    ]


def _of_window(source: Source, origin: str) -> dict[str, Any]:
    stored = read_window(source, origin)
    described = [describe(window, stored.attrs.get("L")) for window in stored.windows]
    return described[0] if len(described) == 1 else {"windows": described}


def _typed_name(source: Source) -> str:
    name = "-" if source.path is None and source.name == "standard input" else source.name
    return name if source.member is None else f"{name}:{source.member}"


def _listing(shapes: dict[str, tuple[int, ...]]) -> list[dict[str, Any]]:
    return [{"dataset": name, "shape": list(shape)} for name, shape in shapes.items()]


def _members(source: Source) -> dict[str, tuple[int, ...]]:
    members = format_of(source).members
    return members(source) if members and not source.member else {}


def _of_samples(source: Source, reading: Reading) -> dict[str, Any]:
    """Describe samples as a signal if they are clearly one, and otherwise as an array."""
    if format_of(source).read_signal is None and not reading.signal_only:
        array = open_array(source)
        if not has_clear_time_axis(array, reading.time_axis):
            return {"kind": "array", "shape": list(array.logical_shape), "sample_format": str(array.value_type)}
    return _of_signal(open_signal(source, reading))


@record
class InfoJob(Job):
    """Describe a file. With a `window_origin`, a foreign file is measured as a window."""

    has_summary: ClassVar[bool] = True
    reading: Reading
    window_origin: str | None
    with_statistics: bool = False

    def _of_foreign(self, source: Source) -> dict[str, Any]:
        if self.window_origin:
            self.reading.refuse_signal_only(source.name)
            return {"kind": "window"} | _of_window(source, self.window_origin)
        shapes = {} if self.reading.signal_only else _members(source)
        if format_of(source).members_are_columns:
            return _of_samples(source, self.reading) | ({"datasets": _listing(shapes)} if shapes else {})
        if format_of(source).read_array and len(candidates(shapes)) > 1:
            return {"kind": "arrays", "datasets": _listing(shapes)}
        return _of_samples(source, self.reading)

    def run(self, task: Task) -> dict[str, Any]:
        report = self._description(task.source)
        if self.with_statistics:
            report["stats"] = _statistics(open_signal(task.source, self.reading), self.reading.channel or 0)
        return report

    def _description(self, source: Source) -> dict[str, Any]:
        report = {"file": _typed_name(source), "format": signal_format(source, self.reading).name, "bytes": source.size}
        kind = kind_of(source)
        if kind is None:
            return report | self._of_foreign(source)
        report["kind"] = kind.name
        report |= {
            key: value for key, value in parameters_of(source).items() if key not in ("recipe", "sigmf_metadata")
        }
        if kind.described_as == "signal":
            report |= _of_samples(source, self.reading) | {"kind": kind.name}
        else:
            self.reading.refuse_signal_only(source.name)
        if kind.described_as == "window":
            report |= _of_window(source, "first")
        return report | {"datasets": _listing(_members(source))}
