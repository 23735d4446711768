"""A tight real frame: its pulse in /window, the /reference pulse, /eigenvalues, /factors and perhaps /frame."""

from typing import Any

from gabor_cli.engine.design.real import NearestFrame, RealLattice
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, csr_group, window_datasets
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.table import open_result

KIND = Kind(
    "whframe",
    main="window",
    attributes=(
        *("a", "M", "P", "shifts", "L", "alpha", "method", "deviation", "reference_ratio", "residual"),
        *("time_spread", "frequency_spread", "reference_time_spread", "reference_frequency_spread"),
        *("window_spec", "sample_rate"),
    ),
    next_step="use it with gabor whframe analyze --frame",
    described_as="window",
    windows=("window", "reference"),
)
_WANTED = "a frame from gabor whframe real"


def frame_result(frame: NearestFrame, sampling: Sampling, attrs: dict[str, Any]) -> Result:
    """The dense matrix comes first if there is one, so that it is what an NPY file keeps."""
    datasets = {} if frame.matrix is None else {"frame": Dataset(frame.matrix)}
    datasets |= window_datasets("window", frame.pulse, sampling)
    datasets["reference"] = Dataset(frame.reference, ("window_time",))
    datasets["eigenvalues"] = Dataset(frame.eigenvalues)
    if frame.circulant is not None:
        datasets["factors/circulant"] = Dataset(frame.circulant)
    groups: dict[str, dict[str, Any]] = {}
    for name, matrix in frame.factors.items():
        parts, group = csr_group(f"factors/{name}", matrix)
        datasets |= parts
        groups |= group
    return KIND.result(attrs, datasets, groups=groups, remedy="leave --matrix out")


def read_lattice(source: Source) -> tuple[RealLattice, float]:
    """The frame's lattice and its α."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    with file.reading():
        return RealLattice(file.attrs["M"], file.attrs["shifts"], file.attrs["P"]), file.attrs["alpha"]


def read_factors(source: Source) -> dict[str, Any]:
    """Whichever of the factors P, Q and H the file holds, as CSR matrices."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    return {name: file.load_sparse(f"factors/{name}") for name in "PQH" if f"factors/{name}" in file.root}
