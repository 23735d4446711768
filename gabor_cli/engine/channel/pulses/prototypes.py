"""The prototype filters of offset QAM. Each is real, even and of unit energy, and is sized by the carrier spacing F."""

from math import sqrt

import numpy as np

from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses.basic import gaussian
from gabor_cli.engine.channel.pulses.biorthogonal import orthogonalized
from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError

# Bellanger's frequency samples H_1, H_2, ... for each overlap, from the PHYDYAS project. H_k² + H_(K−k)² = 1.
_PHYDYAS = {2: (sqrt(0.5),), 3: (0.911438, 0.411438), 4: (0.971960, sqrt(0.5), 0.235147)}
_DEFAULTS: dict[str, dict[str, float]] = {"phydyas": {"overlap": 4}, "rrc": {"rolloff": 1, "overlap": 8}, "iota": {}}
_LONGEST_OVERLAP = 256


def phydyas(spacing: float, overlap: int) -> Pulse:
    """1 + 2 Σ_k H_k cos(2πkFt/K) for |t| < K/2F, where K is the overlap."""
    if overlap not in _PHYDYAS:
        raise UsageError(f"phydyas is defined for overlap=2, 3 or 4, not {overlap}")

    # As a polynomial in the first cosine, it needs no other.
    powers = np.polynomial.chebyshev.cheb2poly([1, *(2 * weight for weight in _PHYDYAS[overlap])])

    def function(times: Array) -> Array:
        return np.asarray(np.polyval(powers[::-1], np.cos(2 * np.pi * spacing / overlap * times)))

    return Pulse(function, np.array([-0.5, 0.5]) * overlap / spacing, spacing).normalized()


def root_raised_cosine(interval: float, rolloff: float, overlap: int) -> Pulse:
    """The root raised cosine that is orthogonal to its shifts by `interval` seconds, cut to `overlap` intervals.

    It is written as the transform of the spectrum's flat part and of its two edges, which has no 0/0.
    """
    if not 0 <= rolloff <= 1:
        raise UsageError(f"the rolloff of rrc lies between 0 and 1, not at {rolloff:g}")

    def function(times: Array) -> Array:
        x = times / interval
        flat = (1 - rolloff) * np.sinc((1 - rolloff) * x)
        upper = np.sinc(rolloff * x + 0.25) * np.cos(np.pi * (x + 0.25))
        lower = np.sinc(rolloff * x - 0.25) * np.cos(np.pi * (x - 0.25))
        return np.asarray(flat + rolloff * (upper + lower))

    return Pulse(function, np.array([-0.5, 0.5]) * overlap * interval, (1 + rolloff) / interval).normalized()


def iota(spacing: float) -> Pulse:
    """The Gaussian made orthogonal on the lattice (1/F, 2F): Le Floch, Alard and Berrou."""
    doubled = SymbolGrid(1 / spacing, 2 * spacing, 1, 1)
    return orthogonalized(gaussian(doubled), doubled, 1e-12)


def is_prototype(text: str) -> bool:
    return text.partition(":")[0].lower() in _DEFAULTS


def _options(name: str, text: str) -> dict[str, float]:
    options = dict(_DEFAULTS[name])
    for item in text.split(",") if text else ():
        key, _, value = item.partition("=")
        if key not in options:
            known = " and ".join(f"{key}=" for key in options) or "no options"
            raise UsageError(f"{name} takes {known}, not '{item}'")
        try:
            options[key] = float(value)
        except ValueError:
            raise UsageError(f"{key}= of {name} takes a number, not '{value}'") from None
    overlap = options.get("overlap", 1)
    if not (1 <= overlap <= _LONGEST_OVERLAP and overlap == int(overlap)):
        raise UsageError(f"the overlap of {name} is a whole number from 1 to {_LONGEST_OVERLAP}, not {overlap:g}")
    return options


def prototype(text: str, grid: SymbolGrid, oqam: bool) -> Pulse:
    """The pulse for a text such as `rrc:rolloff=0.5`. With complex symbols, rrc is orthogonal at T, not at 1/F."""
    name, _, rest = text.lower().partition(":")
    options = _options(name, rest)
    if name == "phydyas":
        return phydyas(grid.spacing, int(options["overlap"]))
    if name == "rrc":
        interval = 1 / grid.spacing if oqam else grid.period
        return root_raised_cosine(interval, options["rolloff"], int(options["overlap"]))
    return iota(grid.spacing)
