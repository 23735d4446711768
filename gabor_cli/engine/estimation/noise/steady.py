"""Follow steady noise, from the stretches in which a band holds nothing else.

Steady Gaussian noise has two marks in a spectrogram. Over half a second, each bin's power scatters by
a known amount, and not by more, as in speech or drums. And its mean is smooth across the bins, where music
has partials. A band that shows both, and holds no pulses, is noise. Its mean joins the estimate.
"""

import numpy as np

from gabor_cli.engine.estimation.noise.running import Recent, smoothed
from gabor_cli.engine.numerics.arrays import Array

_BAND_BINS = 16
_STRETCH_STEPS = 8
# Noise passes these two limits about three times in four.
_MOST_UNREST = 0.2  # a bin's log-mean less its mean log over the stretch
_MOST_ROUGHNESS = 0.09  # the mean square of the log-mean's departure from its neighbours
_EDGE_BINS = 5  # next to 0 Hz, where recorders cut off and even noise is not smooth

# The next six limits are differences between logarithms of power.
_EDGE_RISE = 2  # noise at the edge rises at most this far above the next bins; any more is a deep tone
_MOST_BEHIND = 0.7  # the estimate is at most this far below noise that is heard alone
_HEADROOM = 0.9  # and at most this far above what is heard at all
_HUM_CONTRAST = 0.4  # of each harmonic over the gap beside it
_BUZZ_CONTRAST = 1.5  # the same, if some harmonics are missing
_BUZZ_RANGE = 6  # below the strongest harmonic; a fainter one may be the distortion of a pure tone

_LOG_SILENCE = -500.0
_NEW_WEIGHT = 0.2  # of each stretch in the estimate
_BROAD_SHARE = 0.25  # noise in this share of the bands is taken to lie under the others too
_MAINS_HZ = (50, 60)
_HUM_HARMONICS = 6
_HUM_BANDS = 3


def _has_comb(log_mean: Array, fundamental: float) -> Array:
    """Whether the harmonics of a frequency, in bins, stand above the gaps between them. Shape (lanes, steps).

    Either all six do, or the first and third do so strongly and in their very places, as in a buzz of odd harmonics.
    A bass note is told from the mains by its odd harmonics and by its tuning: the nearest is 2% away.
    """
    orders = np.arange(1, _HUM_HARMONICS + 1)
    nearest = np.rint(orders * fundamental).astype(int)
    below, peaks, above = (log_mean[..., nearest + shift] for shift in (-1, 0, 1))
    contrast = peaks - log_mean[..., np.rint((orders + 0.5) * fundamental).astype(int)]
    places = nearest + np.clip((below - above) / np.minimum(2 * (below + above - 2 * peaks), -1e-9), -1, 1)
    tuning = (places * orders).sum(axis=-1) / (orders**2).sum() / fundamental
    has_all = (contrast.min(axis=-1) > _HUM_CONTRAST) & (abs(tuning - 1) < 0.012)
    is_strong = (contrast > _BUZZ_CONTRAST) & (peaks > peaks.max(axis=-1, keepdims=True) - _BUZZ_RANGE)
    is_clear = is_strong & (abs(places - orders * fundamental) < 0.12)
    return np.asarray(has_all | (is_clear[..., 0] & is_clear[..., 2]))


class SteadyNoise:
    """Follows Gaussian noise of any colour, and mains hum that has harmonics."""

    def __init__(self, lanes: int, bins: int, bin_hertz: float | None) -> None:
        self._starts = np.arange(0, max(bins - _BAND_BINS // 2, 1), _BAND_BINS)
        self._sizes = np.diff(self._starts, append=bins)
        self._widths = self._sizes.astype(np.float32)  # which leaves single precision single
        mains = [hertz / bin_hertz for hertz in _MAINS_HZ] if bin_hertz else []
        self._mains_bins = [place for place in mains if 3 < place < bins / (_HUM_HARMONICS + 2)]
        self._stretch_sum = Recent(np.add, _STRETCH_STEPS, 0)
        self._stretch_log_sum = Recent(np.add, _STRETCH_STEPS, 0)
        self._stretch_length = Recent(np.add, _STRETCH_STEPS, 0)
        self._two_log_sum = Recent(np.add, 2, _LOG_SILENCE)
        self._log_noise = np.full((lanes, bins), _LOG_SILENCE, np.float32)

    def _bands(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1) / self._widths)

    def _by_bins(self, values: Array) -> Array:
        return values.repeat(self._sizes, axis=-1)

    def _stretches(self, powers: Array, band_logs: Array, in_pulses: Array) -> tuple[Array, Array]:
        """Each bin's log-mean over the last stretch, without any deep tone, and the bands in which it is noise."""
        lengths = self._stretch_length(np.ones((*powers.shape[:2], 1), powers.dtype))  # shorter at the start
        log_mean = np.log(self._stretch_sum(powers) / lengths)
        unrest = self._bands(log_mean) - self._stretch_log_sum(band_logs) / lengths
        departure = log_mean - smoothed(log_mean, 7)
        departure[..., :_EDGE_BINS] = 0
        roughness = self._bands(departure * departure) * lengths / _STRETCH_STEPS
        is_smooth = (roughness < _MOST_ROUGHNESS) & ~in_pulses[..., self._starts]
        edge_limit = log_mean[..., _EDGE_BINS : _EDGE_BINS + 3].mean(axis=-1, keepdims=True) + _EDGE_RISE
        for fundamental in self._mains_bins:
            hums = _has_comb(log_mean, fundamental)
            is_smooth[hums, :_HUM_BANDS] = True
            edge_limit[hums] = np.inf
        log_mean[..., :_EDGE_BINS] = np.minimum(log_mean[..., :_EDGE_BINS], edge_limit)
        is_steady = (np.maximum(unrest, smoothed(unrest, 3)) < _MOST_UNREST) & (lengths >= _STRETCH_STEPS / 2)
        return log_mean, is_steady & is_smooth

    def _from_above(self, log_mean: Array, is_noise: Array) -> Array:
        """The level of the loudest noise in any higher band: music hides the low bands, but hiss lies there too."""
        is_broad = is_noise.mean(axis=-1, keepdims=True) > _BROAD_SHARE
        levels = np.where(is_noise & is_broad, self._bands(log_mean), _LOG_SILENCE)
        return np.maximum.accumulate(levels[..., ::-1], axis=-1)[..., ::-1]

    def follow(self, powers: Array, in_pulses: Array) -> Array:
        """The power of the noise at each of these steps. `in_pulses` marks the bins that hold pulses."""
        band_logs = self._bands(np.log(powers))
        log_mean, is_noise = self._stretches(powers, band_logs, in_pulses)
        in_noise = self._by_bins(is_noise)
        floors = np.where(in_noise, log_mean, self._by_bins(self._from_above(log_mean, is_noise))) - _MOST_BEHIND
        new_shares = powers.dtype.type(_NEW_WEIGHT) * in_noise
        # A mean of logarithms shows that the noise has fallen even between the partials of a sound that goes on.
        ceilings = self._two_log_sum(band_logs) / 2 + _HEADROOM
        logs = np.empty_like(powers)
        new_parts, old_shares = new_shares * log_mean, 1 - new_shares
        for step in range(powers.shape[1]):
            noise = np.maximum(self._log_noise, floors[:, step], out=logs[:, step])
            noise *= old_shares[:, step]
            noise += new_parts[:, step]
            noise -= self._by_bins(np.maximum(self._bands(noise) - ceilings[:, step], 0))
            self._log_noise = noise
        return np.exp(logs)
