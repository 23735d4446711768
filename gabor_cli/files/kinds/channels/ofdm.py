"""Error rates of a link: /bit_error_rate and /evm (equalizers, SNRs)."""

from collections.abc import Sequence
from typing import Any

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, axis, index_axis
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.table import open_result
from gabor_cli.records import record

KIND = Kind(
    "ofdm", main="bit_error_rate", attributes=("channel", "pulse", "receiver", "qam", "bits", "seed", "equalizers")
)


@record
class ErrorCurves:
    """`rates` and `vectors` have a row for each equaliser and a column for each SNR in dB."""

    equalizers: Sequence[str]
    snr: Array
    rates: Array
    vectors: Array
    ideal: Array
    qam: int


def curves_result(curves: ErrorCurves, attrs: dict[str, Any]) -> Result:
    """`attrs` says which link the curves belong to."""
    datasets = {
        "bit_error_rate": Dataset(curves.rates, ("equalizer", "snr")),
        "evm": Dataset(curves.vectors, ("equalizer", "snr")),
        "ideal_bit_error_rate": Dataset(curves.ideal, ("snr",)),
        "equalizer": index_axis(len(curves.equalizers)),
        "snr": axis(curves.snr, "dB"),
    }
    return KIND.result(attrs | {"equalizers": ",".join(curves.equalizers)}, datasets)


def read_curves(source: Source) -> ErrorCurves:
    """The inverse of `curves_result`."""
    file = open_result(source, KIND.name, wanted="the result of gabor ofdm")
    with file.reading():
        return ErrorCurves(
            equalizers=file.attrs["equalizers"].split(","),
            snr=file.load("snr"),
            rates=file.load("bit_error_rate"),
            vectors=file.load("evm"),
            ideal=file.load("ideal_bit_error_rate"),
            qam=file.attrs["qam"],
        )
