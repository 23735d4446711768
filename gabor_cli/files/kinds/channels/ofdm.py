"""Error rates of a link: /bit_error_rate and /evm (equalizers, SNRs)."""

from collections.abc import Sequence
from typing import Any, Literal

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, axis, index_axis
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.table import open_result
from gabor_cli.records import record

KIND = Kind(
    "ofdm",
    main="bit_error_rate",
    attributes=(
        "channel",
        "pulse",
        "receiver",
        "qam",
        "bits",
        "seed",
        "equalizers",
        "oqam",
        "realizations",
        "confidence",
    ),
)
_LIMITS = ("bit_error_rate_low", "bit_error_rate_high")


@record
class ErrorCurves:
    """The bit error rates and error vectors of a link.

    `rates` and `vectors` have a row for each equaliser and a column for each level of `snr`, in dB.

    `measure` says what those levels are, and names their dataset. `interval` has the rates' confidence limits.
    """

    equalizers: Sequence[str]
    snr: Array
    rates: Array
    vectors: Array
    ideal: Array
    qam: int
    measure: Literal["snr", "esn0"] = "snr"
    interval: tuple[Array, Array] | None = None


def curves_result(curves: ErrorCurves, attrs: dict[str, Any]) -> Result:
    """The result that holds error curves. `attrs` says which link they belong to."""
    axes = ("equalizer", curves.measure)
    datasets = {
        "bit_error_rate": Dataset(curves.rates, axes),
        "evm": Dataset(curves.vectors, axes),
        "ideal_bit_error_rate": Dataset(curves.ideal, (curves.measure,)),
        "equalizer": index_axis(len(curves.equalizers)),
        curves.measure: axis(curves.snr, "dB"),
    }
    if curves.interval:
        datasets |= {name: Dataset(limit, axes) for name, limit in zip(_LIMITS, curves.interval, strict=True)}
    return KIND.result(attrs | {"equalizers": ",".join(curves.equalizers)}, datasets)


def read_curves(source: Source) -> ErrorCurves:
    """The error rates that a file of kind `ofdm` holds."""
    file = open_result(source, KIND.name, wanted="the result of gabor ofdm")
    measure: Literal["snr", "esn0"] = "esn0" if "esn0" in file.root else "snr"
    with file.reading():
        return ErrorCurves(
            equalizers=file.attrs["equalizers"].split(","),
            snr=file.load(measure),
            rates=file.load("bit_error_rate"),
            vectors=file.load("evm"),
            ideal=file.load("ideal_bit_error_rate"),
            qam=file.attrs["qam"],
            measure=measure,
            interval=(file.load(_LIMITS[0]), file.load(_LIMITS[1])) if _LIMITS[0] in file.root else None,
        )
