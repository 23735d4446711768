"""What the user says about an input, where the file leaves it unsaid."""

from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class Reading:
    rate: float | None = None
    time_axis: int | None = None


def settled_rate(own: float | None, given: float | None, name: str) -> float | None:
    """A file's own sample rate wins over --rate."""
    if given and own and given != own:
        feedback.warn(f"{name} has its own rate of {own:g} Hz, so --rate {given:g} is ignored")
    return own or given
