"""Threshold a coefficient file."""

from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from gabor_cli.engine.editing.threshold import Threshold, automatic_levels, level_keeping
from gabor_cli.engine.estimation.statistics import MagnitudeSample, sample_magnitudes
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.table import kind_of, open_editable
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback

if TYPE_CHECKING:
    from gabor_cli.engine.transforms.constant_q.synthesis import Group

_WHITE_DB = 7  # how far the floor of a band may lie from that of most


def _white_noise(sample: MagnitudeSample, frequencies: Array | None, name: str) -> Array:
    """The RMS of each lane's noise, with a warning if one level cannot suit all frequencies."""
    if frequencies is None or sample.tilt_db(frequencies) <= _WHITE_DB:
        return sample.noise_levels()
    sample = sample.without_tones()  # where a band has few columns, one tone can hide its floor
    if (tilt := sample.tilt_db(frequencies)) > _WHITE_DB:
        feedback.warn(
            f"the noise in {name} is not white (its floor varies by {tilt:.0f} dB between bands), and --auto sets one "
            "level for all; gabor denoise follows noise of any colour"
        )
    return sample.noise_levels()


@record
class ThresholdJob(Job):
    """Threshold coefficients. Exactly one of `level`, `auto`, `keep` and `bands` is set."""

    mode: str = "hard"
    level: float | None = None
    auto: bool = False
    keep: float | None = None
    bands: int | None = None

    @property
    def _is_soft(self) -> bool:
        return self.mode == "soft"

    def _levels(self, stream: Stream, noise: Array | None) -> Array:
        if noise is not None:
            return automatic_levels(noise, self._is_soft, stream.is_complex)
        if self.keep is not None:
            return np.array([level_keeping(stream, self.keep, self._is_soft)])
        return np.array([self.level or 0.0])

    def _report(self, stream: Stream, levels: Array, noise: Array | None, *applied: Threshold) -> dict[str, Any]:
        kept, energy = Threshold.figures(*applied)
        total = prod(stream.shape)
        report = {"mode": self.mode, "levels": None if self.bands else levels, "noise": noise, "bands": self.bands}
        return report | {"kept": kept, "total": total, "fraction_kept": kept / total, "energy_kept": energy}

    def _of_constant_q(self, task: Task) -> dict[str, Any]:
        """Threshold each group. White noise grows with a band's width, and so does its automatic level."""
        from gabor_cli.jobs.editing.constant_q import atom_norms, noise_sample, read_for_editing
        from gabor_cli.jobs.transforms.constant_q import write_constant_q

        transform = read_for_editing(task.source)
        scale = transform.scale
        noise = _white_noise(noise_sample(transform), scale.centres, task.source.name) if self.auto else None
        levels = self._levels(transform.in_one_row(), noise)
        lowest = {scale.below, *(*scale.bands, scale.above)[: self.bands]}
        applied: list[Threshold] = []

        def apply(group: "Group") -> Stream:
            own = levels if noise is None else np.outer(self._levels(group.stream, noise), atom_norms(group.bands))
            weights = np.array([scale.energy_weight(band, group.times.step) for band in group.bands])
            applied.append(Threshold(weights, own, self._is_soft, np.array([band in lowest for band in group.bands])))
            return applied[-1](group.stream)

        write_constant_q(task.destination, transform.edited(apply))
        report = self._report(transform.in_one_row(), levels, noise, *applied)
        groups = transform.groups.values()
        outside = [each for each, group in zip(applied, groups, strict=True) if group.bands[0].is_residual]
        if self.keep and outside and Threshold.figures(*outside)[0] > report["kept"] / 2:
            feedback.warn("most of what is kept lies below or above the bands; analyse with a wider --frequency")
        return report

    def run(self, task: Task) -> dict[str, Any]:
        name = task.source.name
        if (kind := kind_of(task.source)) and kind.name == "cqt":
            return self._of_constant_q(task)
        stored = open_editable(task.source)
        allowed = stored.lowest_bands(self.bands) if self.bands else None
        if self.bands and allowed is None:
            raise UsageError(f"{name} has no bands of frequency; use --level, --auto or --keep")
        stream = stored.stream
        noise = _white_noise(sample_magnitudes(stream), stored.column_frequencies(), name) if self.auto else None
        levels = self._levels(stream, noise)
        threshold = Threshold(stored.energy_weights(), levels, self._is_soft, allowed)
        write_result(task.destination, stored.with_stream(threshold(stream)).result())
        return self._report(stream, levels, noise, threshold)
