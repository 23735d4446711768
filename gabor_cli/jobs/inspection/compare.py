"""Compare two signals or results."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from gabor_cli.engine.estimation.distance import distance
from gabor_cli.errors import CheckFailedError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import finite_only
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.files.formats.hdf5.container import hdf5_file
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.kinds.kind import Aligned, Operand
from gabor_cli.files.kinds.table import holds_signal, kind_of, parameters_of
from gabor_cli.files.reading import has_clear_time_axis, open_array, open_signal
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record

_BOOKKEEPING = ("recipe", "gabor_version", "signal_axes", "sigmf_metadata")


def _main_array(source: Source) -> StoredArray:
    kind = kind_of(source)
    if kind is None:
        return open_array(source, "a result to compare with")
    with hdf5_file(source).reading():
        return hdf5_file(source).array(kind.main)


def _as_array(operand: Operand, in_file_order: bool) -> Aligned:
    array = operand.main_array()
    values = array.flat() if in_file_order else Aligned.of(array.load(), array.logical_shape).values
    values = values.astype(np.complex128 if values.is_complex else np.float64)
    if operand.kind and operand.kind.has_gaps:
        values = values.map(lambda block, _: np.nan_to_num(block))
    return Aligned(finite_only(values, array.name, row="row"), array.logical_shape)


def _align_arrays(operands: Sequence[Operand]) -> list[Aligned] | None:
    """None for operands that may be one signal in two layouts."""
    if any(format_of(operand.source).read_array is None for operand in operands):
        return None
    first, second = (operand.main_array() for operand in operands)
    may_be_signals = all(holds_signal(operand.source) and len(operand.main_array().shape) <= 2 for operand in operands)
    has_named_columns = any(
        format_of(operand.source).members_are_columns and operand.main_array().time_axis is not None
        for operand in operands
    )
    is_clear = has_clear_time_axis(first, None) and has_clear_time_axis(second, None)
    if may_be_signals and (first.logical_shape != second.logical_shape or (has_named_columns and is_clear)):
        return None
    in_file_order = first.reversed_axes == second.reversed_axes
    return [_as_array(operand, in_file_order) for operand in operands]


def _align(sources: Sequence[Source]) -> list[Aligned] | None:
    """As the kind of either asks, or else as arrays."""
    operands = [Operand(source, kind_of(source), cache(partial(_main_array, source))) for source in sources]
    for operand in operands:
        if operand.kind and (aligned := operand.kind.align(operands)):
            return aligned
    return _align_arrays(operands)


def _differences(sides: Sequence[Aligned], parameters: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    first, second = (own | {"shape": list(side.shape)} for own, side in zip(parameters, sides, strict=True))
    keys = [key for key in first | second if key not in _BOOKKEEPING] if all(parameters) else ["shape"]
    rows = [{"parameter": key, "A": first.get(key), "B": second.get(key)} for key in keys]
    return [row for row in rows if repr(row["A"]) != repr(row["B"]) and row["A"] != row["B"]]  # NaN equals itself


@record
class CompareJob(Job):
    reading: Reading
    tolerance: float

    def run(self, task: Task) -> dict[str, Any]:
        sides = None if self.reading.signal_only else _align(task.sources)
        if sides:
            parameters = [parameters_of(source) for source in task.sources]
        else:
            signals = [open_signal(source, self.reading) for source in task.sources]
            sides = [Aligned(signal.samples(), (signal.stored.rows, signal.stored.lanes)) for signal in signals]
            origins = [signal.origin for signal in signals]
            parameters = [{"sample_rate": own.sample_rate, "sample_format": own.sample_format} for own in origins]
        first, second = sides
        found = distance(first.values, second.values) if first.shape == second.shape else None
        return {
            "within_tolerance": found is not None and found.relative <= self.tolerance,
            "relative_error": found and found.relative,
            "snr_db": found and found.snr_db,
            "max_error": found and found.largest,
            "tolerance": self.tolerance,
            "differences": _differences(sides, parameters),
        }


def require_match(report: dict[str, Any]) -> None:
    """Turn a report into the exit status 3 if the inputs differ."""
    if report["relative_error"] is None:
        shapes = next(row for row in report["differences"] if row["parameter"] == "shape")
        raise CheckFailedError(f"the shapes differ: {tuple(shapes['A'])} and {tuple(shapes['B'])}")
    if not report["within_tolerance"]:
        raise CheckFailedError(
            f"the relative error {report['relative_error']:.3g} is above --tolerance {report['tolerance']:g}"
        )
