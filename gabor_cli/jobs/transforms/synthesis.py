"""Coefficient files back to signal files."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import compress, islice, product
from typing import ClassVar

import numpy as np

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.canonical import synthesis_windows
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.engine.transforms import separable
from gabor_cli.engine.transforms.real_part import RealPart
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.transforms.wilson.transform import CosineBasis
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.files.kinds.transforms.coefficients import Coefficients, read_coefficients
from gabor_cli.files.like import read_like
from gabor_cli.files.writing import write_image, write_signal
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.memory import announce_stagger
from gabor_cli.jobs.window_choice import WindowChoice, each_window, gabor_setting, joined_names, wilson_setting
from gabor_cli.records import record
from gabor_cli.system import feedback

_DUAL_TOLERANCE = 1e-9
_NEARLY_DUAL = 0.1  # as a dual is that was rounded to 16 bits
_MOST_READINGS = 64


def _built(transform: BlockTransform, choices: Sequence[WindowChoice]) -> tuple[list[Window], float]:
    """The chosen windows, and a bound on the relative error of synthesis with them."""
    grid = transform.grid
    if isinstance(transform, CosineBasis):
        windows = [choices[0].build_symmetric(wilson_setting(grid.hop, grid.period, transform.symmetry))]
    else:
        setting = gabor_setting(grid.hop, grid.bins, grid.period, transform.system.stagger)
        windows = [choice.build(setting, warn_if_long=False) for choice in choices]
    return windows, wexler_raz.error_bound(transform.windows, windows, transform.system, grid.period)


def _other_readings(choices: Sequence[WindowChoice]) -> Iterator[tuple[WindowChoice, ...]]:
    """The choices with time zero at the other place in one or more of the files where it was guessed."""
    guessed = list(dict.fromkeys(choice.text for choice in choices if choice.other_reading))
    for moves in islice(product((False, True), repeat=len(guessed)), 1, _MOST_READINGS):
        moved = set(compress(guessed, moves))  # the rows of one file move together
        yield tuple((choice.other_reading or choice) if choice.text in moved else choice for choice in choices)


def _best_reading(transform: BlockTransform, choices: Sequence[WindowChoice]) -> tuple[list[Window], float]:
    """Build the synthesis windows. A guess at time zero gives way to a reading under which they are clearly dual."""
    windows, bound = _built(transform, choices)
    if bound <= _NEARLY_DUAL:
        return windows, bound
    for others in _other_readings(choices):
        with suppress(GaborError):  # this reading lacks the symmetry of a basis
            other_windows, other_bound = _built(transform, others)
            if other_bound <= min(_NEARLY_DUAL, bound / 10):
                moved = [other for other, choice in zip(others, choices, strict=True) if other is not choice]
                feedback.note(f"{joined_names(moved)}: time zero taken at the other place, which makes it dual")
                return other_windows, other_bound
    return windows, bound


def _windows_for(transform: BlockTransform, named: Sequence[WindowChoice]) -> tuple[list[Window], bool]:
    """The synthesis windows, and whether they are dual."""
    if not named:
        return synthesis_windows(transform.windows, transform.system, transform.grid), True
    choices = each_window(named)
    if len(choices) != len(transform.windows):
        raise GaborError(
            f"the analysis used {len(transform.windows)} window(s), not {len(choices)}; give one -w for each"
        )
    windows, bound = _best_reading(transform, choices)
    if bound > _DUAL_TOLERANCE:
        feedback.warn(
            f"{joined_names(named)} is not dual to the analysis window, so the relative error may reach {bound:.3g}; "
            "without -w the canonical dual is used"
        )
    return windows, bound <= _DUAL_TOLERANCE


def restored(signal: Stream, name: str, origin: Origin, offsets: Array | None) -> Stream:
    """A synthesised signal with any `offsets` (channels, 1) added, and checked to be finite."""
    if offsets is not None:
        signal = signal.map(lambda block, _: block + offsets)
    return finite_only(signal, f"the signal from {name}", origin.sampling)


def write_synthesis(
    coefficients: Coefficients,
    name: str,
    destination: Destination,
    choices: Sequence[WindowChoice] = (),
    algorithm: str = "auto",
    offsets: Array | None = None,
) -> None:
    """Invert with the `choices`, or with the canonical duals, and write the signal. `name` is for messages.

    `offsets` (channels, 1) are added to it.
    """
    origin = coefficients.origin
    transforms = coefficients.transforms
    if not coefficients.signal:  # whose analysis has announced it
        announce_stagger(transforms[0].system, coefficients.stream.lanes)
    choices = [choice.at_rate(origin.sample_rate) for choice in choices]
    windows, dual = zip(*(_windows_for(transform, choices) for transform in transforms), strict=True)
    if coefficients.is_image:
        image = separable.synthesize(transforms, windows, collect(coefficients.stream, "reading"), algorithm)
        signal = from_array(np.moveaxis(image, 0, -1)[None])
    else:
        with np.errstate(invalid="ignore"):
            signal = coefficients.transform.synthesize(coefficients.stream, windows[0], algorithm)
    signal = restored(signal, name, origin, offsets)
    real_part = RealPart()
    if all(dual) and not origin.signal_is_complex:
        signal = real_part(signal)
    (write_image if coefficients.is_image else write_signal)(destination, signal, origin)
    real_part.report(signal.dtype)


@record
class SynthesisJob(Job):
    formats: ClassVar[Choices] = SIGNAL_FORMATS
    kind: str
    windows: tuple[WindowChoice, ...] = ()
    algorithm: str = "auto"
    rate: float | None = None
    like: str | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.like, *(choice.path for choice in self.windows)]

    def run(self, task: Task) -> None:
        name = task.source.name
        wanted = f"a '{self.kind}' file, or a plain array with --like"
        stored = read_like(task.source, self.like, lambda source: read_coefficients(source, self.kind, wanted=wanted))
        stored = stored.with_rate(self.rate, name)
        write_synthesis(stored, name, task.destination, self.windows, self.algorithm)
