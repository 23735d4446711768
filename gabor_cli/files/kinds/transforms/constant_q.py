"""The constant-Q transform: groups of `coefficients` (channels, frames, bands), each with `time` and `frequency`.

By default the bands are in the groups hop4, hop8, …, and the residuals in `below` and `above`. With the attribute `a`
they are all in the root, at the times 0, a, 2a, … If that file `inverts`, it has the residuals too, and the frames
beyond the signal's ends in `before` and `after`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gabor_cli.engine.editing.masks import within
from gabor_cli.engine.estimation.spectrogram import VALUES, magnitudes_of
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array, complex_type, real_type
from gabor_cli.engine.streams.stream import Stream, end_to_end, flattened
from gabor_cli.engine.transforms.constant_q.scale import GaussianBands, Scale, by_hop, frames_meeting
from gabor_cli.engine.transforms.constant_q.synthesis import Group
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, frequency_axis, index_axis, time_axis
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.kinds.kind import Aligned, Kind, Operand
from gabor_cli.files.kinds.origin import ORIGIN_ATTRIBUTES, origin_attributes, read_origin
from gabor_cli.files.kinds.table import open_result
from gabor_cli.files.kinds.transforms.coefficients import has_matlab_parts, one_of, require_shape
from gabor_cli.records import record

ROOT = ""


def layout(scale: Scale, length: int, hop: int | None, inverts: bool) -> dict[str, tuple[GaussianBands, range]]:
    """The bands and the times of each group of a file, by the beginning of its datasets' paths."""

    def at_own_hop(bands: GaussianBands) -> tuple[GaussianBands, range]:
        return bands, frames_meeting(bands, bands[0].hop, length)

    residuals = {"below/": at_own_hop((scale.below,)), "above/": at_own_hop((scale.above,))}
    if hop is None:
        return {f"hop{bands[0].hop}/": at_own_hop(bands) for bands in by_hop(scale.bands)} | residuals
    inside = range(0, length + 1, hop)
    if not inverts:
        return {ROOT: (scale.bands, inside)}
    times = frames_meeting(scale.bands, hop, length)
    parts = {ROOT: inside, "before/": times[: times.index(0)], "after/": times[times.index(inside[-1]) + 1 :]}
    return {path: (scale.bands, part) for path, part in parts.items()} | residuals


@record
class ConstantQ:
    """The groups of `layout`. Their streams hold these `values`: complex, magnitude, power or db."""

    scale: Scale
    groups: dict[str, Group]
    signal_length: int
    origin: Origin
    values: str = "complex"
    matlab: bool = False

    @property
    def hop(self) -> int | None:
        """The hop that all bands share, if there is one."""
        return self.groups[ROOT].times.step if ROOT in self.groups else None

    @property
    def inverts(self) -> bool:
        return "below/" in self.groups

    def which_within(self, cycles_per_sample: Array, span: Span | None) -> Array:
        """Which frequencies lie in a typed range, to within their rounding. Some must."""
        sampling = self.origin.sampling
        sampling.check_units(span)
        widened = span and (span[0] * (1 - 1e-12), span[1] * (1 + 1e-12))
        return within(sampling.frequency(cycles_per_sample), widened, "band", sampling.frequency_unit)

    def with_rate(self, rate: float | None, name: str) -> "ConstantQ":
        return replace(self, origin=self.origin.with_rate(rate, name))

    def edited(self, edit: Callable[[Group], Stream]) -> "ConstantQ":
        groups = {path: replace(group, stream=edit(group)) for path, group in self.groups.items()}
        return replace(self, groups=groups)

    def magnitudes(self, name: str) -> "ConstantQ":
        """The coefficients, or their magnitudes if they have no phases. `name` is for messages."""
        if self.values == "complex":
            return self
        return replace(self.edited(lambda group: magnitudes_of(group.stream, self.values, name)), values="magnitude")

    def in_one_row(self) -> Stream:
        """The values of all groups, end to end: (channels, values)."""
        streams = [group.stream for group in self.groups.values()]
        return end_to_end([flattened(stream.astype(streams[0].dtype)) for stream in streams])

    def result(self) -> Result:
        sampling = self.origin.sampling
        datasets = {}
        for path, group in self.groups.items():
            axes = ("channel", f"{path}time", f"{path}frequency")
            datasets[f"{path}coefficients"] = Dataset(group.stream, axes, {}, group.stream.shape)
            datasets[f"{path}time"] = time_axis(group.times, sampling)
            datasets[f"{path}frequency"] = frequency_axis(np.array([band.centre for band in group.bands]), sampling)
            datasets["channel"] = index_axis(group.stream.lanes)
        scale = self.scale
        attrs = {
            "spacing": "erb" if scale.offset else "log",
            "bands": scale.count,
            "bins_per_octave": scale.per_octave,
            "bandwidth": scale.bandwidth,
            "lowest_frequency": sampling.frequency(scale.low),
            "highest_frequency": sampling.frequency(scale.bands[-1].centre),
            "frequency_offset": sampling.frequency(scale.offset),
            "a": self.hop,
            "values": self.values,
            "inverts": self.inverts,
            "largest_hop": scale.bands[-1].largest_hop,
            "signal_length": self.signal_length,
        }
        remedy = "use -a with a large hop, a narrower --frequency or --precision single"
        return KIND.result(attrs | origin_attributes(self.origin), datasets, remedy=remedy, matlab=self.matlab)


def read_constant_q(source: Source) -> ConstantQ:
    """The transform that a file holds. Its streams stop the job at a value that is not finite."""
    file = open_result(source, KIND.name, wanted="a 'cqt' file")
    attrs = file.attrs
    with file.reading():
        origin = read_origin(attrs)
        low, offset = origin.sampling.cycles_per_sample((attrs["lowest_frequency"], attrs["frequency_offset"]))
        scale = Scale(low, int(attrs["bands"]), int(attrs["bins_per_octave"]), attrs["bandwidth"], offset)
        length = int(attrs["signal_length"])
        hop = int(attrs["a"]) if "a" in attrs else None
        if not scale.is_valid or length < 1 or (attrs["inverts"] and (hop or 1) > scale.bands[-1].largest_hop):
            raise ValueError("its parameters disagree")
        values = one_of(attrs, "values", ("complex", *VALUES))
        parts = layout(scale, length, hop, attrs["inverts"])
        arrays = {path: file.array(f"{path}coefficients") for path in parts}
        first = next(iter(arrays.values()))
        real = real_type(np.result_type(first.value_type, np.float32))
        groups = {}
        for path, (bands, times) in parts.items():
            require_shape(arrays[path].shape, (*first.shape[:1], len(times), len(bands)))
            is_complex = values == "complex" and not bands[0].is_residual
            stream = arrays[path].stream(1)
            if stream.is_complex and not is_complex:
                raise ValueError(f"its {path}coefficients are complex")
            stream = stream.astype(complex_type(real) if is_complex else real)
            groups[path] = Group(bands, times, finite_only(stream, f"{source.name}:/{path}coefficients", row="frame"))
        return ConstantQ(scale, groups, length, origin, values, has_matlab_parts(first.dtype))


def _aligned(operands: Sequence[Operand]) -> list[Aligned] | None:
    """Every group of two transforms. Beside any other array, only a transform at one hop has a main one."""
    sides = [read_constant_q(each.source).magnitudes(each.source.name) for each in operands if each.kind is KIND]
    if len(sides) == 1:
        if sides[0].hop is None:
            source = next(each.source for each in operands if each.kind is KIND)
            raise source.error(f"is a 'cqt' file of several hops, and compares only with another; {KIND.next_step}")
        return None
    if (
        all(side.hop for side in sides)
        and len({(side.hop, side.scale, side.signal_length, side.inverts) for side in sides}) > 1
    ):
        sides = [replace(side, groups={ROOT: side.groups[ROOT]}) for side in sides]
    rows = [side.in_one_row() for side in sides]
    return [
        Aligned(row.astype(np.result_type(row.dtype, float)), side.groups[ROOT].stream.shape if side.hop else row.shape)
        for side, row in zip(sides, rows, strict=True)
    ]


KIND = Kind(
    "cqt",
    main="coefficients",
    attributes=(
        *("spacing", "bands", "bins_per_octave", "bandwidth", "lowest_frequency", "highest_frequency"),
        *("frequency_offset", "a", "values", "inverts", "largest_hop", "signal_length", *ORIGIN_ATTRIBUTES),
    ),
    next_step="invert it with gabor cqt --inverse",
    align=_aligned,
)
