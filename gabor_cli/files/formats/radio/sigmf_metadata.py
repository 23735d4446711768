"""The JSON of a SigMF recording: what it says about its samples, and what is written back of it."""

import json
import re
from bisect import bisect_right
from contextlib import suppress
from itertools import pairwise
from math import inf, isfinite
from typing import Any

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.errors import GaborError
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.sample_types import RawType, sigmf_type
from gabor_cli.files.contents.signal import Origin
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import format_size

LARGEST_METADATA = 16 << 20  # bytes
_VERSION = "1.2.0"
_MOST_CHANNELS = 1 << 16
_START = "core:sample_start"
_COUNT = "core:sample_count"
_INDEX = "core:global_index"
_CLOCK_SLACK = 2e-3  # seconds by which two time stamps may disagree with the samples between them
# They describe the dataset as it was stored, and not the signal.
_STORAGE_KEYS = ("core:sha512", "core:dataset", "core:trailing_bytes", "core:metadata_only", "core:collection")

Json = dict[str, Any]


@record
class Metadata:
    raw: RawType
    channels: int
    origin: Origin
    dataset: str | None  # the file's name, if it is not the usual one
    headers: list[tuple[int, int]]  # a sample's index in the dataset, and the bytes before it that are no samples
    trailing_bytes: int
    least_length: int  # the samples that its segments reach
    may_be_alone: bool  # core:metadata_only, which means nothing if the dataset exists after all

    def refuse_if_alone(self, name: str) -> None:
        """Explain a missing dataset, if the metadata says that it comes without one."""
        if self.may_be_alone:
            raise GaborError(f"{name} is SigMF metadata without samples (core:metadata_only); name a whole recording")


def require_small(name: str, size: int) -> None:
    if size > LARGEST_METADATA:
        raise GaborError(
            f"{name} has {format_size(size)} of SigMF metadata, and the limit is {format_size(LARGEST_METADATA)}; "
            "thin out its annotations, or read the data with --raw"
        )


def _whole(section: Json, key: str, default: int = 0, least: int = 0, most: int = 1 << 63) -> int:
    value = section.get(key, default)
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not least <= value <= most
        or value != int(value)
    ):
        raise ValueError(f"{key} is {json.dumps(value)[:40]}")
    return int(value)


def _number(section: Json, key: str) -> float | None:
    value = section.get(key)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, int | float) or abs(value) > 1e300 or not isfinite(value):
        raise ValueError(f"{key} is {json.dumps(value)[:40]}")
    return float(value)


def _segments(document: Json, key: str) -> list[Json]:
    segments = document.get(key) or []
    if not isinstance(segments, list) or not all(isinstance(segment, dict) for segment in segments):
        raise ValueError(f"'{key}' is not a list of objects")
    return sorted(segments, key=lambda segment: _whole(segment, _START))


def _time_stamp(capture: Json) -> Any:
    """A datetime in UTC, or None if the capture has none that can be read."""
    from datetime import UTC, datetime

    try:
        stamp = datetime.fromisoformat(capture["core:datetime"])
        return stamp.astimezone(UTC) if stamp.tzinfo else stamp.replace(tzinfo=UTC)
    except (KeyError, TypeError, ValueError, OverflowError):
        return None


def _has_gap(earlier: Json, later: Json, rate: float | None) -> bool:
    samples = _whole(later, _START) - _whole(earlier, _START)
    if _INDEX in earlier or _INDEX in later:
        first, second = (_whole(own, _INDEX, _whole(own, _START)) for own in (earlier, later))
        return second - first != samples
    began = _time_stamp(earlier)
    resumed = _time_stamp(later)
    if not (rate and began and resumed):
        return False
    return bool(abs((resumed - began).total_seconds() - samples / rate) > _CLOCK_SLACK + 1 / rate)


def _warn_of_breaks(name: str, captures: list[Json], offset: int, rate: float | None) -> None:
    for earlier, later in pairwise(captures):
        before, after = (_number(capture, "core:frequency") for capture in (earlier, later))
        if before != after:
            old = "an unstated frequency" if before is None else f"{before:.12g}"
            new = "an unstated frequency" if after is None else f"{after:.12g} Hz"
            feedback.warn(
                f"{name} retunes from {old} to {new} at sample {_whole(later, _START) - offset}, and is read as one "
                "signal; --time picks one capture"
            )
            break
    for earlier, later in pairwise(captures):
        if _has_gap(earlier, later, rate):
            feedback.warn(
                f"{name} has a gap in time before sample {_whole(later, _START) - offset}, and is read as if it had "
                "none; --time picks one capture"
            )
            break


def _warn_of_extensions(name: str, extensions: Any) -> None:
    """Warn of the extensions that a reader must understand. None is known here."""
    listed = (own for own in extensions if isinstance(own, dict)) if isinstance(extensions, list) else ()
    if needed := [json.dumps(own.get("name"))[:40] for own in listed if own.get("optional") is False]:
        feedback.warn(
            f"{name} requires the SigMF extension {', '.join(needed[:5])}, which is not known; its samples are read "
            "by the core fields alone, and may mean something else"
        )


def _offset(document: Json) -> int:
    """The index that the segments give the dataset's first sample. Some writers count from 0 despite core:offset."""
    offset = _whole(document["global"], "core:offset")
    starts = [_whole(capture, _START) for capture in _segments(document, "captures")]
    return offset if min(starts, default=offset) >= offset else 0


def _interpret(name: str, document: Any, reading: Reading) -> Metadata:
    if not isinstance(document, dict) or not isinstance(document.get("global"), dict):
        raise ValueError("it has no 'global' object")
    settings = document["global"]
    raw = sigmf_type(str(settings.get("core:datatype")))
    if raw is None:
        raise ValueError(f"core:datatype is {json.dumps(settings.get('core:datatype'))[:40]}")
    _warn_of_extensions(name, settings.get("core:extensions"))
    rate = _number(settings, "core:sample_rate")
    if rate is not None and rate <= 0:
        raise ValueError(f"core:sample_rate is {rate:g}")
    dataset = settings.get("core:dataset")
    if dataset is not None and (not isinstance(dataset, str) or set(dataset) & set("/\0") or not dataset.isprintable()):
        raise ValueError("core:dataset is not the name of a file in the same folder")
    captures = _segments(document, "captures")
    ends = [_whole(own, _START) + _whole(own, _COUNT) for own in (*captures, *_segments(document, "annotations"))]
    for capture in captures:
        _whole(capture, _INDEX)
    offset = _offset(document)
    low, high = (offset + Sampling(reading.rate_of(rate)).sample_at(end) for end in reading.time or (-inf, inf))
    begun = [capture for capture in captures if _whole(capture, _START) <= low + 0.5]
    inside = [capture for capture in captures if low + 0.5 < _whole(capture, _START) < high - 0.5]
    used = begun[-1:] + inside
    _warn_of_breaks(name, used, offset, rate)
    centre = _number(used[0], "core:frequency") if used else None
    return Metadata(
        raw=raw,
        channels=_whole(settings, "core:num_channels", 1, 1, _MOST_CHANNELS),
        origin=Origin(rate, center_frequency=centre, sigmf_metadata=json.dumps(document)),
        dataset=dataset,
        headers=[
            (_whole(own, _START) - offset, _whole(own, "core:header_bytes"))
            for own in captures
            if own.get("core:header_bytes")
        ],
        trailing_bytes=_whole(settings, "core:trailing_bytes"),
        least_length=max(ends, default=0) - offset,
        may_be_alone=settings.get("core:metadata_only") is True,
    )


def read_metadata(name: str, text: bytes, reading: Reading) -> Metadata:
    """Parse the JSON. The centre frequency is that of the capture in which the excerpt of `reading` begins."""
    try:
        document = json.loads(text)
        return _interpret(name, document, reading)
    except (ValueError, RecursionError) as error:
        raise GaborError(
            f"{name} is not valid SigMF metadata ({error}); mend it, or read the data with --raw"
        ) from None


def _later_stamp(capture: Json, seconds: float) -> str:
    """The capture's time stamp plus `seconds`, to the nanosecond: a datetime's microsecond spans many samples."""
    from datetime import timedelta

    decimals = re.search(r"\.\d+", capture["core:datetime"])
    fraction = float(decimals[0]) if decimals else 0.0
    whole, nanoseconds = divmod(round(fraction * 1e9) + round(seconds * 1e9), 10**9)
    stamp = _time_stamp(capture).replace(microsecond=0) + timedelta(seconds=whole)
    digits = f"{nanoseconds:09}".removesuffix("000")
    return f"{stamp:%Y-%m-%dT%H:%M:%S}.{digits}Z"


def _moved_capture(capture: Json, samples: int, rate: float | None) -> Json:
    """The capture, begun so many samples later."""
    moved = {key: value for key, value in capture.items() if key != "core:datetime"}
    if rate and _time_stamp(capture):
        with suppress(OverflowError):
            moved["core:datetime"] = _later_stamp(capture, samples / rate)
    if _INDEX in capture:
        moved[_INDEX] = _whole(capture, _INDEX) + samples
    return moved | {_START: _whole(capture, _START) + samples}


def _cut(document: Json, first: int, length: int, rate: float | None) -> tuple[list[Json], list[Json]]:
    """The captures and annotations of the samples from index `first` on. One without a count ends with its capture."""
    captures = [own for own in _segments(document, "captures") if _whole(own, _START) < first + length]
    edges = [*(_whole(own, _START) for own in captures), first + length]
    # A capture without a global index has that of its start, which the cut is about to move.
    if first > _offset(document) and any(_INDEX in own for own in captures):
        captures = [own | {_INDEX: own.get(_INDEX, _whole(own, _START))} for own in captures]
    begun = [own for own in captures if _whole(own, _START) <= first][-1:]
    if begun and _whole(begun[0], _START) < first:
        begun = [_moved_capture(begun[0], first - _whole(begun[0], _START), rate)]
    captures = [*begun, *(own for own in captures if _whole(own, _START) > first)]
    annotations = []
    for annotation in _segments(document, "annotations"):
        start = _whole(annotation, _START)
        end_of_capture = edges[min(bisect_right(edges, start), len(edges) - 1)]
        stop = start + _whole(annotation, _COUNT) if _COUNT in annotation else end_of_capture
        if start < first + length and (stop > first or start >= first):
            kept = annotation | {_START: max(start, first)}
            if _COUNT in annotation:
                kept[_COUNT] = min(stop, first + length) - kept[_START]
            annotations.append(kept)
    return captures, annotations


def metadata_text(origin: Origin, raw: RawType, channels: int, length: int) -> bytes:
    """The JSON for a dataset of `length` samples. What the original said is kept, and cut to an excerpt."""
    document = json.loads(origin.sigmf_metadata or '{"global": {}}')
    settings = {key: value for key, value in document["global"].items() if key not in _STORAGE_KEYS}
    settings |= {"core:datatype": raw.name, "core:version": settings.get("core:version", _VERSION)}
    if channels > 1 or "core:num_channels" in settings:
        settings["core:num_channels"] = channels
    if origin.sample_rate:
        settings["core:sample_rate"] = origin.sample_rate
    offset = _offset(document)
    captures, annotations = _cut(document, offset + origin.first_sample, length, origin.sample_rate)
    captures = [{key: value for key, value in own.items() if key != "core:header_bytes"} for own in captures]
    captures = captures or [{_START: offset + origin.first_sample}]
    if origin.center_frequency is not None and captures[0].get("core:frequency") is None:  # so the user gave it
        for capture in captures:
            capture.setdefault("core:frequency", origin.center_frequency)
    for segment in (*captures, *annotations):
        segment[_START] = _whole(segment, _START) - origin.first_sample
    document |= {"global": settings, "captures": captures, "annotations": annotations}
    return json.dumps(document, indent=4).encode() + b"\n"
