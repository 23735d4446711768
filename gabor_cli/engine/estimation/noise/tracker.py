"""Estimate the noise in the way that suits what is to be kept.

Speech pauses in every bin, so whatever lasts behind it is noise. Music does not: the same rule would
remove its held notes. There, and in any signal that is not sound, only steady Gaussian noise is removed.
"""

from typing import Literal

import numpy as np

from gabor_cli.engine.estimation.noise.pulses import PulseDetector
from gabor_cli.engine.estimation.noise.running import Delay, FadingSum, Recent, above_zero
from gabor_cli.engine.estimation.noise.speech import SpeechDetector, can_detect_speech
from gabor_cli.engine.estimation.noise.steady import SteadyNoise
from gabor_cli.engine.numerics.arrays import Array

Content = Literal["auto", "speech", "music"]

STEP_FRAMES = 4
_FIRST_STEPS = 3  # are too few to tell a voice from what lies behind it
_PAUSE_STEPS = 32  # within which speech leaves every bin to the noise
_NOISE_SPREAD = 8  # noise seldom rises above this many times its recent minimum
_FALL = 2  # times that limit, which only a mean from before a fall of the noise exceeds
_BELOW_VOICES_HZ = 55
_BELOW_VOICES_FACTOR = 2  # by which the noise is overrated there, as that costs no speech


class _Background:
    """Follows each bin's mean power over the steps in which it is near its recent minimum.

    This is minima-controlled recursive averaging, after Cohen and Berdugo.
    """

    def __init__(self, bin_hertz: float | None) -> None:
        self._minimum = Recent(np.minimum, _PAUSE_STEPS, np.inf)
        self._total = FadingSum(_PAUSE_STEPS)
        self._count = FadingSum(_PAUSE_STEPS)
        self._below_voices = int(_BELOW_VOICES_HZ / bin_hertz) + 1 if bin_hertz else 0

    def follow(self, powers: Array) -> Array:
        limit = _NOISE_SPREAD * self._minimum(powers)
        is_pause = powers < limit
        mean = self._total(powers * is_pause) / self._count(is_pause.astype(powers.dtype))
        # After a fall the minimum is no guide either, as all that was heard since may be speech.
        noise: Array = np.minimum(mean, limit) * np.minimum(_FALL * limit / mean, 1) ** 2
        noise[..., : self._below_voices] *= _BELOW_VOICES_FACTOR
        return noise


class Verdicts:
    """Counts the steps with any sound that `auto` has judged, in all lanes, and those that it took for speech."""

    def __init__(self) -> None:
        self.judged = 0
        self.speech = 0


class NoiseTracker:
    """Follows the steady noise, and takes the whole background for noise while the content is speech."""

    def __init__(
        self, lanes: int, bins: int, bin_hertz: float | None, content: Content, verdicts: Verdicts | None = None
    ) -> None:
        """Begin to track. `bin_hertz` is the bins' spacing, or None if the signal is complex or has no rate."""
        self._pulses = PulseDetector(bins)
        self._steady = SteadyNoise(lanes, bins, bin_hertz)
        self._detector = None
        if content == "auto" and bin_hertz and can_detect_speech(bins, bin_hertz):
            self._detector = SpeechDetector(bin_hertz)
        self._background = _Background(bin_hertz) if self._detector or content == "speech" else None
        self._verdicts = verdicts or Verdicts()
        self._has_begun = Delay(_FIRST_STEPS, False)

    def follow(self, steps: Array, kurtosis: Array) -> Array:
        """The power of the noise at each of these steps, from their power and their `band_kurtosis`."""
        powers = above_zero(steps)
        in_pulses = self._pulses.follow(kurtosis)
        noise = self._steady.follow(powers, in_pulses)
        if self._background:
            is_speech = self._has_begun(np.ones(powers.shape[:2], bool))
            if self._detector:
                is_judged = is_speech & steps.any(axis=-1)
                is_speech = is_speech & self._detector.follow(powers, in_pulses)
                self._verdicts.judged += int(is_judged.sum())
                self._verdicts.speech += int(is_speech[is_judged].sum())
            np.maximum(noise, self._background.follow(powers), out=noise, where=is_speech[..., None])
        return noise
