"""Conversions between samples and seconds, and between cycles per sample and Hz."""

from math import inf
from typing import TypeVar

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record
from gabor_cli.units import Physical, rate_for_units

Values = TypeVar("Values", float, Array)

Span = tuple[float, float]
WHOLE_BAND = (-inf, inf)


@record
class Sampling:
    """The two axes of a signal. Without a `rate` in Hz, times are in samples and frequencies in cycles per sample."""

    rate: float | None = None
    first_sample: int = 0  # an excerpt keeps the clock of its recording

    @property
    def _samples_per_unit(self) -> float:
        return self.rate or 1

    @property
    def time_unit(self) -> str:
        return "s" if self.rate else "samples"

    @property
    def frequency_unit(self) -> str:
        return "Hz" if self.rate else "cycles/sample"

    def check_units(self, span: Span | None) -> None:
        """Refuse a range in seconds or Hz if there is no rate."""
        if any(isinstance(end, Physical) for end in span or ()):
            rate_for_units(self.rate)

    def duration(self, samples: Values) -> Values:
        """How long so many samples last, in `time_unit`."""
        return samples / self._samples_per_unit

    def samples_in(self, duration: Values) -> Values:
        """How many samples a duration in `time_unit` has, not rounded."""
        return duration * self._samples_per_unit

    def time(self, sample: Values) -> Values:
        """When the sample with this index was taken, in `time_unit`."""
        return self.duration(sample + self.first_sample)

    def sample_at(self, time: Values) -> Values:
        """The index of the sample that was taken at this time, not rounded."""
        return self.samples_in(time) - self.first_sample

    def frequency(self, cycles_per_sample: Values) -> Values:
        """A frequency in `frequency_unit`."""
        return cycles_per_sample * self._samples_per_unit

    def cycles_per_sample(self, band: Span | None) -> Span:
        """A range that is given in `frequency_unit`; None is the whole band."""
        low, high = band or WHOLE_BAND
        return low / self._samples_per_unit, high / self._samples_per_unit
