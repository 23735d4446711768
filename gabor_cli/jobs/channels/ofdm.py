"""Error rates of QAM through a stored channel matrix."""

from typing import Any

import numpy as np

from gabor_cli.engine.channel.transmission import Qam, simulate
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.channels.channel_matrix import read_matrix
from gabor_cli.files.kinds.channels.ofdm import ErrorCurves, curves_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record

_DEFAULT_SYMBOLS = 200_000


@record
class OfdmJob(Job):
    qam: int
    snr: tuple[float, ...]
    equalizer: str
    blocks: int | None
    seed: int

    def run(self, task: Task) -> dict[str, Any]:
        if abs(extreme := max(self.snr, key=abs)) > 200:
            raise UsageError(f"an SNR of {extreme:g} dB is beyond double precision; stay within ±200")
        matrix, stored = read_matrix(task.source)
        names = ["one-tap", "mmse"] if self.equalizer == "both" else [self.equalizer]
        qam = Qam(self.qam)
        blocks = self.blocks or -(-_DEFAULT_SYMBOLS // matrix.shape[0])
        rates, vectors = simulate(matrix, stored["carriers"], qam, self.snr, names, blocks, self.seed)
        ideal = np.array([qam.ideal_error_rate(snr) for snr in self.snr])
        attrs = {key: stored.get(key) for key in ("channel", "pulse", "receiver")}
        attrs |= {"qam": qam.points, "bits": blocks * matrix.shape[0] * qam.bits, "seed": self.seed}
        if task.output:
            curves = ErrorCurves(names, np.array(self.snr), rates, vectors, ideal, qam.points)
            write_result(task.output, curves_result(curves, attrs))
        rows = [{"snr_db": snr, "ber_ideal": rate} for snr, rate in zip(self.snr, ideal, strict=True)]
        for name, own_rates, own_vectors in zip(names, rates, vectors, strict=True):
            key = name.replace("-", "_")
            for row, rate, vector in zip(rows, own_rates, own_vectors, strict=True):
                row |= {f"ber_{key}": rate, f"evm_{key}": vector}
        return attrs | {"results": rows}
