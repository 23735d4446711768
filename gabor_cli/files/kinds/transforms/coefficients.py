"""The schema of coefficient files: everything that inverts or plots them."""

from collections.abc import Container
from dataclasses import asdict, fields, replace
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.transforms.real_frame import RealFrameTransform
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.transforms.wilson.transform import CosineBasis, MdctTransform, WilsonTransform
from gabor_cli.engine.windows.window import Window, longest, sample_times
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, frequency_axis, index_axis, time_axis
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.reading import load_numbers, open_ours
from gabor_cli.files.windows import window_datasets
from gabor_cli.records import record

TRANSFORMS: dict[str, type[BlockTransform]] = {
    "dgt": GaborTransform,
    "wilson": WilsonTransform,
    "mdct": MdctTransform,
    "whframe-coefficients": RealFrameTransform,
}
_SECOND_AXIS = "axis1"
_CHOICES: dict[str, Container[Any]] = {
    "phase": ("freqinv", "timeinv", "frame"),
    "dgt_type": range(1, 9),
    "symmetry": ("whole", "half"),
}


@record
class Coefficients:
    """One transform for a signal, two for an image; the second's rows and columns end the stream's shape."""

    transforms: tuple[BlockTransform, ...]
    stream: Stream
    origin: Origin
    window_spec: str

    @property
    def transform(self) -> BlockTransform:
        return self.transforms[0]

    @property
    def channels(self) -> int:
        return self.stream.lanes // len(self.transform.windows)

    @property
    def row_axis(self) -> int:
        """Where the frames are in the file's shape."""
        return 1 + (len(self.transform.windows) > 1)

    def checked(self, name: str) -> "Coefficients":
        return replace(self, stream=finite_only(self.stream, name, row="frame"))

    @property
    def file_shape(self) -> tuple[int, ...]:
        windows = len(self.transform.windows)
        plane = (size for t in self.transforms for size in (len(t.row_times()), len(t.frequencies())))
        return (self.channels, *[windows] * (windows > 1), *plane)


def _own_fields(transform: BlockTransform | type[BlockTransform]) -> list[str]:
    return [field.name for field in fields(transform) if field.name not in ("grid", "windows")]


def _transform_attributes(transform: BlockTransform) -> dict[str, Any]:
    grid = transform.grid
    bins = grid.hop if isinstance(transform, CosineBasis) else grid.bins
    return {
        "a": grid.hop,
        "M": bins,
        "b": grid.period and grid.period // bins,
        "N": grid.frames,
        "L": grid.period,
        "signal_length": grid.signal_length,
        "boundary": "periodic" if grid.period else "zero",
        "first_frame": grid.first_frame,
    } | {name: getattr(transform, name) for name in _own_fields(transform)}


def to_result(coefficients: Coefficients) -> Result:
    rate, count = coefficients.origin.sample_rate, len(coefficients.transform.windows)
    datasets, axes = ({"channel": index_axis(coefficients.channels)}, ["channel", *["window_index"] * (count > 1)])
    for prefix, transform in zip(("", f"{_SECOND_AXIS}/"), coefficients.transforms, strict=False):
        stack = np.array([window.periodized(longest(transform.windows)) for window in transform.windows])
        lengths = [len(window) for window in transform.windows]
        suffix = "1" if prefix else ""
        datasets |= window_datasets(f"{prefix}window", stack if count > 1 else stack[0], rate, lengths=lengths)
        datasets[f"time{suffix}"] = time_axis(transform.row_times(), coefficients.origin.sampling)
        datasets[f"frequency{suffix}"] = frequency_axis(transform.frequencies(), coefficients.origin.sampling)
        axes += [f"time{suffix}", f"frequency{suffix}"]
    main = Dataset(coefficients.stream, tuple(axes), {}, coefficients.file_shape, coefficients.row_axis)
    attrs = _transform_attributes(coefficients.transform) | asdict(coefficients.origin)
    attrs |= {"window_spec": coefficients.window_spec, "dims": len(coefficients.transforms)}
    groups = {_SECOND_AXIS: _transform_attributes(coefficients.transforms[1])} if attrs["dims"] == 2 else {}
    return Result(coefficients.transform.kind, attrs, {"coefficients": main} | datasets, groups)


def read_origin(attrs: dict[str, Any]) -> Origin:
    origin = Origin(**{field.name: attrs[field.name] for field in fields(Origin) if field.name in attrs})
    if not origin.is_audio:
        np.dtype(origin.sample_format)
    return origin


def require_shape(found: tuple[int, ...], expected: tuple[int, ...]) -> None:
    """For use within `Hdf5File.reading`, which reports the error as damage to the file."""
    if found != expected or not prod(found):
        raise ValueError(f"the coefficients are {'×'.join(map(str, found))}, which its lattice does not give")


def read_coefficients(source: Source, *kinds: str, wanted: str) -> Coefficients:
    from gabor_cli.files.formats.hdf5.reader import attributes

    file = open_ours(source, *kinds, wanted=wanted)
    make = TRANSFORMS[str(file.kind)]

    def transform(group: str) -> BlockTransform:
        attrs, stored = attributes(file.root[group or "/"]), file.array(f"{group}/window")
        hop, bins, length, frames = (int(attrs[name]) for name in ("a", "M", "signal_length", "N"))
        bins *= 2 if issubclass(make, CosineBasis) else 1
        period = int(attrs["L"]) if attrs["boundary"] == "periodic" else None
        held = -(-length // 2) if attrs.get("paired") else length
        fits = period == hop * frames >= held and period % bins == 0 if period else held < hop * (frames + 2)
        if min(hop, bins, length, frames) < 1 or not fits:
            raise ValueError("its lattice parameters disagree")
        for name in _own_fields(make):
            if name in _CHOICES and attrs[name] not in _CHOICES[name]:
                raise ValueError(f"its {name} is {attrs[name]!r}")
        rows = np.atleast_2d(load_numbers(stored))
        lengths = stored.attrs.get("lengths", [rows.shape[1]] * len(rows))
        windows = tuple(Window(row[sample_times(n)]) for row, n in zip(rows, lengths, strict=True))
        grid = Grid(hop, bins, length, period, int(attrs["first_frame"]), frames)
        return make(grid, windows, **{name: attrs[name] for name in _own_fields(make)})

    with file.reading():
        transforms = tuple(map(transform, ["", _SECOND_AXIS][: file.attrs["dims"]]))
        array = file.array("coefficients")
        stream = array.stream(1 + (len(transforms[0].windows) > 1))
        dtype = np.result_type(stream.dtype, np.complex64 if file.kind == "dgt" else np.float32)
        result = Coefficients(transforms, stream.astype(dtype), read_origin(file.attrs), file.attrs["window_spec"])
        require_shape(array.shape, result.file_shape)
        return result
