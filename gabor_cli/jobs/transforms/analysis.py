"""Signal files to files of coefficients, or of their magnitudes."""

from collections.abc import Callable
from dataclasses import field, replace

from gabor_cli.engine.estimation.spectrogram import values_of
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms import separable
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.errors import UsageError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import Result
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.kinds.table import holds_signal, kind_of
from gabor_cli.files.kinds.transforms.coefficients import Coefficients, read_coefficients
from gabor_cli.files.kinds.transforms.spectrogram import Spectrogram, read_spectrogram
from gabor_cli.files.reading import open_image, open_signal
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.memory import announce_stagger
from gabor_cli.jobs.transforms.planning import Plan, warn_unless_invertible
from gabor_cli.records import record
from gabor_cli.system import feedback

Suit = Callable[[Plan, Signal], Plan]  # fills in the defaults that suit a purpose


def _stored_coefficients(source: Source, kinds: tuple[str, ...]) -> Coefficients:
    kind = kind_of(source)
    if kind and kind.name == "spectrogram" and kind.name in kinds:
        return read_spectrogram(source).magnitudes(source.name)
    return read_coefficients(source, *kinds, wanted="a signal or a 'dgt' file").checked(source.name)


@record
class Analyzer:
    """How a signal file becomes coefficients. `chosen` lists the options that the user set, beyond the defaults."""

    plan: Plan
    reading: Reading
    algorithm: str = "auto"
    precision: str = "double"
    chosen: tuple[str, ...] = field(default=(), repr=False)

    def analyze(self, source: Source, suit: Suit | None = None) -> Coefficients:
        """The coefficients of a signal, computed as they are read."""
        signal = open_signal(source, self.reading)
        plan = self.plan.at_rate(signal.origin.sample_rate)
        if suit:
            plan = suit(plan, signal)
        samples = signal.samples(self.precision)
        transform = plan.transform(samples.rows, samples.is_complex)
        announce_stagger(transform.system, samples.lanes * len(transform.windows))
        grid = transform.grid
        feedback.detail(
            f"{signal.name}: {samples.lanes}×{samples.rows} samples, hop {grid.hop}, {grid.frames} frames, "
            f"L = {grid.period or 'none'}, window {plan.window_spec} of {len(transform.windows[0])} samples"
        )
        stream = transform.analyze(samples, self.algorithm)
        return Coefficients((transform,), stream, signal.origin, plan.window_spec, signal=samples)

    def coefficients_in(self, source: Source, *kinds: str, suit: Suit | None = None) -> Coefficients:
        """The coefficients of a signal, or those stored in a file of one of these kinds (any, if none is named).

        A spectrogram is taken only if it is named, and gives its magnitudes.
        """
        if holds_signal(source):
            return self.analyze(source, suit)
        stored = _stored_coefficients(source, kinds)
        self.refuse_choices(source.name)
        return stored.with_rate(self.reading.rate, source.name)

    def refuse_choices(self, name: str) -> None:
        """Stop if the user said how to analyse a file that holds coefficients."""
        if self.chosen:
            raise UsageError(f"{name} is analysed already, so {self.chosen[0]} does not apply; leave it out")


@record
class AnalysisJob(Analyzer, Job):
    dims: int = 1
    values: str = "complex"  # any other makes a spectrogram of a DGT

    def __post_init__(self) -> None:
        if self.dims == 2 and len(self.plan.windows) > 1:
            raise UsageError("--dims 2 takes one window; keep one -w")
        if self.dims == 2 and self.plan.stagger:
            raise UsageError("--dims 2 needs a rectangular lattice; leave --stagger out")

    @property
    def other_inputs(self) -> list[str | None]:
        return self.plan.window_paths

    def _of_image(self, source: Source) -> Coefficients:
        image, origin = open_image(source, self.precision)
        across = self.plan.transform(image.shape[2], origin.signal_is_complex)
        transforms = (self.plan.transform(image.shape[1], True), across)
        stream = from_array(separable.analyze(transforms, image, self.algorithm))
        return Coefficients(transforms, stream, origin, self.plan.window_spec)

    def _result(self, coefficients: Coefficients) -> Result:
        if self.values == "complex":
            return coefficients.result()
        stream = coefficients.stream
        if coefficients.signal and isinstance(coefficients.transform, GaborTransform):
            # This convention needs no phase factors, and has the same magnitudes.
            stream = replace(coefficients.transform, phase="frame").analyze(coefficients.signal, self.algorithm)
        return Spectrogram(coefficients.with_stream(values_of(stream, self.values)), self.values).result()

    def run(self, task: Task) -> None:
        coefficients = self._of_image(task.source) if self.dims == 2 else self.analyze(task.source)
        if not self.plan.is_tightened:
            for transform in coefficients.transforms:
                warn_unless_invertible(transform, self.precision)
        write_result(task.destination, self._result(coefficients))
