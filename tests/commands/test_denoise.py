import numpy as np
import pytest
import soundfile
from scipy import signal as scipy_signal

from tests.driver import error, noise

RATE = 16000
TIMES = np.arange(5 * RATE) / RATE


def coloured(slope, size=TIMES.size, seed=0):
    hertz = np.fft.rfftfreq(size, 1 / RATE)
    values = np.fft.irfft(np.fft.rfft(noise(size, seed=seed)) / np.maximum(hertz, 30) ** slope, size)
    return values / values.std()


def harmonics(pitch, count=8):
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(pitch, TIMES.shape)) / RATE
    return sum(np.sin(k * phase + k) / k for k in range(1, count + 1))


# Syllables of a gliding pitch, with a pause in every second and a half. The first begins at once.
VOICE = 0.1 * harmonics(150 + 40 * np.sin(5 * TIMES), 20) * np.cos(7 * TIMES) ** 2 * (TIMES % 1.5 < 1)
NOISES = {"white": coloured(0), "pink": coloured(0.5), "hum": 0.7 * harmonics(60) + 0.7 * coloured(0.5)}


def cleaned(gabor, samples, flags=""):
    np.save("x.npy", samples)
    gabor(f"denoise x.npy --rate {RATE} {flags} -o y.npy")
    return np.load("y.npy")


def level_db(found, reference):
    return 10 * np.log10(np.mean(np.abs(found) ** 2) / np.mean(np.abs(reference) ** 2))


@pytest.mark.parametrize("name", NOISES)
def test_noise_of_any_colour_falls_without_a_lead_in(gabor, name):
    hiss = 0.02 * NOISES[name]
    assert level_db(cleaned(gabor, VOICE + hiss) - VOICE, hiss) < -4
    assert level_db(cleaned(gabor, hiss), hiss) < -12


@pytest.mark.parametrize("before", [0, 3e-5, 0.01, 1])
def test_it_follows_a_change_and_recovers_after_silence(gabor, before):
    hiss = NOISES["pink"] * np.where(TIMES < 2, before, 0.1)
    later = TIMES > 2.6
    assert level_db(cleaned(gabor, hiss)[later], hiss[later]) < -14
    sound = np.where(TIMES < 2, hiss, 0.01 * hiss + VOICE)
    assert level_db((cleaned(gabor, sound) - VOICE)[TIMES > 2.3], VOICE) < -25


@pytest.mark.parametrize("pitches", [[440], [220, 277.2, 329.6], [49], [61.7], [98, 146.8]])
def test_sustained_notes_stay(gabor, pitches):
    music = 0.1 * sum(map(harmonics, pitches))
    assert level_db(cleaned(gabor, music + 1e-4 * NOISES["white"]) - music, music) < -50


def test_the_reduction_is_a_limit(gabor):
    hiss = NOISES["white"]
    assert error(cleaned(gabor, hiss, "--reduction 0"), hiss) < 1e-13
    assert level_db(cleaned(gabor, hiss, "--reduction 6dB")[RATE:], hiss) == pytest.approx(-6, abs=0.15)


def test_with_a_profile_it_is_the_stated_gain_on_scipys_stft(gabor, blocks):
    sound = (VOICE + 0.02 * NOISES["pink"])[:6000]
    np.save("n.npy", sample := 0.02 * coloured(0.5, 4000, seed=1))
    window = scipy_signal.get_window("hann", 256)
    frames = np.lib.stride_tricks.sliding_window_view(sample, 256)[::64]
    profile = np.mean(np.abs(np.fft.rfft(frames * window)) ** 2, axis=0)
    stft = scipy_signal.ShortTimeFFT(window, 64, RATE)
    plane = stft.stft(sound)
    last = 0
    for frame in plane.T:
        ratio = np.abs(frame) ** 2 / profile
        prior = 0.9 * last + 0.1 * np.maximum(ratio - 1, 0)
        gain = prior / (1 + prior)
        last = gain**2 * ratio
        frame *= np.maximum((gain + last / (1 + last)) / 2, 0.1)
    assert error(cleaned(gabor, sound, "-M 256 --noise-file n.npy"), stft.istft(plane, k1=6000)) < 1e-12


def test_a_stretch_of_the_recording_as_the_profile_removes_a_whine(gabor):
    whine = 0.05 * np.sin(2 * np.pi * 3456 * TIMES) + 1e-3 * NOISES["white"]
    assert level_db(cleaned(gabor, VOICE + whine) - VOICE, whine) > -1
    assert level_db(cleaned(gabor, VOICE + whine, "--noise 1.05:1450ms") - VOICE, whine) < -15


def test_channels_are_cleaned_alone_whatever_the_blocks_and_threads(gabor, monkeypatch):
    channels = np.column_stack([VOICE + 0.02 * hiss for hiss in NOISES.values()])[: 2 * RATE]
    alone = np.column_stack([cleaned(gabor, channel) for channel in channels.T])
    monkeypatch.setattr("gabor_cli.engine.streams.stream._BLOCK_BYTES", 1 << 16)
    assert error(cleaned(gabor, channels, "--threads 3"), alone) < 1e-13


@pytest.mark.parametrize("scale", [1e-21, 1e30])
def test_the_scale_does_not_matter(gabor, scale):
    sound = (VOICE + 0.02 * NOISES["pink"])[: 2 * RATE]
    assert error(cleaned(gabor, scale * sound) / scale, cleaned(gabor, sound)) < 1e-9


@pytest.mark.parametrize("rate", [100, 11025, 192000])
def test_any_rate_and_complex_signals(gabor, rate):
    size = max(2 * rate, 12000)
    for is_complex in (False, True):
        np.save("x.npy", hiss := noise(size, complex=is_complex))
        gabor(f"denoise x.npy --rate {rate} -o y.npy")
        assert level_db(np.load("y.npy"), hiss) < -12


def test_audio_keeps_its_form_and_bad_profiles_are_refused(gabor):
    gabor("denoise stereo.wav -o y.wav")
    info = soundfile.info("y.wav")
    assert (info.frames, info.channels, info.samplerate, info.subtype) == (8000, 2, 8000, "PCM_16")
    gabor.fails("denoise stereo.wav --noise-file sound.wav -o y.wav", "16000 Hz", "resample")
    gabor.fails("denoise stereo.wav --noise 0:10ms -o y.wav", "80 samples", "longer")
    gabor.fails("denoise stereo.wav --noise-file y.wav -o y.wav", "never overwritten")
    np.save("x.npy", np.zeros(9))
    assert "too short" in gabor("denoise x.npy -o y.npy").err
    assert np.array_equal(np.load("y.npy"), np.zeros(9))


@pytest.mark.parametrize(("band", "is_removed"), [((1, 110), True), ((55, 110), False)])
def test_rumble_goes_and_a_murky_bass_stays(gabor, band, is_removed):
    low = scipy_signal.sosfilt(scipy_signal.butter(8, band, "bandpass", fs=RATE, output="sos"), coloured(0))
    music = 0.1 * harmonics(196)
    removed = (music + low - cleaned(gabor, music + low))[TIMES > 2]
    assert (level_db(removed, low) > -10) == is_removed
