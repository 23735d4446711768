"""Compare two signals or results."""

from cmath import phase
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, ClassVar

import numpy as np

from gabor_cli.engine.estimation.alignment import align
from gabor_cli.engine.estimation.distance import Distance, distance
from gabor_cli.engine.estimation.levels import mean_squares
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import CheckFailedError, GaborError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal, finite_only
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.files.formats.hdf5.container import hdf5_file
from gabor_cli.files.formats.table import SIGNAL_FORMATS, format_of
from gabor_cli.files.kinds.kind import Aligned, Operand
from gabor_cli.files.kinds.table import holds_signal, kind_of, parameters_of
from gabor_cli.files.reading import has_clear_time_axis, open_array, open_signal
from gabor_cli.files.writing import write_signal
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Size, samples_of

_BOOKKEEPING = ("recipe", "gabor_version", "signal_axes", "sigmf_metadata", "channel_names")
_USUAL_DELAY = 1 << 17  # samples; a search this wide keeps memory small
_UNLIKE = 1  # a relative error that no fit should leave
_NOTABLE_SHARE = 0.01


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
    """Take both operands as plain arrays. None if they may be one signal in two layouts."""
    if any(format_of(operand.source).read_array is None for operand in operands):
        return None
    first, second = (operand.main_array() for operand in operands)
    may_be_signals = all(holds_signal(operand.source) for operand in operands) and all(
        len(array.shape) <= 2 and not array.other_content for array in (first, second)
    )
    has_named_columns = any(
        format_of(operand.source).members_are_columns and operand.main_array().time_axis is not None
        for operand in operands
    )
    is_clear = has_clear_time_axis(first, None) and has_clear_time_axis(second, None)
    if may_be_signals and (first.logical_shape != second.logical_shape or (has_named_columns and is_clear)):
        return None
    in_file_order = first.reversed_axes == second.reversed_axes
    return [_as_array(operand, in_file_order) for operand in operands]


def _in_one_order(sources: Sequence[Source]) -> list[Aligned] | None:
    """The values of both inputs in one order, as the kind of either asks, or else as arrays."""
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


def _parameters_of_signal(signal: Signal) -> dict[str, Any]:
    origin = signal.origin
    return {key: getattr(origin, key) for key in ("sample_rate", "sample_format", "center_frequency")}


def _parameters_of_arrays(sources: Sequence[Source], reading: Reading) -> list[dict[str, Any]]:
    """The attributes of two results. If either is from another program, only the rates can be compared."""
    parameters = [parameters_of(source) for source in sources]
    if all(parameters) or not all(map(holds_signal, sources)):
        return parameters
    try:
        with feedback.listening(feedback.Listener()):  # an array need not be a signal
            rates = [open_signal(source, reading).origin.sample_rate for source in sources]
    except GaborError:
        return parameters
    return [{"sample_rate": rate} for rate in rates] if all(rates) else parameters


def _warn_of_rates(differences: list[dict[str, Any]]) -> None:
    for row in differences:
        if row["parameter"] == "sample_rate" and row["A"] and row["B"]:
            feedback.warn(
                f"the rates differ, {row['A']:.12g} and {row['B']:.12g} Hz, and the samples are compared as they are; "
                "resample one of them. Under --strict, this fails the check"
            )


def _share_left_out(signal: Signal, overlap: Stream) -> float:
    """The share of a signal's energy that lies outside the overlap, with a warning if that is notable."""
    whole = signal.samples()
    if overlap.rows == whole.rows:
        return 0.0
    energy, judged = (float(mean_squares(part).sum()) * part.rows for part in (whole, overlap))
    share = max(1 - judged / energy, 0.0) if energy else 0.0
    if share > _NOTABLE_SHARE:
        feedback.warn(f"{share:.0%} of the energy of {signal.name} lies outside the overlap, and is not judged")
    return share


@record
class CompareJob(Job):
    formats: ClassVar[Choices] = SIGNAL_FORMATS
    reading: Reading
    tolerance: float
    strict: bool = False
    align: bool = False
    max_delay: Size | None = None

    def _report(self, found: Distance | None, differences: list[dict[str, Any]], **more: Any) -> dict[str, Any]:
        _warn_of_rates(differences)
        return {
            "within_tolerance": found is not None and found.relative <= self.tolerance,
            "relative_error": found and found.relative,
            "snr_db": found and found.snr_db,
            "max_error": found and found.largest,
            "tolerance": self.tolerance,
            **more,
            "differences": differences,
        }

    def _aligned(self, signals: Sequence[Signal], differences: list[dict[str, Any]], task: Task) -> dict[str, Any]:
        """The report on the overlap of two signals with as many channels, once the first is delayed and scaled."""
        first, second = signals
        rate = second.origin.sample_rate
        most = samples_of(self.max_delay, rate) or _USUAL_DELAY
        fit = align(first.samples(), second.samples(), most)
        found = distance(fit.scaled_first(), fit.second)
        if not fit.gain:  # one is silent, so no gain makes it like the other
            found = distance(fit.first, fit.second)
        if found.relative > _UNLIKE:
            feedback.warn(f"no delay of up to {most} samples makes the two alike; if it is longer, raise --max-delay")
        if task.output:
            residual = fit.residual()
            start = second.origin.first_sample + fit.start
            origin = replace(second.origin, first_sample=start, signal_is_complex=residual.is_complex)
            write_signal(task.output, residual, origin)
        is_complex = first.origin.signal_is_complex or second.origin.signal_is_complex
        return self._report(
            found,
            differences,
            delay=fit.delay,
            delay_seconds=rate and fit.delay / rate,
            gain=abs(fit.gain) if is_complex else fit.gain.real,
            gain_phase=phase(fit.gain) if is_complex else None,
            overlap=fit.second.rows,
            share_left_out=max(_share_left_out(first, fit.first), _share_left_out(second, fit.second)),
            max_delay=most,
        )

    def run(self, task: Task) -> dict[str, Any]:
        if self.tolerance >= 1:
            feedback.warn(
                f"a --tolerance of {self.tolerance:g} passes silence too; "
                "it is a relative error, such as 0.01, 1% or -40dB"
            )
        sides = None if self.reading.signal_only or self.align else _in_one_order(task.sources)
        signals = [] if sides else [open_signal(source, self.reading) for source in task.sources]
        if sides:
            differences = _differences(sides, _parameters_of_arrays(task.sources, self.reading))
        else:
            sides = [Aligned(signal.samples(), (signal.stored.rows, signal.stored.lanes)) for signal in signals]
            differences = _differences(sides, list(map(_parameters_of_signal, signals)))
        first, second = sides
        if self.align and first.shape[1] == second.shape[1]:
            return self._aligned(signals, differences, task)
        return self._report(distance(first.values, second.values) if first.shape == second.shape else None, differences)

    def require_match(self, report: dict[str, Any]) -> None:
        """Turn a report into the exit status 3 if the inputs differ."""
        differences = {row["parameter"]: row for row in report["differences"]}
        shapes = differences.pop("shape", None)
        if shapes and report["relative_error"] is None:
            first, second = tuple(shapes["A"]), tuple(shapes["B"])
            may_align = len(first) == len(second) <= 2 and first[1:] == second[1:]
            advice = "; for signals, --align compares where they overlap" if may_align else ""
            raise CheckFailedError(f"the shapes differ: {first} and {second}{advice}")
        if not report["within_tolerance"]:
            raise CheckFailedError(
                f"the relative error {report['relative_error']:.3g} is above --tolerance {self.tolerance:g}"
            )
        if self.strict and report.get("share_left_out", 0) > _NOTABLE_SHARE:
            raise CheckFailedError("the overlap matches, but under --strict it must hold 99% of each signal's energy")
        if self.strict and differences:
            raise CheckFailedError(f"the values match, but under --strict these must too: {', '.join(differences)}")
