"""Coefficient files back to signal files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.canonical import synthesis_windows
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.engine.transforms import separable
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.transforms.wilson.transform import CosineBasis
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import SIGNAL_FORMATS, Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import finite_only
from gabor_cli.files.kinds.transforms.coefficients import Coefficients, read_coefficients
from gabor_cli.files.reading import with_rate
from gabor_cli.files.writing import write_image, write_signal
from gabor_cli.jobs.batch import Job
from gabor_cli.jobs.window_choice import WindowChoice, gabor_setting, wilson_setting
from gabor_cli.records import record
from gabor_cli.system import feedback

_DUAL_TOLERANCE = 1e-9


def _windows_for(transform: BlockTransform, choices: Sequence[WindowChoice]) -> tuple[list[Window], bool]:
    """The synthesis windows, and whether they are dual."""
    grid = transform.grid
    if not choices:
        return synthesis_windows(transform.windows, transform.system, grid), True
    if len(choices) != len(transform.windows):
        raise GaborError(
            f"the analysis used {len(transform.windows)} window(s), not {len(choices)}; give one -w for each"
        )
    if isinstance(transform, CosineBasis):
        windows = [choices[0].build_symmetric(wilson_setting(grid.hop, grid.period, transform.symmetry))]
    else:
        setting = gabor_setting(grid.hop, grid.bins, grid.period)
        windows = [choice.build(setting, warn_if_long=False) for choice in choices]
    bound = wexler_raz.error_bound(transform.windows, windows, transform.system, grid.period)
    if bound > _DUAL_TOLERANCE:
        feedback.warn(
            f"{choices[0].text} is not dual to the analysis window, so the relative error may reach {bound:.3g}; "
            "without -w the canonical dual is used"
        )
    return windows, bound <= _DUAL_TOLERANCE


class _RealPart:
    """Drops the imaginary part of a signal that began as real, and says so if it was more than rounding."""

    def __init__(self) -> None:
        self._peaks: list[tuple[float, float]] = []

    def __call__(self, signal: Stream) -> Stream:
        def watch(block: Array, start: int) -> Array:
            self._peaks.append((float(np.abs(block.real).max()), float(np.abs(block.imag).max())))
            return block

        return signal.map(watch).real() if signal.is_complex else signal

    def report(self, dtype: np.dtype[np.generic]) -> None:
        real, imaginary = np.max(self._peaks or [(0, 0)], axis=0)
        if imaginary > np.finfo(dtype.char).eps ** 0.6 * real:
            feedback.warn(
                f"the original was real, so an imaginary part that peaks at {imaginary:.3g} was dropped; "
                "edit bins m and M − m alike to keep a signal real"
            )


def write_synthesis(
    coefficients: Coefficients,
    name: str,
    destination: Destination,
    choices: Sequence[WindowChoice] = (),
    algorithm: str = "auto",
) -> None:
    origin, transforms = coefficients.origin, coefficients.transforms
    windows, dual = zip(*(_windows_for(transform, choices) for transform in transforms), strict=True)
    if len(transforms) == 2:
        image = separable.synthesize(transforms, windows, collect(coefficients.stream, "reading"), algorithm)
        signal = from_array(np.moveaxis(image, 0, -1)[None])
    else:
        with np.errstate(invalid="ignore"):
            signal = coefficients.transform.synthesize(coefficients.stream, windows[0], algorithm)
    signal, real_part = finite_only(signal, f"the signal from {name}", origin.sample_rate), _RealPart()
    if all(dual) and not origin.signal_is_complex:
        signal = real_part(signal)
    (write_image if len(transforms) == 2 else write_signal)(destination, signal, origin)
    real_part.report(signal.dtype)


@record
class Synthesis(Job):
    formats: ClassVar[tuple[str, ...]] = SIGNAL_FORMATS
    kind: str
    windows: tuple[WindowChoice, ...] = ()
    algorithm: str = "auto"
    rate: float | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [choice.path for choice in self.windows]

    def run(self, source: Source, destination: Destination) -> None:
        stored = read_coefficients(source, self.kind, wanted=f"a '{self.kind}' file")
        stored = replace(stored, origin=with_rate(stored.origin, self.rate, source.name))
        write_synthesis(stored, source.name, destination, self.windows, self.algorithm)
