"""Threshold a coefficient file."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.editing.threshold import Threshold, automatic_levels, energy_weights, lowest_bands
from gabor_cli.engine.estimation.statistics import kth_largest, noise_levels
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import ARRAY_FORMATS, Destination
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.kinds.transforms.coefficients import TRANSFORMS, Coefficients, read_coefficients, to_result
from gabor_cli.files.kinds.transforms.zak import ZakPlanes, read_zak, zak_result
from gabor_cli.files.reading import kind_of
from gabor_cli.files.writing import write_result
from gabor_cli.records import record


@record
class ThresholdJob:
    """One of `level`, `auto`, `keep` and `bands` is set."""

    file: str
    mode: str = "hard"
    level: float | None = None
    auto: bool = False
    keep: float | None = None
    bands: int | None = None

    def _read(self, source: Source) -> tuple[Coefficients | ZakPlanes, Array, Array | None]:
        """The coefficients, their columns' weights in the energy, and the columns that may be kept."""
        if kind_of(source) == "zak":
            if self.bands:
                raise UsageError(f"{source.name} is a Zak transform, which has no bands; use --level, --auto or --keep")
            return read_zak(source).checked(source.name), np.ones(1), None
        stored = read_coefficients(source, *TRANSFORMS, wanted="coefficients").checked(source.name)
        allowed = lowest_bands(stored.transforms, self.bands) if self.bands else None
        return stored, energy_weights(stored.transforms), allowed

    def run(self, destination: Destination) -> dict[str, Any]:
        destination.check(ARRAY_FORMATS, [self.file])
        with open_source(self.file) as source:
            stored, weights, allowed = self._read(source)
            stream, soft, total = stored.stream, self.mode == "soft", prod(stored.stream.shape)
            levels, noise = np.array([self.level or 0.0]), None
            if self.auto:
                noise = noise_levels(stream)
                levels = automatic_levels(noise, soft, stream.is_complex)
            elif self.keep is not None:
                rank = max(round(self.keep * total), 1) + soft  # a soft threshold zeroes the one at its level
                levels[0] = kth_largest(stream, rank) if rank <= total else 0
            threshold = Threshold(weights, levels, soft, allowed)
            stored = replace(stored, stream=threshold(stream))
            write_result(destination, zak_result(stored) if isinstance(stored, ZakPlanes) else to_result(stored))
        kept, energy = threshold.figures()
        report = {"mode": self.mode, "levels": None if self.bands else levels, "noise": noise, "bands": self.bands}
        return report | {"kept": kept, "total": total, "fraction_kept": kept / total, "energy_kept": energy}
