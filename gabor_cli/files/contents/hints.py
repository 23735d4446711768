"""What the user says about an input: how to read it where the file does not tell, and which part."""

from gabor_cli.errors import UsageError, parameter
from gabor_cli.files.contents.sample_types import RawType
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class Reading:
    rate: float | None = None
    time_axis: int | None = None
    raw: RawType | None = None
    raw_channels: int | None = None
    iq: bool = False
    center_frequency: float | None = None
    time: tuple[float, float] | None = None  # an excerpt, in seconds, or in samples if there is no rate
    channel: int | None = None

    @property
    def signal_only(self) -> list[str]:
        """The parameters that are set and that mean nothing for an input which is not read as a signal."""
        values = {
            "raw": self.raw,
            "raw_channels": self.raw_channels,
            "iq": self.iq or None,
            "center_frequency": self.center_frequency,
            "time": self.time,
            "channel": self.channel,
        }
        return [name for name, value in values.items() if value is not None]

    def refuse_signal_only(self, name: str) -> None:
        if self.signal_only:
            raise UsageError(f"{name} is not read as a signal, so {parameter(self.signal_only[0])} does not apply")


def settled_frequency(own: float | None, given: float | None, name: str, what: str, flag: str) -> float | None:
    """A file's own value in Hz wins over the flag."""
    if own is None:
        return given
    if given is not None and given != own:
        feedback.warn(f"{name} has its own {what} of {own:.12g} Hz, so {flag} {given:.12g} is ignored")
    return own


def settled_rate(own: float | None, given: float | None, name: str) -> float | None:
    return settled_frequency(own or None, given, name, "rate", "--rate")
