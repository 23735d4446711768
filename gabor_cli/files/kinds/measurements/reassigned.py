"""A reassigned spectrogram: /energy, shaped as the DGT's coefficients, and perhaps /time_shift and /frequency_shift."""

from dataclasses import replace

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Result
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.table import open_result
from gabor_cli.files.kinds.transforms.coefficients import Coefficients, read_plane
from gabor_cli.files.kinds.transforms.schemas import DGT

KIND = Kind(
    "reassigned",
    main="energy",
    attributes=DGT.attributes,
    next_step="draw it with gabor plot",
    windows=("window",),
)


def reassigned_result(energy: Coefficients, shifts: tuple[Stream, Stream] | None) -> Result:
    """The result that holds reassigned energy.

    The `shifts` in time and in frequency have the shape of the energy, and the units of its axes.
    """
    result = energy.result_as(KIND)
    if shifts is None:
        return result
    sampling = energy.origin.sampling
    main = result.datasets[KIND.main]
    coordinates = {
        "time_shift": replace(main, data=shifts[0], attrs={"units": sampling.time_unit}),
        "frequency_shift": replace(main, data=shifts[1], attrs={"units": sampling.frequency_unit}),
    }
    return replace(result, datasets=result.datasets | coordinates)


def read_reassigned(source: Source) -> Coefficients:
    """The transform, with the energy as its stream."""
    file = open_result(source, KIND.name, wanted="the result of gabor reassign")
    return read_plane(file, DGT.name, KIND.main, is_real=True).checked(source.name)
