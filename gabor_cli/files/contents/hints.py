"""What the user says about an input: how to read it where the file does not tell, and which part."""

from gabor_cli.errors import UsageError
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
        given = (name for name, value in vars(self).items() if value is not None and value is not False)
        return [name for name in given if name not in ("rate", "time_axis")]

    def refuse_signal_only(self, name: str) -> None:
        if self.signal_only:
            raise UsageError(
                f"{name} is not read as a signal, so --{self.signal_only[0].replace('_', '-')} does not apply"
            )


def settled_frequency(own: float | None, given: float | None, name: str, what: str, flag: str) -> float | None:
    """The file's own value in Hz, or else the flag's. A flag that is overruled is warned of."""
    if own is None:
        return given
    if given is not None and given != own:
        feedback.warn(f"{name} has its own {what} of {own:.12g} Hz, so {flag} {given:.12g} is ignored")
    return own


def settled_rate(own: float | None, given: float | None, name: str) -> float | None:
    return settled_frequency(own or None, given, name, "rate", "--rate")
