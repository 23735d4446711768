"""Tell speech, clean or noisy, from music and other sound.

Both speech and music have partials, which show as ripples in the log spectrum. Those of a voice are evenly
spaced, come in loud syllables, and move on at once. Those of notes stay, and drums have none.
The limits were set on recorded and synthetic speech and music, so that a doubtful sound counts as music.
"""

import numpy as np

from gabor_cli.engine.estimation.noise.running import Delay, FadingSum, Recent, smoothed
from gabor_cli.engine.numerics.arrays import Array

_BAND_HZ = (150, 2000)
_RIPPLE_HZ = 140  # the width of the mean from which the ripples depart
_PITCHES_HZ = np.geomspace(75, 400, 120)
_CLEAR_HZ = 500  # harmonics above this count for less, as a gliding pitch smears them
_VOICED = 0.4  # the match of the ripples with a pitch; babble seldom reaches it
_LOUD = 4  # times the least recent power of the band
_RECENT_STEPS = 32
_NOTE_STEPS = 2  # after which a note is still there, and the frames no longer overlap
_NOTES = 0.27  # the mean correlation of the ripples over that time: about 0.1 in speech, and over 0.4 in most music
_TONE = 5  # times the power three bins to either side
_TONE_STEPS = 4
_STILL = 0.15  # of the power, which changes over `_NOTE_STEPS`; in noise about 0.7 does
_VOTE_STEPS = 64
_SYLLABLE_VOTE, _OTHER_SOUND_VOTE, _TONE_VOTE = 1, -0.15, -0.02


def can_detect_speech(bins: int, bin_hertz: float) -> bool:
    """Whether the bins cover the band of a voice, in frames that resolve both its harmonics and its syllables."""
    return 7 < bin_hertz < 35 and bins * bin_hertz > _BAND_HZ[1] + _RIPPLE_HZ


class SpeechDetector:
    """Takes a sound for speech if it holds no notes, and the recent steps do not vote against it.

    A syllable votes for speech. A beat, a pitch without pauses and a tone vote against. Plain noise does not
    vote, and so the noise before the first word is removed too.
    """

    def __init__(self, bin_hertz: float) -> None:
        self._band = slice(*(int(hertz / bin_hertz) for hertz in _BAND_HZ))
        self._width = 2 * round(_RIPPLE_HZ / 2 / bin_hertz) + 1
        hertz = bin_hertz * np.arange(self._band.start, self._band.stop)
        weights = np.minimum(_CLEAR_HZ / hertz, 1)
        self._combs = np.cos(2 * np.pi * hertz / _PITCHES_HZ[:, None]) * weights / weights.sum()
        self._earlier_ripples = Delay(_NOTE_STEPS, 0)
        self._earlier_powers = Delay(_NOTE_STEPS, 0)
        self._correlations = FadingSum(_RECENT_STEPS)
        self._least_level = Recent(np.minimum, _RECENT_STEPS, np.inf)
        self._stays = Recent(np.logical_and, _TONE_STEPS, False)
        self._votes = FadingSum(_VOTE_STEPS)

    def _holds_notes(self, ripples: Array) -> Array:
        earlier = self._earlier_ripples(ripples)
        norms = np.sqrt((ripples**2).sum(axis=-1) * (earlier**2).sum(axis=-1))
        correlations = (ripples * earlier).sum(axis=-1) / (norms + 1e-9)
        return self._correlations((correlations - _NOTES) * (norms > 1e-6)) > 0  # silence does not count

    def _has_tone(self, powers: Array) -> Array:
        """Whether some bin stays above its neighbours or, as when tones lie close, the whole spectrum stands still."""
        beside = _TONE * np.pad(powers, [(0, 0), (0, 0), (3, 3)])
        has_peak = self._stays((powers > beside[..., :-6]) & (powers > beside[..., 6:])).any(axis=-1)
        change = np.abs(powers - self._earlier_powers(powers)).sum(axis=-1)
        return np.asarray(has_peak | (change < _STILL * powers.sum(axis=-1)))

    def follow(self, powers: Array) -> Array:
        """Whether the content is speech at each of these steps. The shape is (lanes, steps)."""
        logs = np.log(powers[..., : self._band.stop + self._width])
        ripples = (logs - smoothed(logs, self._width))[..., self._band]
        is_voiced = np.einsum("lsb,pb->lsp", ripples, self._combs).max(axis=-1) > _VOICED
        level = powers[..., self._band].sum(axis=-1)
        is_loud = level > _LOUD * self._least_level(level)
        votes = np.select(
            [is_loud & is_voiced, is_loud | is_voiced, self._has_tone(powers)],
            [_SYLLABLE_VOTE, _OTHER_SOUND_VOTE, _TONE_VOTE],
        )
        is_opposed = self._votes(votes) < _TONE_VOTE / 2  # not 0, so that old votes lapse
        return ~(self._holds_notes(ripples) | is_opposed)
