"""Compare two signals or results."""

from math import hypot, inf, log10
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream, combine, from_array
from gabor_cli.errors import CheckFailedError, UsageError
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.result import MAIN_DATASETS
from gabor_cli.files.contents.signal import finite_only
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.files.reading import Reading, kind_of, open_array, open_signal
from gabor_cli.files.windows import read_window
from gabor_cli.records import record

_BOOKKEEPING = ("recipe", "gabor_version", "signal_axes")


@record
class _Side:
    values: Stream
    shape: tuple[int, ...]
    parameters: dict[str, Any]


def _flat(values: Array) -> Stream:
    return from_array(np.reshape(values, (1, -1)))


def _main_array(source: Source) -> StoredArray:
    if (kind := kind_of(source)) is None:
        return open_array(source, "a result to compare with")
    file = source.hdf5
    with file.reading():
        return file.array(MAIN_DATASETS.get(kind, "coefficients"))


def _parameters(source: Source) -> dict[str, Any]:
    return source.hdf5.attrs if kind_of(source) else {}


def _as_signal(source: Source, reading: Reading) -> _Side:
    signal = open_signal(source, reading)
    parameters = {"sample_rate": signal.origin.sample_rate, "sample_format": signal.origin.sample_format}
    return _Side(signal.samples(), signal.stored.shape[::-1], parameters)


def _as_array(source: Source, array: StoredArray, streams: bool) -> _Side:
    values = array.flat() if streams else _flat(array.load())
    values = values.astype(np.complex128 if values.is_complex else np.float64)
    if kind_of(source) == "peaks":  # where NaN marks a frame with fewer peaks
        values = values.map(lambda block, _: np.nan_to_num(block))
    return _Side(finite_only(values, array.name, row="row"), array.logical_shape, _parameters(source))


def _as_windows(sources: list[Source]) -> list[_Side]:
    """Windows are zero beyond their samples, so their lengths may differ."""
    windows = [read_window(source, "first").window for source in sources]
    length = max(map(len, windows))
    return [
        _Side(_flat(w.periodized(length)), (length,), _parameters(s)) for w, s in zip(windows, sources, strict=True)
    ]


def _as_matrices(sources: list[Source]) -> list[_Side]:
    """Sparse matrices, on the entries that either holds."""
    from scipy.sparse import csr_array

    from gabor_cli.files.kinds.channels.channel_matrix import read_matrix

    matrices = [
        read_matrix(s)[0] if kind_of(s) == "channel-matrix" else csr_array(np.atleast_2d(_main_array(s).load()))
        for s in sources
    ]
    where = (abs(matrices[0]) + abs(matrices[1])).nonzero() if matrices[0].shape == matrices[1].shape else ([0], [0])
    return [_Side(_flat(m[where]), m.shape, _parameters(s)) for m, s in zip(matrices, sources, strict=True)]


def _sides(sources: list[Source], reading: Reading) -> list[_Side]:
    kinds = {kind_of(source) for source in sources}
    if kinds == {"window"}:
        return _as_windows(sources)
    if not any(source.is_audio for source in sources):
        if "channel-matrix" in kinds and kinds <= {"channel-matrix", None}:
            return _as_matrices(sources)
        if "channel-matrix" not in kinds:
            first, second = arrays = [_main_array(source) for source in sources]
            may_be_signals = kinds <= {"signal", None} and max(len(first.shape), len(second.shape)) <= 2
            if first.logical_shape == second.logical_shape or not may_be_signals:
                streams = not (first.reversed_axes or second.reversed_axes) or (
                    first.shape == second.shape and first.reversed_axes == second.reversed_axes
                )
                return [_as_array(source, array, streams) for source, array in zip(sources, arrays, strict=True)]
    return [_as_signal(source, reading) for source in sources]


def _norms(first: Stream, second: Stream) -> tuple[float, float, float]:
    """‖first‖, ‖first − second‖ and the largest difference."""

    def measure(block: Array, start: int) -> list[float]:
        peaks = np.abs(block).reshape(2, -1).max(axis=1, initial=0)
        norms = [peak and peak * np.linalg.norm(part / peak) for part, peak in zip(block, peaks, strict=True)]
        return [*norms, peaks[1]]

    both = combine([first, second], lambda blocks: np.stack([blocks[0], blocks[0] - blocks[1]]), first.shape)
    size = error = peak = 0.0
    for part in scan(both, measure, "comparing"):
        size, error, peak = hypot(size, part[0]), hypot(error, part[1]), max(peak, part[2])
    return size, error, float(peak)


def compare_files(first_name: str, second_name: str, tolerance: float, reading: Reading) -> dict[str, Any]:
    if first_name == second_name == "-":
        raise UsageError("standard input can be only one of the two; name a file for the other")
    with open_source(first_name) as one, open_source(second_name) as other:
        first, second = _sides([one, other], reading)
        relative = snr = peak = None
        if first.shape == second.shape:
            size, error, peak = _norms(first.values, second.values)
            relative = error / size if size else inf if error else 0.0
            snr = -20 * log10(relative) if relative else inf
    a, b = (side.parameters | {"shape": list(side.shape)} for side in (first, second))
    keys = [key for key in a | b if key not in _BOOKKEEPING] if first.parameters and second.parameters else ["shape"]
    return {
        "within_tolerance": relative is not None and relative <= tolerance,
        "relative_error": relative,
        "snr_db": snr,
        "max_error": peak,
        "tolerance": tolerance,
        "differences": [
            {"parameter": k, "A": a.get(k), "B": b.get(k)}
            for k in keys
            if repr(a.get(k)) != repr(b.get(k)) and a.get(k) != b.get(k)
        ],
    }


def require_match(report: dict[str, Any]) -> None:
    if report["relative_error"] is None:
        shapes = next(row for row in report["differences"] if row["parameter"] == "shape")
        raise CheckFailedError(f"the shapes differ: {tuple(shapes['A'])} and {tuple(shapes['B'])}")
    if not report["within_tolerance"]:
        raise CheckFailedError(
            f"the relative error {report['relative_error']:.3g} is above --tolerance {report['tolerance']:g}"
        )
