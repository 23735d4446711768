"""Signal files to coefficient files."""

from dataclasses import dataclass
from math import prod

from gabor_cli import feedback
from gabor_cli.engine import separable
from gabor_cli.engine.stream import from_array
from gabor_cli.errors import UsageError
from gabor_cli.files.coefficients import Coefficients, to_result
from gabor_cli.files.destination import Destination
from gabor_cli.files.reading import Reading, load_image, open_signal
from gabor_cli.files.signal import Signal
from gabor_cli.files.source import Source
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.batch import Job
from gabor_cli.jobs.planning import Plan, warn_unless_invertible
from gabor_cli.limits import require_memory


def analyzed(signal: Signal, plan: Plan, precision: str = "double", algorithm: str = "auto") -> Coefficients:
    samples = signal.samples(precision)
    transform = plan.transform(samples.rows, samples.is_complex)
    grid = transform.grid
    feedback.detail(
        f"{signal.name}: {samples.lanes}×{samples.rows} samples, hop {grid.hop}, {grid.frames} frames, "
        f"L = {grid.period or 'none'}, window {plan.window_spec} of {len(transform.windows[0])} samples"
    )
    return Coefficients((transform,), transform.analyze(samples, algorithm), signal.origin, plan.window_spec)


@dataclass(frozen=True)
class Analysis(Job):
    plan: Plan
    reading: Reading
    algorithm: str = "auto"
    precision: str = "double"
    dims: int = 1

    def __post_init__(self) -> None:
        if self.dims == 2 and len(self.plan.windows) > 1:
            raise UsageError("--dims 2 takes one window; keep one -w")

    @property
    def other_inputs(self) -> list[str | None]:
        return [choice.path for choice in self.plan.windows]

    def _of_image(self, source: Source) -> Coefficients:
        image, origin = load_image(source, self.precision)
        across = self.plan.transform(image.shape[2], origin.signal_is_complex)
        transforms = (self.plan.transform(image.shape[1], True), across)
        size = len(image) * prod(len(t.row_times()) * len(t.frequencies()) for t in transforms)
        require_memory(6 * image.real.itemsize * size, "this 2-D transform", "use a larger hop or fewer bins")
        stream = from_array(separable.analyze(transforms, image, self.algorithm))
        return Coefficients(transforms, stream, origin, self.plan.window_spec)

    def run(self, source: Source, destination: Destination) -> None:
        if self.dims == 2:
            coefficients = self._of_image(source)
        else:
            coefficients = analyzed(open_signal(source, self.reading), self.plan, self.precision, self.algorithm)
        for transform in coefficients.transforms if not self.plan.is_tightened else ():
            warn_unless_invertible(transform, self.precision)
        write_result(destination, to_result(coefficients))
