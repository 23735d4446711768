"""Tell speech, clean or noisy, from music and other sound.

Both speech and music have partials, which show as ripples in the log spectrum. Those of a voice are evenly
spaced, come in loud syllables, and move on at once. Those of notes stay, and drums have none.
Hum and whines stay too, so a voice is also sought in the *foreground*: the bins that rise above their recent minimum.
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
_CLEAR_NOTES, _CLEAR_NOTES_STEPS = 0.35, 4  # a higher mean needs fewer steps
_TONE = 5  # times the power three bins to either side
_TONE_STEPS = 4
_STILL = 0.15  # of the power, which changes over `_NOTE_STEPS`; in noise about 0.7 does
_PULSED = 0.9  # of the power lies in bands of pulses
_VOTE_STEPS = 64
_SYLLABLE_VOTE, _OTHER_SOUND_VOTE, _TONE_VOTE = 1, -0.15, -0.02

_FOREGROUND = 3  # times the recent minimum
_SETTLING_STEPS = 3  # at the start, in which the minimum still holds the whole sound
_FAINTLY_VOICED = 0.2  # the match of a voice whose harmonics are partly hidden
_HELD = 0.5  # the correlation above which a pitch in the foreground is a note
_UNPITCHED_EVIDENCE, _ENOUGH_EVIDENCE = -0.02, 0.7


def can_detect_speech(bins: int, bin_hertz: float) -> bool:
    """Whether the bins cover the band of a voice, in frames that resolve both its harmonics and its syllables."""
    return 7 < bin_hertz < 35 and bins * bin_hertz > _BAND_HZ[1] + _RIPPLE_HZ


class _Partials:
    """Measures the ripples of log spectra in the `band` of a voice. It reads the first `bins` bins."""

    def __init__(self, bin_hertz: float) -> None:
        self.band = slice(*(int(hertz / bin_hertz) for hertz in _BAND_HZ))
        self._width = 2 * round(_RIPPLE_HZ / 2 / bin_hertz) + 1
        self.bins = self.band.stop + self._width
        hertz = bin_hertz * np.arange(self.band.start, self.band.stop)
        weights = np.minimum(_CLEAR_HZ / hertz, 1)
        self._combs = np.cos(2 * np.pi * hertz / _PITCHES_HZ[:, None]) * weights / weights.sum()
        self._earlier_ripples = Delay(_NOTE_STEPS, 0)

    def measure(self, logs: Array, counts: Array) -> tuple[Array, Array]:
        """The best match with a pitch, and the correlation with `_NOTE_STEPS` earlier, which is 0 in silence.

        `counts` is 1 in the bins that count, and 0 in the others. Both results have the shape (lanes, steps).
        """
        means = smoothed(logs * counts, self._width) / np.maximum(smoothed(counts, self._width), 1e-9)
        ripples = ((logs - means) * counts)[..., self.band]
        earlier = self._earlier_ripples(ripples)
        norms = np.sqrt((ripples**2).sum(axis=-1) * (earlier**2).sum(axis=-1))
        correlations = (ripples * earlier).sum(axis=-1) / np.where(norms > 1e-6, norms, np.inf)
        return (ripples @ self._combs.T).max(axis=-1), correlations


class _ForegroundVoice:
    """Gathers evidence of a voice above a steady background: a pitch that has moved on `_NOTE_STEPS` later.

    A pitch that is held counts against a voice, and so does a loud sound without a pitch.
    """

    def __init__(self, bin_hertz: float) -> None:
        self._partials = _Partials(bin_hertz)
        self._previous = Delay(1, np.inf)
        self._least_pair = Recent(np.minimum, _RECENT_STEPS, np.inf)
        self._least_level = Recent(np.minimum, _RECENT_STEPS, np.inf)
        self._has_settled = Delay(_SETTLING_STEPS, False)
        self._earlier_pitch = Delay(_NOTE_STEPS, 0)
        self._earlier_correlations = Delay(_NOTE_STEPS, 0)
        self._was_loud = Delay(_NOTE_STEPS, False)
        self._notes = FadingSum(_RECENT_STEPS)
        self._evidence = FadingSum(_VOTE_STEPS)

    def follow(self, powers: Array, logs: Array, is_loud: Array) -> Array:
        """Whether there is enough evidence at each of these steps."""
        background = self._least_pair(powers + self._previous(powers)) / 2  # in one step, a voice may cancel a tone
        match, correlations = self._partials.measure(logs, (powers > _FOREGROUND * background).astype(float))
        level = np.maximum(powers - background, 0)[..., self._partials.band].sum(axis=-1)
        has_settled = self._has_settled(np.ones(level.shape, bool))
        has_risen = level > _LOUD * self._least_level(np.where(has_settled, level, np.inf))
        pitch = self._earlier_pitch(np.maximum(match - _FAINTLY_VOICED, 0) * has_risen)
        held = np.maximum(
            correlations, self._earlier_correlations(correlations)
        )  # so that the end of a note is held too
        evidence = np.where(pitch > 0, pitch * (1 - held / _HELD), _UNPITCHED_EVIDENCE * self._was_loud(is_loud))
        holds_notes = self._notes((correlations - _NOTES) * (correlations != 0)) > 0
        return (self._evidence(evidence) > _ENOUGH_EVIDENCE) & ~holds_notes


class SpeechDetector:
    """Takes a sound for speech if its foreground is a voice, or if it holds no notes and no votes are against it.

    A syllable votes for speech. A beat, a pitch without pauses, a tone and a train of pulses vote against.
    Plain noise does not vote, and so the noise before the first word is removed too.
    """

    def __init__(self, bin_hertz: float) -> None:
        self._partials = _Partials(bin_hertz)
        self._foreground = _ForegroundVoice(bin_hertz)
        self._earlier_powers = Delay(_NOTE_STEPS, 0)
        self._notes = [(_NOTES, FadingSum(_RECENT_STEPS)), (_CLEAR_NOTES, FadingSum(_CLEAR_NOTES_STEPS))]
        self._least_level = Recent(np.minimum, _RECENT_STEPS, np.inf)
        self._stays = Recent(np.logical_and, _TONE_STEPS, False)
        self._votes = FadingSum(_VOTE_STEPS)

    def _holds_notes(self, correlations: Array) -> Array:
        is_heard = correlations != 0
        return np.asarray(np.any([total((correlations - mean) * is_heard) > 0 for mean, total in self._notes], axis=0))

    def _has_tone(self, powers: Array) -> Array:
        """Whether some bin stays above its neighbours or, as when tones lie close, the whole spectrum stands still."""
        beside = _TONE * np.pad(powers, [(0, 0), (0, 0), (3, 3)])
        has_peak = self._stays((powers > beside[..., :-6]) & (powers > beside[..., 6:])).any(axis=-1)
        change = np.abs(powers - self._earlier_powers(powers)).sum(axis=-1)
        return np.asarray(has_peak | (change < _STILL * powers.sum(axis=-1)))

    def follow(self, powers: Array, in_pulses: Array) -> Array:
        """Whether the content is speech, as (lanes, steps). `in_pulses` marks the bins that hold pulses."""
        low = powers[..., : self._partials.bins].astype(float)
        logs = np.log(low)
        match, correlations = self._partials.measure(logs, np.ones(logs.shape[-1]))
        is_voiced = match > _VOICED
        level = powers[..., self._partials.band].sum(axis=-1)
        is_loud = level > _LOUD * self._least_level(level)
        is_pulsed = powers.sum(axis=-1, where=in_pulses) > _PULSED * powers.sum(axis=-1)
        votes = np.select(
            [is_loud & is_voiced, is_loud | is_voiced, self._has_tone(powers) | is_pulsed],
            [_SYLLABLE_VOTE, _OTHER_SOUND_VOTE, _TONE_VOTE],
        )
        is_opposed = self._votes(votes) < _TONE_VOTE / 2  # not 0, so that old votes lapse
        return np.asarray(self._foreground.follow(low, logs, is_loud) | ~(self._holds_notes(correlations) | is_opposed))
