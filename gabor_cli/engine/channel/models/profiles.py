"""The tapped delay lines of 3GPP, and fading drawn from them.

TDL-A to TDL-E are from TR 38.901, Tables 7.7.2-1 to 7.7.2-5, with delays relative to the RMS delay
spread. EPA, EVA and ETU are from TS 36.104, Annex B.2, with delays in ns. The figures follow public
implementations of those tables.
"""

import numpy as np

from gabor_cli.engine.channel.models.scattering import Scattering, nodes_needed
from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

NOMINAL_DELAY_SPREAD = 100e-9
_RAYS = 32
_MOST_RAYS = 4096
_SIGHT_DOPPLER = 0.7  # of the maximum, TR 38.901 section 7.7.2


@record
class Profile:
    """A tapped delay line: `taps` lists delay:dB pairs, and `sight` is the dB of a line of sight at delay 0."""

    taps: str
    unit: float | None = None  # seconds, for a table with absolute delays
    sight: float | None = None

    def table(self) -> Array:
        """The taps as an array (2, taps): the delays in the table's unit, and the powers in dB."""
        return np.array([tap.split(":") for tap in self.taps.split()], float).T


PROFILES = {
    "TDL-A": Profile(
        "0:-13.4 0.3819:0 0.4025:-2.2 0.5868:-4 0.461:-6 0.5375:-8.2 0.6708:-9.9 0.575:-10.5 0.7618:-7.5 "
        "1.5375:-15.9 1.8978:-6.6 2.2242:-16.7 2.1718:-12.4 2.4942:-15.2 2.5119:-10.8 3.0582:-11.3 4.081:-12.7 "
        "4.4579:-16.2 4.5695:-18.3 4.7966:-18.9 5.0066:-16.6 5.3043:-19.9 9.6586:-29.7"
    ),
    "TDL-B": Profile(
        "0:0 0.1072:-2.2 0.2155:-4 0.2095:-3.2 0.287:-9.8 0.2986:-1.2 0.3752:-3.4 0.5055:-5.2 0.3681:-7.6 0.3697:-3 "
        "0.57:-8.9 0.5283:-9 1.1021:-4.8 1.2756:-5.7 1.5474:-7.5 1.7842:-1.9 2.0169:-7.6 2.8294:-12.2 3.0219:-9.8 "
        "3.6187:-11.4 4.1067:-14.9 4.279:-9.2 4.7834:-11.3"
    ),
    "TDL-C": Profile(
        "0:-4.4 0.2099:-1.2 0.2219:-3.5 0.2329:-5.2 0.2176:-2.5 0.6366:0 0.6448:-2.2 0.656:-3.9 0.6584:-7.4 "
        "0.7935:-7.1 0.8213:-10.7 0.9336:-11.1 1.2285:-5.1 1.3083:-6.8 2.1704:-8.7 2.7105:-13.2 4.2589:-13.9 "
        "4.6003:-13.9 5.4902:-15.8 5.6077:-17.1 6.3065:-16 6.6374:-15.7 7.0427:-21.6 8.6523:-22.8"
    ),
    "TDL-D": Profile(
        "0:-13.5 0.035:-18.8 0.612:-21 1.363:-22.8 1.405:-17.9 1.804:-20.1 2.596:-21.9 1.775:-22.9 4.042:-27.8 "
        "7.937:-23.6 9.424:-24.8 9.708:-30 12.525:-27.7",
        sight=-0.2,
    ),
    "TDL-E": Profile(
        "0:-22.03 0.5133:-15.8 0.544:-18.1 0.563:-19.8 0.544:-22.9 0.7112:-22.4 1.9092:-18.6 1.9293:-20.8 "
        "1.9589:-22.6 2.6426:-22.3 3.7136:-25.6 5.4524:-20.2 12.0034:-29.8 20.6519:-29.2",
        sight=-0.03,
    ),
    "EPA": Profile("0:0 30:-1 70:-2 90:-3 110:-8 190:-17.2 410:-20.8", unit=1e-9),
    "EVA": Profile("0:0 30:-1.5 150:-1.4 310:-3.6 370:-0.6 710:-9.1 1090:-7 1730:-12 2510:-16.9", unit=1e-9),
    "ETU": Profile("0:-1 50:-1 120:-1 200:0 230:0 500:0 1600:-3 2300:-5 5000:-7", unit=1e-9),
}


def draw(profile: Profile, delay_spread: float | None, doppler: float, seed: int) -> Paths:
    """Paths of total power 1 and exactly the given RMS delay spread, which by default is the table's own.

    Each Rayleigh tap is a sum of equal rays with random phases, from evenly spread directions, which
    gives Jakes's spectrum up to the maximum `doppler` in Hz. `delay_spread` is in seconds.
    """
    generator = np.random.default_rng(seed)
    delays, decibels = profile.table()
    directions = np.pi * (np.arange(_RAYS) + generator.random((len(delays), _RAYS))) / _RAYS
    delays = np.repeat(delays, _RAYS)
    dopplers = doppler * np.cos(directions).ravel()
    powers = np.repeat(10 ** (decibels / 10) / _RAYS, _RAYS)
    if profile.sight is not None:
        delays = np.r_[0, delays]
        dopplers = np.r_[_SIGHT_DOPPLER * doppler, dopplers]
        powers = np.r_[10 ** (profile.sight / 10), powers]
    gains = np.sqrt(powers / powers.sum()) * np.exp(2j * np.pi * generator.random(len(powers)))
    if delay_spread is None and profile.unit:
        return Paths(delays * profile.unit, dopplers, gains)
    wanted = NOMINAL_DELAY_SPREAD if delay_spread is None else delay_spread
    return Paths(delays * wanted / Paths(delays, dopplers, gains).rms_spreads()[0], dopplers, gains)


def scattering(profile: Profile, delay_spread: float | None, doppler: float, duration: float) -> Scattering:
    """A profile's statistics, with enough rays in each tap for Jakes's correlation to hold over `duration` seconds.

    Jakes's spectrum is Chebyshev's weight, so equal rays from evenly spread directions are its Gauss rule.
    """
    drawn = draw(profile, delay_spread, doppler, seed=0)
    sight = slice(0 if profile.sight is None else 1)
    rays = slice(sight.stop, None, _RAYS)
    count = min(nodes_needed(doppler, duration), _MOST_RAYS) if doppler else 1
    shifts = doppler * np.cos(np.pi * (np.arange(count) + 0.5) / count)
    taps = drawn.delays[rays]
    powers = np.abs(drawn.gains) ** 2
    return Scattering(
        np.r_[drawn.delays[sight], np.repeat(taps, count)],
        np.r_[drawn.dopplers[sight], np.tile(shifts, len(taps))],
        np.r_[powers[sight], np.repeat(powers[rays] * _RAYS / count, count)],
        np.r_[np.zeros(sight.stop, bool), np.ones(len(taps) * count, bool)],
    )
