"""The frequency axis of planes and spectra."""

from matplotlib.axis import Axis
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter, ScalarFormatter, StrMethodFormatter

from gabor_cli.engine.lattices.sampling import Sampling, Span, Values
from gabor_cli.errors import UsageError
from gabor_cli.plots.chart import View
from gabor_cli.records import record

_MULTIPLES = ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"))


@record
class FrequencyAxis:
    """A radio's centre frequency is added to the offsets, unless the axis is logarithmic."""

    unit: str
    centre: float = 0.0
    divisor: float = 1.0
    logarithmic: bool = False

    @classmethod
    def of(cls, sampling: Sampling, centre: float | None, is_complex: bool, view: View) -> "FrequencyAxis":
        """The axis for a view. A linear one adds the `centre` frequency, in Hz, to the offsets."""
        sampling.check_units(view.frequency)
        if view.log_frequency:
            if is_complex and (view.frequency is None or view.frequency[0] < 0):
                raise UsageError("a logarithmic axis has no negative frequencies; give --frequency 0: for the others")
            return cls(f"Hz from {centre:.12g} Hz" if centre else sampling.frequency_unit, logarithmic=True)
        if not centre:
            return cls(sampling.frequency_unit)
        divisor, unit = next((pair for pair in _MULTIPLES if abs(centre) >= 10 * pair[0]), (1.0, "Hz"))
        return cls(unit, centre, divisor)

    @property
    def label(self) -> str:
        return f"frequency ({self.unit})"

    def place(self, offsets: Values) -> Values:
        return (offsets + self.centre) / self.divisor

    def places(self, band: Span) -> Span:
        return self.place(band[0]), self.place(band[1])

    def add_ticks(self, axis: Axis) -> None:
        """For an axis whose scale is set."""
        if self.logarithmic:
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else range(1, 10)))
            axis.set_major_formatter(EngFormatter(sep="") if low >= 1 else StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
        else:
            axis.set_major_formatter(ScalarFormatter(useOffset=False))
