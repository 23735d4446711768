"""Follow the spectrum of the noise under a signal, from the stretches in which a band holds nothing else.

Steady Gaussian noise has two marks in a spectrogram. Over half a second, each bin's power scatters by
a known amount, neither more, as in speech, nor less, as in a tone. And its mean is smooth across the
bins, where music has partials. A band that shows both is noise, and its mean joins the estimate.
Trackers that take whatever lasts for noise also take sustained notes for it.

The input is the power in *steps*: means of four Hann frames a quarter of a window apart. Shapes are
(lanes, steps, bins) or (lanes, steps, bands). Every value depends on the present and earlier steps only.
"""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

STEP_FRAMES = 4
_TINY = 1e-200
_BAND_BINS = 16
_HISTORY = 16  # steps that any test looks back
_MEMORY = 24  # steps over which the estimate is averaged
_JUMP = 2  # a band whose noise changes by this factor starts afresh
_NEAR = 2.2  # a band has come near a level when it falls below this many times that
_HEADROOM = 2.5  # the estimate is never more than this many times what was last heard

_RUMBLE_BINS = 8  # below the pitch of a voice
_DEEP_SHARE = 0.004  # of its peak, which rumble has in the lowest two bins and a bass line has not
_HUM_BANDS = 3
_MAINS_HZ = (50, 60)
_HUM_HARMONICS = 6


@record
class _Test:
    """Limits that noise passes nine times in ten. Both are in natural logarithms of power."""

    steps: int
    unrest: float  # a bin's log-mean less its mean log over the steps
    roughness: float  # the mean square of the log-mean's departure from its neighbours


_STRETCH = _Test(8, 0.22, 0.09)
_PAUSE = _Test(5, 0.21, 0.15)  # shorter, and so it counts only where nearly all the low bands pass at once
_PAUSE_BANDS = 16
_PAUSE_SHARE = 0.8


def _last(values: Array, steps: int) -> list[Array]:
    """For each step after the history, the values of that step, of the one before, and so on."""
    return [values[:, _HISTORY - 1 - back : values.shape[1] - back] for back in range(steps)]


def _mean_of_last(values: Array, steps: int) -> Array:
    first, second, *others = _last(values, steps)
    total = first + second
    for part in others:
        total += part
    total /= steps
    return total


def _smoothed(values: Array, width: int) -> Array:
    """The mean of so many neighbours along the last axis, whose ends are repeated."""
    padded = np.concatenate([*[values[..., :1]] * (width // 2), values, *[values[..., -1:]] * (width // 2)], axis=-1)
    total: Array = padded[..., : values.shape[-1]] + padded[..., 1 : 1 + values.shape[-1]]
    for shift in range(2, width):
        total += padded[..., shift : shift + values.shape[-1]]
    total /= width
    return total


def _has_comb(log_mean: Array, fundamental: float) -> Array:
    """Whether the harmonics of a frequency, in bins, stand above the gaps between them. Shape (lanes, steps).

    A bass note is told from the mains by its odd harmonics and by its tuning: the nearest is 2% away.
    """
    orders = np.arange(1, _HUM_HARMONICS + 1)
    nearest = np.rint(orders * fundamental).astype(int)
    below, peaks, above = (log_mean[..., nearest + shift] for shift in (-1, 0, 1))
    contrast = peaks - log_mean[..., np.rint((orders + 0.5) * fundamental).astype(int)]
    places = nearest + np.clip((below - above) / np.minimum(2 * (below + above - 2 * peaks), -1e-9), -1, 1)
    weights = np.clip(contrast, 1e-9, 2) * orders
    tuning = (weights * places).sum(axis=-1) / (weights * orders).sum(axis=-1) / fundamental
    return np.asarray(
        (contrast.mean(axis=-1) > 0.6) & (contrast[..., ::2].min(axis=-1) > 0) & (abs(tuning - 1) < 0.012)
    )


class NoiseTracker:
    """Is fed the steps in order, in pieces of any size, and gives the same estimates whatever the pieces."""

    def __init__(self, lanes: int, frequencies: Array, rate: float | None, real: bool) -> None:
        """`frequencies` are those of the bins, in cycles per sample and with their signs."""
        bins = len(frequencies)
        self._starts = np.arange(0, max(bins - _BAND_BINS // 2, 1), _BAND_BINS)
        self._sizes = np.diff(self._starts, append=bins)
        self._log_frequencies = np.log(self._bands(np.abs(frequencies)) + _TINY)
        self._low_bands = np.argsort(self._log_frequencies, kind="stable")[:_PAUSE_BANDS]
        self._real = real
        self._mains_bins = [
            hertz / (rate * frequencies[1])
            for hertz in _MAINS_HZ
            if real and rate and 3 * rate * frequencies[1] < hertz < rate / (2 * _HUM_HARMONICS + 4)
        ]
        self._history = np.full((lanes, _HISTORY - 1, bins), _TINY)
        self._noise = np.full((lanes, bins), _TINY)
        self._counts = np.zeros((lanes, len(self._starts)))

    def _bands(self, values: Array) -> Array:
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1) / self._sizes)

    def _by_bins(self, values: Array) -> Array:
        return values.repeat(self._sizes, axis=-1)

    def _hums(self, log_mean: Array) -> Array:
        found = np.zeros(log_mean.shape[:2], bool)
        for fundamental in self._mains_bins:
            found |= _has_comb(log_mean, fundamental)
        return found

    def _passes(self, test: _Test, powers: Array, band_logs: Array) -> tuple[Array, Array]:
        """The mean power over the test's steps, and which bands are noise there."""
        mean = _mean_of_last(powers, test.steps)
        log_mean = np.log(mean)
        unrest = self._bands(log_mean) - _mean_of_last(band_logs, test.steps)
        departure = log_mean - _smoothed(log_mean, 7)
        if self._real:
            departure[..., :5] = 0  # where recorders cut off
        roughness = self._bands(departure * departure)
        roughness[self._hums(log_mean), :_HUM_BANDS] = 0
        return mean, (np.maximum(unrest, _smoothed(unrest, 3)) < test.unrest) & (roughness < test.roughness)

    def _evidence(self, powers: Array, band_logs: Array) -> tuple[Array, Array]:
        """Each bin's recent mean, and the bands in which that is noise."""
        mean, is_noise = self._passes(_STRETCH, powers, band_logs)
        short_mean, is_quiet = self._passes(_PAUSE, powers, band_logs)
        is_quiet &= is_quiet[..., self._low_bands].mean(axis=-1, keepdims=True) > _PAUSE_SHARE
        np.copyto(mean, short_mean, where=self._by_bins(is_quiet & ~is_noise))
        return mean, is_noise | is_quiet

    def _inferred(self, levels: Array, is_noise: Array, band_logs: Array, band_powers: Array) -> Array:
        """For bands that never fall silent: a line from white to pink through the others, if these are many.

        It is kept below the least that the band has lately held between its partials, and counts only where
        the band has come near it.
        """
        weights = is_noise / np.maximum(is_noise.sum(axis=-1, keepdims=True), 1)
        places = self._log_frequencies - (weights * self._log_frequencies).sum(axis=-1, keepdims=True)
        logs = weights * np.log(levels)
        spread = (weights * places**2).sum(axis=-1, keepdims=True) + _TINY
        slope = np.clip((logs * places).sum(axis=-1, keepdims=True) / spread, -1, 0)
        line = np.minimum(logs.sum(axis=-1, keepdims=True) + slope * places, np.min(_last(band_logs, _HISTORY), axis=0))
        inferred = np.exp(line)
        is_near = np.min(_last(band_powers, _HISTORY), axis=0) < _NEAR * inferred
        return np.where(~is_noise & is_near & (is_noise.mean(axis=-1, keepdims=True) > 0.25), inferred, 0)

    def _rumble(self, powers: Array) -> Array:
        """The noise in the lowest bins, or 0 unless they have scattered as noise does over the whole history."""
        low = powers[..., :_RUMBLE_BINS]
        unrest = (np.log(_mean_of_last(low, _HISTORY)) - _mean_of_last(np.log(low), _HISTORY))[..., 1:]
        is_noise = (unrest.mean(axis=-1) < 0.24) & (unrest.min(axis=-1) > 0.05) & self._real
        lower_third = np.partition(_last(low, _HISTORY), 4, axis=0)[4]
        is_noise &= lower_third[..., :2].max(axis=-1) > _DEEP_SHARE * lower_third.max(axis=-1)
        return np.where(is_noise[..., None], 1.2 * lower_third, 0)

    def _advance(
        self, mean: Array, level: Array, is_noise: Array, heard: Array, heard_log: Array, inferred: Array
    ) -> None:
        """One step. `level` is the `mean` by bands, and `heard` and `heard_log` are means over the last two steps."""
        known = self._bands(self._noise)
        self._counts[is_noise & ((level > _JUMP * known) | (known > _JUMP * level))] = 0
        self._counts += is_noise
        taken = is_noise / np.minimum(np.maximum(self._counts, 1), _MEMORY)
        self._noise *= self._by_bins(1 - taken)
        self._noise += mean * self._by_bins(taken)
        known += taken * (level - known)
        # The logarithms show that the noise has fallen even between the partials of a sound that goes on.
        fall = np.exp(np.minimum(heard_log - self._bands(np.log(self._noise + _TINY)), 0))
        scale = np.minimum(_HEADROOM * np.minimum(heard / (known + _TINY), fall), 1)
        if scale.min() < 1:
            self._noise *= self._by_bins(scale)
        is_behind = inferred > 4 * known * scale
        if is_behind.any():
            np.copyto(self._noise, self._by_bins(inferred), where=self._by_bins(is_behind))
            self._counts[is_behind] = 0

    def follow(self, steps: Array) -> Array:
        """The power of the noise at each of these steps."""
        powers = np.concatenate([self._history, steps + _TINY], axis=1)
        self._history = powers[:, 1 - _HISTORY :].copy()
        band_logs = self._bands(np.log(powers))
        mean, is_noise = self._evidence(powers, band_logs)
        levels = self._bands(mean)
        band_powers = self._bands(powers)
        heard = _mean_of_last(band_powers, 2)
        heard_log = _mean_of_last(band_logs, 2)
        inferred = self._inferred(levels, is_noise, band_logs, band_powers)
        rumble = np.where(is_noise[..., :1], 0, self._rumble(powers))
        noise = np.empty_like(steps)
        for step in range(steps.shape[1]):
            self._advance(
                mean[:, step], levels[:, step], is_noise[:, step], heard[:, step], heard_log[:, step], inferred[:, step]
            )
            low = self._noise[:, :_RUMBLE_BINS]
            np.copyto(low, rumble[:, step], where=rumble[:, step] > 2 * low)
            noise[:, step] = self._noise
        return noise
