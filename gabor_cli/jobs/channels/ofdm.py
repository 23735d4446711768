"""Error rates of QAM through a stored channel matrix, or through fresh draws of its channel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from math import ceil
from typing import Any

import numpy as np

from gabor_cli.engine.channel.matrices.gram import gram_matrix
from gabor_cli.engine.channel.matrices.matrix import MatrixFamily
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.channel.transmission.fading import CONFIDENCE, average_over_fading
from gabor_cli.engine.channel.transmission.qam import Qam
from gabor_cli.engine.channel.transmission.simulation import Errors, Link, NoiseColour, Trial
from gabor_cli.engine.numerics.arrays import squared_magnitude
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.source import Source
from gabor_cli.files.kinds.channels.channel_matrix import read_matrix, read_rays, read_waveforms
from gabor_cli.files.kinds.channels.ofdm import ErrorCurves, curves_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback

_DEFAULT_SYMBOLS = 200_000
_DEFAULT_LEVELS = (0.0, 5.0, 10.0, 15.0, 20.0, 25.0, 30.0)
_FADING_SHARE = 0.1  # of the power in diffuse rays; with less, a deep fade is too rare to be drawn


def _with_antenna_noise(link: Link, waveforms: Sequence[Waveform]) -> Link:
    from scipy.sparse import kron

    gram = reduce(partial(kron, format="csr"), map(gram_matrix, waveforms))
    return replace(link, gram=gram, colour=NoiseColour(gram, link.carriers))


def _rows(curves: ErrorCurves) -> list[dict[str, Any]]:
    rows = []
    for column, level in enumerate(curves.snr):
        row = {f"{curves.measure}_db": level, "ber_ideal": curves.ideal[column]}
        for index, name in enumerate(curves.equalizers):
            key = name.replace("-", "_")
            row[f"ber_{key}"] = curves.rates[index, column]
            if curves.interval:
                row[f"ber_{key}_low"] = curves.interval[0][index, column]
                row[f"ber_{key}_high"] = curves.interval[1][index, column]
            row[f"evm_{key}"] = curves.vectors[index, column]
        rows.append(row)
    return rows


@record
class OfdmJob(Job):
    """Measure error rates. At most one of `snr` and `esn0` is given, and `oqam` refuses a matrix of any other kind."""

    qam: int
    snr: tuple[float, ...] | None
    esn0: tuple[float, ...] | None
    realizations: int | None
    oqam: bool
    equalizer: str
    blocks: int | None
    seed: int

    def _link(self, source: Source, matrix: Any, stored: dict[str, Any], at_antenna: bool) -> Link:
        link = Link(matrix, stored["carriers"], real=bool(stored.get("oqam")))
        if self.oqam and not link.real:
            raise source.error("is a matrix for complex symbols; make it with gabor channel-matrix --oqam")
        if not at_antenna:
            return link
        waveforms = read_waveforms(source)
        if not waveforms or "channel_power" not in stored:
            raise source.error(
                "does not hold its exact pulses and its channel's power, which noise at the antenna needs; "
                "make it again with gabor channel-matrix, or use --snr"
            )
        return _with_antenna_noise(link, waveforms)

    def _over_fading(self, source: Source, stored: dict[str, Any], trial: Trial, link: Link, count: int) -> Errors:
        rays = read_rays(source)
        if rays is None:
            kind = "is in several dimensions" if "dims" in stored else "has a receiver that is matched to one draw"
            raise source.error(f"{kind}, so its channel cannot be drawn again; leave --realizations out")
        if not rays.diffuse.any():
            feedback.note("the paths keep their sizes, and only their phases are drawn again")
        elif rays.powers[rays.diffuse].sum() > _FADING_SHARE * rays.power:
            keys = [name.replace("-", "_") for name in trial.equalizers]
            vectors, rates = (" and ".join(f"{figure}_{key}" for key in keys) for figure in ("evm", "ber"))
            feedback.note(f"the deepest fades rule {vectors}, which more realisations may never settle; use {rates}")
        (waveform,) = read_waveforms(source)
        paths = replace(rays.rms_paths(), reference_frequency=stored.get("reference_frequency"))
        family = MatrixFamily(paths, waveform, stored["epsilon"])
        return average_over_fading(trial, link, waveform, family, rays, count)

    def run(self, task: Task) -> dict[str, Any]:
        levels = self.snr or self.esn0 or _DEFAULT_LEVELS
        if abs(extreme := max(levels, key=abs)) > 200:
            raise UsageError(f"an SNR of {extreme:g} dB is beyond double precision; stay within ±200")
        matrix, stored = read_matrix(task.source)
        diagonal_power = float(squared_magnitude(matrix.diagonal()).mean())
        if diagonal_power == 0:
            raise GaborError(
                "the matrix has no diagonal, so no symbol arrives in its place; check the delays and Dopplers"
            )
        is_oqam = bool(stored.get("oqam"))
        by_esn0 = not self.snr and bool(self.esn0 or self.realizations or is_oqam)
        link = self._link(task.source, matrix, stored, at_antenna=by_esn0 or is_oqam)
        if by_esn0:
            power = stored["channel_power"]
        else:
            power = diagonal_power / stored["receiver_energy"] if is_oqam else diagonal_power
        names = ["one-tap", "mmse"] if self.equalizer == "both" else [self.equalizer]
        qam = Qam(self.qam)
        draws = self.realizations or 1
        blocks = self.blocks or ceil(_DEFAULT_SYMBOLS / (link.size * draws))
        trial = Trial(qam, [power * 10 ** (-level / 10) for level in levels], names, blocks, self.seed)
        if self.realizations:
            errors = self._over_fading(task.source, stored, trial, link, self.realizations)
        else:
            with feedback.progress("sending", len(levels)) as advance:
                errors = trial.run(link, self.seed, advance)
        attrs = {key: stored.get(key) for key in ("channel", "pulse", "receiver")}
        attrs |= {"qam": qam.points, "bits": draws * trial.bits(link), "seed": self.seed, "oqam": is_oqam}
        if self.realizations:
            attrs |= {"realizations": self.realizations, "confidence": CONFIDENCE}
        curves = ErrorCurves(
            equalizers=names,
            snr=np.array(levels),
            rates=errors.rates,
            vectors=errors.vectors,
            ideal=np.array([qam.ideal_error_rate(level) for level in levels]),
            qam=qam.points,
            measure="esn0" if by_esn0 else "snr",
            interval=errors.interval,
        )
        if task.output:
            write_result(task.output, curves_result(curves, attrs))
        return attrs | {"results": _rows(curves)}
