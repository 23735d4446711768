"""Apply a real Weyl-Heisenberg frame, or its transpose, to files."""

from typing import ClassVar

import numpy as np

from gabor_cli.engine.design.real import RealLattice
from gabor_cli.engine.frames.canonical import tight_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.real_frame import RealFrameTransform
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.files.kinds.frames.whframe import read_lattice
from gabor_cli.files.kinds.frames.window import WindowFile, read_stored_window
from gabor_cli.files.kinds.table import holds_signal
from gabor_cli.files.kinds.transforms.coefficients import Coefficients, read_coefficients
from gabor_cli.files.like import read_like
from gabor_cli.files.reading import open_array, open_signal
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.synthesis import write_synthesis
from gabor_cli.jobs.window_choice import WindowChoice
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class StoredFrame:
    reference: WindowChoice
    lattice: RealLattice
    alpha: float

    def transform(self, length: int, period: int, paired: bool) -> RealFrameTransform:
        """The frame on C^period that is nearest to the reference pulse. At the file's own period it is the file's."""
        lattice = self.lattice
        stored = self.reference.source
        assert isinstance(stored, WindowFile)
        windows = tight_windows([stored.window.symmetrized("whole", period)], lattice.system, period)
        return RealFrameTransform(
            Grid.periodic(lattice.hop, lattice.M, length, period), tuple(windows), self.alpha, paired
        )


def read_frame(name: str) -> StoredFrame:
    """A frame that the DGT can apply."""
    with open_source(name) as source:
        lattice, alpha = read_lattice(source)
        if not lattice.is_optimal(alpha):
            raise source.error(
                f"has alpha = {alpha:g}, for which the frame is only the matrix in /frame; "
                f"make it with an odd multiple of M/P, such as the default {lattice.hop}"
            )
        return StoredFrame(WindowChoice(name, read_stored_window(source, "reference")), lattice, alpha)


@record
class FrameAnalysisJob(Job):
    frame: StoredFrame
    reading: Reading
    precision: str = "double"

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.frame.reference.path]

    def run(self, task: Task) -> None:
        signal = open_signal(task.source, self.reading)
        lattice = self.frame.lattice
        samples = signal.samples(self.precision)
        paired = not samples.is_complex
        period = max(lattice.N, round_up((samples.rows + 1) // 2 if paired else samples.rows, lattice.M))
        transform = self.frame.transform(samples.rows, period, paired)
        coefficients = Coefficients((transform,), transform.analyze(samples), signal.origin, self.frame.reference.text)
        write_result(task.destination, coefficients.result())


@record
class FrameSynthesisJob(Job):
    formats: ClassVar[Choices] = SIGNAL_FORMATS
    frame: StoredFrame | None = None
    rate: float | None = None
    like: str | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.frame.reference.path if self.frame else None, self.like]

    def _from_symbols(self, source: Source) -> Coefficients:
        if self.frame is None:
            raise UsageError(f"{source.name} is a plain array, which names no frame; give --frame or --like")
        symbols = open_array(source, "an array of symbols").load_numbers()
        lattice = self.frame.lattice
        if (
            symbols.dtype.kind == "c"
            or symbols.ndim not in (2, 3)
            or symbols.shape[-1] != lattice.M
            or symbols.shape[-2] % lattice.P
        ):
            raise source.error(
                f"is {symbols.dtype} of shape {symbols.shape}; symbols are real, of shape (frames, {lattice.M}) or "
                f"(channels, frames, {lattice.M}), with a multiple of {lattice.P} frames"
            )
        period = symbols.shape[-2] * lattice.hop
        origin = Origin(None, "complex128", True, "samples" if symbols.ndim == 2 else "samples,channels")
        stream = from_array(np.reshape(symbols, (-1, *symbols.shape[-2:])))
        return Coefficients((self.frame.transform(period, period, False),), stream, origin, self.frame.reference.text)

    def run(self, task: Task) -> None:
        source = task.source
        if holds_signal(source) and self.like is None:
            stored = self._from_symbols(source)
        else:
            wanted = "the result of gabor whframe analyze"
            stored = read_like(
                source, self.like, lambda own: read_coefficients(own, "whframe-coefficients", wanted=wanted)
            )
            if self.frame:
                feedback.warn(f"{self.like or source.name} holds its own frame, so --frame is ignored")
        write_synthesis(stored.with_rate(self.rate, source.name), source.name, task.destination)
