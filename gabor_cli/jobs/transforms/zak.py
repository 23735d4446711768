"""The Zak transform of files."""

from typing import ClassVar

from gabor_cli.engine.lattices.lattice import period_holding
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.zak import inverse_zak, square_step, zak
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading, settled_rate
from gabor_cli.files.contents.signal import Origin, Signal, finite_only
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.files.kinds.frames import window
from gabor_cli.files.kinds.table import kind_of
from gabor_cli.files.kinds.transforms.zak import ZakPlanes, read_zak
from gabor_cli.files.like import read_like
from gabor_cli.files.reading import open_signal
from gabor_cli.files.windows import read_window
from gabor_cli.files.writing import write_result, write_signal
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory
from gabor_cli.units import Size, samples_of


@record
class ZakJob(Job):
    reading: Reading
    hop: Size | None = None
    length: Size | None = None
    precision: str = "double"

    def _sizes(self, samples: int, rate: float | None) -> tuple[int, int]:
        """The step and the period."""
        length = samples_of(self.length, rate)
        step = samples_of(self.hop, rate) or square_step(length or samples, may_pad=length is None)
        period = period_holding(samples, step, length)
        require_memory(40 * period, f"a Zak transform of {period} samples", "use a shorter signal")
        return step, period

    def _window_as_signal(self, source: Source) -> Signal:
        """A window file as a signal, extended in its middle, where its ends meet."""
        self.reading.refuse_signal_only(source.name)
        stored = read_window(source, "first")
        rate = settled_rate(stored.rate, self.reading.rate, source.name)
        samples = len(stored.window)
        _, period = self._sizes(min(samples, samples_of(self.length, rate) or samples), rate)
        values = stored.window.periodized(period)
        origin = Origin(rate, values.dtype.name, stored.window.is_complex, "samples")
        return Signal(source.name, from_array(values[None]), origin)

    def run(self, task: Task) -> None:
        source = task.source
        signal = self._window_as_signal(source) if kind_of(source) is window.KIND else open_signal(source, self.reading)
        samples = signal.samples(self.precision)
        step, period = self._sizes(samples.rows, signal.origin.sample_rate)
        values = zak(collect(samples.extended(None).section(0, period), "reading"), step)
        write_result(task.destination, ZakPlanes(from_array(values), samples.rows, signal.origin).result())


@record
class InverseZakJob(Job):
    formats: ClassVar[Choices] = SIGNAL_FORMATS
    rate: float | None = None
    like: str | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.like]

    def run(self, task: Task) -> None:
        planes = read_like(task.source, self.like, read_zak)
        values = inverse_zak(collect(planes.stream, "reading"))[:, : planes.signal_length]
        signal = finite_only(from_array(values), f"the signal from {task.source.name}")
        origin = planes.origin.with_rate(self.rate, task.source.name)
        write_signal(task.destination, signal if origin.signal_is_complex else signal.real(), origin)
