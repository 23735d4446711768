"""The units of time and frequency, which are physical only when there is a sample rate."""


def time_unit(rate: float | None) -> str:
    return "s" if rate else "samples"


def frequency_unit(rate: float | None) -> str:
    return "Hz" if rate else "cycles/sample"
