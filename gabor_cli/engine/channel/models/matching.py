"""The lattice and the carriers that suit a channel: Grip and Pfander, B.13."""

from math import ceil, floor, log, pi, sqrt

from gabor_cli.errors import GaborError, parameter


def rounded_density(target: float, epsilon: float) -> float:
    """(B.7): the density nearest the target, and not below 1, at which a symbol is a whole number of samples."""
    unit = pi / (4 * log(1 / epsilon))
    return max(round(sqrt(target / unit)), ceil(sqrt(1 / unit))) ** 2 * unit


def matched_lattice(delay_width: float, doppler_width: float, density: float) -> tuple[float, float]:
    """The period in s and the spacing in Hz whose cell has the shape of the channel's spread, (B.4)."""
    return sqrt(density * delay_width / doppler_width), sqrt(density * doppler_width / delay_width)


def gaussian_bandwidth(period: float, spacing: float, epsilon: float) -> float:
    """Ω of (B.6), for the Gaussian exp(−αt²) with α = π·spacing/period."""
    return 2 * sqrt(spacing / period * log(1 / epsilon) / pi)


def gaussian_samples(epsilon: float) -> int:
    """The samples, 1/Ω apart, that span the Gaussian down to ε."""
    return 2 * ceil(2 * log(1 / epsilon) / pi) + 1


def first_carrier(band: tuple[float, float], spacing: float, carriers: int, margin: float, asked: int | None) -> int:
    """The index of the lowest carrier: `margin` Hz inside the band if there is room. All centres lie in the band."""
    lowest = ceil(band[0] / spacing - 1e-9)
    highest = floor(band[1] / spacing + 1e-9)
    described = f"the band from {band[0]:g} to {band[1]:g} Hz"
    room = highest - lowest + 1
    if carriers > room:
        remedy = f"use {parameter('carriers')} {room}" if room else f"use a smaller {parameter('carrier_spacing')}"
        raise GaborError(f"{described} holds {room} carriers {spacing:.6g} Hz apart, not {carriers}; {remedy}")
    last_start = highest - carriers + 1
    if asked is not None and not lowest <= asked <= last_start:
        raise GaborError(
            f"{carriers} carriers from index {asked} leave {described}; "
            f"use {parameter('first_carrier')} {min(max(asked, lowest), last_start)} "
            f"(any from {lowest} to {last_start} works)"
        )
    return min(ceil((band[0] + margin) / spacing), last_start) if asked is None else asked
