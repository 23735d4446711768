"""The Zak transform of files."""

from math import isqrt
from typing import ClassVar

from gabor_cli.engine.lattices.lattice import period_holding
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.zak import inverse_zak, zak
from gabor_cli.files.access.destination import SIGNAL_FORMATS, Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import Origin, Signal, finite_only
from gabor_cli.files.kinds.transforms.zak import ZakPlanes, read_zak, zak_result
from gabor_cli.files.reading import Reading, kind_of, open_signal, settled_rate, with_rate
from gabor_cli.files.windows import read_window
from gabor_cli.files.writing import write_result, write_signal
from gabor_cli.jobs.batch import Job
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory


@record
class Zak(Job):
    reading: Reading
    hop: int | None = None
    length: int | None = None
    precision: str = "double"

    def _sizes(self, samples: int) -> tuple[int, int]:
        """The step and the period. The default step needs no padding, if one near √L divides L."""
        length = self.length or samples
        divisors = (step for step in range(isqrt(length), 0, -1) if length % step == 0)
        step = self.hop or next(divisors)
        if not (self.hop or self.length) and 2 * step < isqrt(length):
            step = isqrt(length)
        period = period_holding(samples, step, self.length)
        require_memory(40 * period, f"a Zak transform of {period} samples", "use a shorter signal")
        return step, period

    def run(self, source: Source, destination: Destination) -> None:
        if kind_of(source) == "window":  # extended in its middle, where its ends meet
            stored = read_window(source, "first")
            values = stored.window.periodized(
                self._sizes(min(len(stored.window), self.length or len(stored.window)))[1]
            )
            rate = settled_rate(stored.rate, self.reading.rate, source.name)
            origin = Origin(rate, values.dtype.name, stored.window.is_complex, "samples")
            signal = Signal(source.name, from_array(values[None]), origin)
        else:
            signal = open_signal(source, self.reading)
        samples = signal.samples(self.precision)
        step, period = self._sizes(samples.rows)
        values = zak(collect(samples.extended(None).section(0, period), "reading"), step)
        write_result(destination, zak_result(ZakPlanes(from_array(values), samples.rows, signal.origin)))


@record
class InverseZak(Job):
    formats: ClassVar[tuple[str, ...]] = SIGNAL_FORMATS
    rate: float | None = None

    def run(self, source: Source, destination: Destination) -> None:
        planes = read_zak(source)
        values = inverse_zak(collect(planes.stream, "reading"))[:, : planes.signal_length]
        signal = finite_only(from_array(values), f"the signal from {source.name}")
        origin = with_rate(planes.origin, self.rate, source.name)
        write_signal(destination, signal if origin.signal_is_complex else signal.real(), origin)
