"""Error rates of QAM through a stored channel matrix."""

from typing import Any

import numpy as np

from gabor_cli.engine.channel.transmission import Qam, simulate
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import ARRAY_FORMATS, Destination
from gabor_cli.files.access.source import open_source
from gabor_cli.files.contents.result import Dataset, Result, axis, index_axis
from gabor_cli.files.kinds.channels.channel_matrix import read_matrix
from gabor_cli.files.writing import write_result
from gabor_cli.records import record

_DEFAULT_SYMBOLS = 200_000


@record
class OfdmJob:
    file: str
    qam: str
    snr: tuple[float, ...]
    equalizer: str
    blocks: int | None
    seed: int

    def run(self, destination: Destination | None) -> dict[str, Any]:
        if destination:
            destination.check(ARRAY_FORMATS, [self.file])
        if abs(extreme := max(self.snr, key=abs)) > 200:
            raise UsageError(f"an SNR of {extreme:g} dB is beyond double precision; stay within ±200")
        with open_source(self.file) as source:
            matrix, stored = read_matrix(source)
        names = ["one-tap", "mmse"] if self.equalizer == "both" else [self.equalizer]
        qam, blocks = Qam(int(self.qam)), self.blocks or -(-_DEFAULT_SYMBOLS // matrix.shape[0])
        rates, vectors = simulate(matrix, stored["carriers"], qam, self.snr, names, blocks, self.seed)
        ideal = np.array([qam.ideal_error_rate(snr) for snr in self.snr])
        attrs = {key: stored.get(key) for key in ("channel", "pulse", "receiver")}
        attrs |= {"qam": qam.points, "bits": blocks * matrix.shape[0] * qam.bits, "seed": self.seed}
        if destination:
            datasets = {
                "bit_error_rate": Dataset(rates, ("equalizer", "snr")),
                "evm": Dataset(vectors, ("equalizer", "snr")),
                "ideal_bit_error_rate": Dataset(ideal, ("snr",)),
                "equalizer": index_axis(len(names)),
                "snr": axis(np.array(self.snr), "dB"),
            }
            write_result(destination, Result("ofdm", attrs | {"equalizers": ",".join(names)}, datasets))
        rows = [{"snr_db": snr, "ber_ideal": rate} for snr, rate in zip(self.snr, ideal, strict=True)]
        for name, own_rates, own_vectors in zip(names, rates, vectors, strict=True):
            key = name.replace("-", "_")
            for row, rate, vector in zip(rows, own_rates, own_vectors, strict=True):
                row |= {f"ber_{key}": rate, f"evm_{key}": vector}
        return attrs | {"results": rows}
