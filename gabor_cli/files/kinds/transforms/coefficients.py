"""What the kinds of coefficients share: everything that inverts or plots them."""

from collections.abc import Callable, Container
from dataclasses import field, replace
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from gabor_cli.engine.editing.threshold import energy_weights, lowest_bands
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.transform import BlockTransform, signed
from gabor_cli.engine.windows.window import Window, longest, sample_times
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, frequency_axis, index_axis, time_axis, window_datasets
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.origin import ORIGIN_ATTRIBUTES, origin_attributes, read_origin
from gabor_cli.files.kinds.table import COEFFICIENT_KINDS, kind_named, open_result
from gabor_cli.records import record
from gabor_cli.system import feedback

if TYPE_CHECKING:
    from gabor_cli.files.formats.hdf5.reader import Hdf5File

_SECOND_AXIS = "axis1"
_LATTICE_ATTRIBUTES = ("a", "M", "b", "N", "L", "signal_length", "boundary", "first_frame")


@record
class TransformSchema:
    """How one kind of transform lies in a file, beyond its lattice and its windows."""

    write: Callable[[Any], dict[str, Any]]  # its own attributes
    read: Callable[[Grid, tuple[Window, ...], dict[str, Any]], BlockTransform]
    bins_per_band: int = 1  # the grid's bins over the attribute M
    is_complex: bool = False  # even for a real signal


@record
class Coefficients:
    """One transform for a signal, two for an image; the second's rows and columns end the stream's shape."""

    transforms: tuple[BlockTransform, ...]
    stream: Stream
    origin: Origin
    window_spec: str
    matlab: bool = False  # whether the file that they are from names its complex parts for Octave
    signal: Stream | None = None  # the samples that they are computed from, unless they are read from a file

    @property
    def transform(self) -> BlockTransform:
        return self.transforms[0]

    @property
    def is_image(self) -> bool:
        return len(self.transforms) == 2

    @property
    def channels(self) -> int:
        return self.stream.lanes // len(self.transform.windows)

    @property
    def lane_axes(self) -> dict[str, int]:
        """The axes of the file that the stream's lanes stand for, with their sizes."""
        windows = len(self.transform.windows)
        return {"channel": self.channels, "window_index": windows} if windows > 1 else {"channel": self.channels}

    @property
    def row_axis(self) -> int:
        """Where the frames are in the file's shape."""
        return len(self.lane_axes)

    @property
    def file_shape(self) -> tuple[int, ...]:
        plane = (size for t in self.transforms for size in (len(t.row_times()), len(t.frequencies())))
        return (*self.lane_axes.values(), *plane)

    def checked(self, name: str) -> "Coefficients":
        return self.with_stream(finite_only(self.stream, name, row="frame"))

    def with_stream(self, stream: Stream) -> "Coefficients":
        return replace(self, stream=stream)

    def with_rate(self, rate: float | None, name: str) -> "Coefficients":
        return replace(self, origin=self.origin.with_rate(rate, name))

    def energy_weights(self) -> Array:
        return energy_weights(self.transforms)

    def column_frequencies(self) -> Array | None:
        if self.is_image or not self.transform.has_true_frequencies:
            return None
        return signed(self.transform.frequencies())  # to within a bin, on a staggered lattice

    def warn_of_images(self) -> None:
        """Warn if a column may hold other frequencies than its own, for a use that relies on them."""
        if not self.transform.has_true_frequencies:
            feedback.warn(
                "a real frame pairs the samples of a real signal, so a tone at f shows at half the rate less f too; "
                "gabor dgt and gabor mdct keep frequencies apart"
            )

    def lowest_bands(self, count: int) -> Array:
        self.warn_of_images()
        return lowest_bands(self.transforms, count)

    def result(self) -> Result:
        return self.result_as(kind_named(self.transform.kind))

    def result_as(self, kind: Kind, **own_attrs: Any) -> Result:
        """The stream as a kind's main dataset, with axes and windows. An image's second transform has a group."""
        sampling = self.origin.sampling
        datasets = {"channel": index_axis(self.channels)}
        axes = list(self.lane_axes)
        for transform, prefix, suffix in zip(self.transforms, ("", f"{_SECOND_AXIS}/"), ("", "1"), strict=False):
            stack = np.array([window.periodized(longest(transform.windows)) for window in transform.windows])
            lengths = [len(window) for window in transform.windows]
            datasets |= window_datasets(
                f"{prefix}window", stack if len(stack) > 1 else stack[0], sampling, lengths=lengths
            )
            datasets[f"time{suffix}"] = time_axis(transform.row_times(), sampling)
            datasets[f"frequency{suffix}"] = frequency_axis(transform.frequencies(), sampling)
            axes += [f"time{suffix}", f"frequency{suffix}"]
        main = Dataset(self.stream, tuple(axes), {}, self.file_shape, self.row_axis)
        attrs = _transform_attributes(self.transform) | origin_attributes(self.origin)
        attrs |= {"window_spec": self.window_spec, "dims": len(self.transforms)} | own_attrs
        groups = {_SECOND_AXIS: _transform_attributes(self.transforms[1])} if self.is_image else {}
        return kind.result(attrs, {kind.main: main} | datasets, groups=groups, matlab=self.matlab)


@record
class _CoefficientKind(Kind):
    schema: TransformSchema = field(kw_only=True)


def coefficient_kind(name: str, inverse: str, attributes: tuple[str, ...], schema: TransformSchema) -> Kind:
    """The kind of a transform, from the command that inverts it and its own attributes."""
    return _CoefficientKind(
        name,
        main="coefficients",
        attributes=(*_LATTICE_ATTRIBUTES, *attributes, *ORIGIN_ATTRIBUTES, "window_spec", "dims"),
        next_step=f"invert it with gabor {inverse}",
        windows=("window",),
        read_editable=lambda source: read_coefficients(source, name, wanted="coefficients").checked(source.name),
        schema=schema,
    )


def _schema_of(name: str) -> TransformSchema:
    kind = kind_named(name)
    assert isinstance(kind, _CoefficientKind)
    return kind.schema


def _transform_attributes(transform: BlockTransform) -> dict[str, Any]:
    grid = transform.grid
    schema = _schema_of(transform.kind)
    bands = grid.bins // schema.bins_per_band
    return {
        "a": grid.hop,
        "M": bands,
        "b": grid.period and grid.period // bands,
        "N": grid.frames,
        "L": grid.period,
        "signal_length": grid.signal_length,
        "boundary": "periodic" if grid.period else "zero",
        "first_frame": grid.first_frame,
    } | schema.write(transform)


def one_of(attrs: dict[str, Any], name: str, choices: Container[Any]) -> Any:
    """An attribute that must be one of the choices, for use within `Hdf5File.reading`."""
    if attrs[name] not in choices:
        raise ValueError(f"its {name} is {attrs[name]!r}")
    return attrs[name]


def has_matlab_parts(dtype: DType) -> bool:
    return dtype.names == ("real", "imag")


def require_shape(found: tuple[int, ...], expected: tuple[int, ...]) -> None:
    """Refuse a dataset of the wrong shape. `Hdf5File.reading` reports the error as damage to the file."""
    if found != expected or not prod(found):
        raise ValueError(f"the coefficients are {'×'.join(map(str, found))}, which its lattice does not give")


def _lattice_agrees(transform: BlockTransform) -> bool:
    grid = transform.grid
    if min(grid.hop, grid.bins, grid.signal_length, grid.frames) < 1:
        return False
    if grid.period is None:
        return transform.grid_samples < grid.hop * (grid.frames + 2)
    return grid.period == grid.hop * grid.frames >= transform.grid_samples and grid.period % grid.bins == 0


def _read_transform(file: "Hdf5File", group: str, schema: TransformSchema) -> BlockTransform:
    attrs = file.attributes(group or "/")
    stored = file.array(f"{group}/window")
    rows = np.atleast_2d(stored.load_numbers())
    lengths = stored.attrs.get("lengths", [rows.shape[1]] * len(rows))
    windows = tuple(Window(row[sample_times(length)]) for row, length in zip(rows, lengths, strict=True))
    grid = Grid(
        hop=int(attrs["a"]),
        bins=int(attrs["M"]) * schema.bins_per_band,
        signal_length=int(attrs["signal_length"]),
        period=int(attrs["L"]) if attrs["boundary"] == "periodic" else None,
        first_frame=int(attrs["first_frame"]),
        frames=int(attrs["N"]),
    )
    transform = schema.read(grid, windows, attrs)
    if not _lattice_agrees(transform):
        raise ValueError("its lattice parameters disagree")
    return transform


def read_coefficients(source: Source, *kinds: str, wanted: str) -> Coefficients:
    """The coefficients in a file of one of these kinds, or of any if none is named. A refusal quotes `wanted`."""
    file = open_result(source, *(kinds or COEFFICIENT_KINDS), wanted=wanted)
    return read_plane(file, str(file.kind), "coefficients")


def read_plane(file: "Hdf5File", transform_kind: str, dataset: str, is_real: bool = False) -> Coefficients:
    """Read a dataset that is shaped as a transform's coefficients, together with that transform."""
    schema = _schema_of(transform_kind)
    with file.reading():
        groups = ["", _SECOND_AXIS][: file.attrs["dims"]]
        transforms = tuple(_read_transform(file, group, schema) for group in groups)
        array = file.array(dataset)
        stream = array.stream(2 if len(transforms[0].windows) > 1 else 1)
        if is_real and stream.is_complex:
            raise ValueError(f"its {dataset} is complex")
        dtype = np.result_type(stream.dtype, np.complex64 if schema.is_complex and not is_real else np.float32)
        result = Coefficients(
            transforms,
            stream.astype(dtype),
            read_origin(file.attrs),
            file.attrs["window_spec"],
            has_matlab_parts(array.dtype),
        )
        require_shape(array.shape, result.file_shape)
        return result
