"""What the user says about an input: how to read it where the file does not tell, and which part."""

from collections.abc import Iterable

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
    needed_until: float | None = None  # the time in seconds after which compressed audio need not be decoded
    channel: int | None = None
    force_rate: float | None = None
    skip_rows: int | None = None
    separator: str | None = None
    decimal: str | None = None
    time_column: str | None = None  # a name, perhaps with a unit in brackets, or "none"
    interpolate: float | None = None  # Hz

    def __post_init__(self) -> None:
        if self.rate and self.force_rate:
            raise UsageError("--force-rate replaces any rate, so --rate would have no effect; keep one")
        if self.interpolate and self.time_column == "none":
            raise UsageError("--interpolate needs the times that --time-column none turns off; keep one")

    def rate_of(self, own: float | None) -> float | None:
        """The rate that a signal is read at, if its file states `own`."""
        return self.force_rate or own or self.rate

    @property
    def signal_only(self) -> list[str]:
        """The parameters that are set and that mean nothing for an input which is not read as a signal."""
        given = (name for name, value in vars(self).items() if value is not None and value is not False)
        return [name for name in given if name not in ("rate", "time_axis", "needed_until")]

    def refuse_signal_only(self, name: str) -> None:
        if self.signal_only:
            raise UsageError(f"{name} is not read as a signal, so {_flag(self.signal_only[0])} does not apply")

    def warn_of_unused(self, parameters: Iterable[str], reason: str) -> None:
        for name in parameters:
            if getattr(self, name) is not None:
                feedback.warn(f"{reason}, so {_flag(name)} is ignored")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def settled_frequency(
    own: float | None, given: float | None, name: str, what: str, flag: str, advice: str = ""
) -> float | None:
    """The file's own value in Hz, or else the flag's. A flag that is overruled is warned of."""
    if own is None:
        return given
    if given is not None and given != own:
        feedback.warn(f"{name} has its own {what} of {own:.12g} Hz, so {flag} {given:.12g} is ignored{advice}")
    return own


def settled_rate(own: float | None, given: float | None, name: str) -> float | None:
    return settled_frequency(own or None, given, name, "rate", "--rate")
