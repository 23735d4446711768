"""Threshold a coefficient file."""

from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.editing.threshold import Threshold, automatic_levels, level_keeping
from gabor_cli.engine.estimation.statistics import sample_magnitudes
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.kind import Editable
from gabor_cli.files.kinds.table import open_editable
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback

_WHITE_DB = 7  # how far the floor of a band may lie from that of most


def _white_noise(stored: Editable, name: str) -> Array:
    """The RMS of each lane's noise, with a warning if one level cannot suit all frequencies."""
    sample = sample_magnitudes(stored.stream)
    frequencies = stored.column_frequencies()
    if frequencies is not None and (tilt := sample.tilt_db(frequencies)) > _WHITE_DB:
        feedback.warn(
            f"the noise in {name} is not white (its floor varies by {tilt:.0f} dB between bands), and --auto sets one "
            "level for all; gabor denoise follows noise of any colour"
        )
    return sample.noise_levels()


@record
class ThresholdJob(Job):
    """One of `level`, `auto`, `keep` and `bands` is set."""

    mode: str = "hard"
    level: float | None = None
    auto: bool = False
    keep: float | None = None
    bands: int | None = None

    def run(self, task: Task) -> dict[str, Any]:
        stored = open_editable(task.source)
        allowed = stored.lowest_bands(self.bands) if self.bands else None
        if self.bands and allowed is None:
            raise UsageError(f"{task.source.name} has no bands of frequency; use --level, --auto or --keep")
        stream = stored.stream
        soft = self.mode == "soft"
        noise = _white_noise(stored, task.source.name) if self.auto else None
        if noise is not None:
            levels = automatic_levels(noise, soft, stream.is_complex)
        elif self.keep is not None:
            levels = np.array([level_keeping(stream, self.keep, soft)])
        else:
            levels = np.array([self.level or 0.0])
        threshold = Threshold(stored.energy_weights(), levels, soft, allowed)
        write_result(task.destination, stored.with_stream(threshold(stream)).result())
        kept, energy = threshold.figures()
        total = prod(stream.shape)
        report = {"mode": self.mode, "levels": None if self.bands else levels, "noise": noise, "bands": self.bands}
        return report | {"kept": kept, "total": total, "fraction_kept": kept / total, "energy_kept": energy}
