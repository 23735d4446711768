import json
import re
import select
import subprocess
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal as scipy_signal

from tests.driver import error, noise, shell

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
    assert level_db((cleaned(gabor, sound, "--content music") - VOICE)[TIMES > 2.3], VOICE) < -25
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
    assert level_db(cleaned(gabor, VOICE + whine, "--content music") - VOICE, whine) > -1
    assert level_db(cleaned(gabor, VOICE + whine, "--noise 1.05:1450ms") - VOICE, whine) < -15


def test_a_chosen_channel_takes_its_own_channel_of_the_noise(gabor):
    np.save("n.npy", noise(2000, 2) * [1, 0.1])
    sound = noise(3000, 2, seed=1)
    both = cleaned(gabor, sound, "-M 256 --noise-file n.npy")
    assert error(cleaned(gabor, sound, "-M 256 --noise-file n.npy --channel 1").ravel(), both[:, 1]) < 1e-13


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
    gabor.fails("denoise stereo.wav --noise 0:1 --content music -o y.wav", "--content does not apply", status=2)
    gabor.fails("denoise stereo.wav --noise-file y.wav -o y.wav", "never overwritten")
    np.save("x.npy", np.zeros(9))
    assert "too short" in gabor("denoise x.npy -o y.npy").err
    assert np.array_equal(np.load("y.npy"), np.zeros(9))


def sines(*hertz):
    return sum(np.sin(2 * np.pi * each * TIMES + each) for each in hertz)


def band_of_noise(low, high):
    values = scipy_signal.sosfilt(scipy_signal.butter(8, (low, high), "bandpass", fs=RATE, output="sos"), coloured(0))
    return values / values.std()


def babble():
    """Twelve voices at once, each with its own pitch and pace."""
    draws = np.random.default_rng(3).uniform((90, 3, 5, 0), (230, 7, 11, 6), (12, 4))
    values = sum(
        harmonics(pitch * (1 + 0.2 * np.sin(glide * TIMES + phase))) * np.cos(pace * TIMES + phase) ** 2
        for pitch, glide, pace, phase in draws
    )
    return values / values.std()


def drums():
    kick = np.sin(2 * np.pi * 55 * (TIMES % 0.5)) * np.exp(-12 * (TIMES % 0.5))
    return kick + 0.4 * coloured(0) * np.exp(-20 * ((TIMES + 0.25) % 0.5))


def melody(seconds):
    return harmonics(np.array([220, 277.2, 329.6, 196, 246.9])[(TIMES / seconds).astype(int) % 5])


def chord():
    return harmonics(130.8) + harmonics(164.8) + harmonics(196)


BACKGROUNDS = {
    "babble": (babble, 2),
    "gusts": (lambda: coloured(1) * (1 + 0.6 * np.sin(17 * TIMES)), 4),
    "rumble": (lambda: band_of_noise(1, 110), 6),
    "pure hum": (lambda: sines(50), 12),
    "whine": (lambda: sines(3456), 12),
}


@pytest.mark.parametrize("name", BACKGROUNDS)
def test_whatever_lasts_behind_speech_goes_unless_the_content_is_music(gabor, name):
    make, least_db = BACKGROUNDS[name]
    background = 0.02 * make() + 1e-4 * NOISES["white"]
    for flags in ("", "--content speech"):
        assert level_db(cleaned(gabor, VOICE + background, flags) - VOICE, background) < -least_db
    assert level_db(cleaned(gabor, VOICE + background, "--content music") - VOICE, background) > -1


def buzz(hertz, *orders):
    return sum(sines(order * hertz) / order for order in orders)


TONES = {
    "50 Hz": lambda: sines(50),
    "odd harmonics of 50 Hz": lambda: buzz(50, *range(1, 16, 2)),
    "60, 180 and 300 Hz": lambda: buzz(60, 1, 3, 5),
    "50 and 150 Hz": lambda: buzz(50, 1, 3),
    "1 kHz": lambda: sines(1000),
    "fan": lambda: buzz(173, *range(1, 6)),
}


@pytest.mark.parametrize("snr_db", [10, -10])
@pytest.mark.parametrize("name", TONES)
def test_steady_tones_that_begin_before_a_voice_go_once_it_is_heard(gabor, name, snr_db):
    voice, tones = VOICE * (TIMES > 1), TONES[name]()
    tones *= voice.std() / tones.std() * 10 ** (-snr_db / 20)
    later = TIMES > 2.5
    left = (cleaned(gabor, voice + tones) - voice)[later]
    assert level_db(left, tones) < -5
    assert abs(left @ tones[later]) < 0.25 * tones[later] @ tones[later]


def test_a_buzz_of_odd_harmonics_is_hum_only_at_the_pitch_of_the_mains(gabor):
    assert level_db(cleaned(gabor, buzz(50, 1, 3) + 1e-3 * NOISES["white"]), buzz(50, 1, 3)) < -15
    for kept in (buzz(49, 1, 3), buzz(61.7, 1, 3), sines(50) + 0.01 * sines(150)):
        assert level_db(cleaned(gabor, kept + 1e-3 * NOISES["white"]) - kept, kept) < -40


@pytest.mark.parametrize(("rate", "period"), [(250, 0.83), (256, 1), (360, 0.83), (1000, 0.4)])
def test_heartbeats_stay_while_their_noise_falls(gabor, rate, period):
    since = np.arange(20 * rate)[:, None] / rate - np.cumsum(period * (1 + 0.04 * noise(60)))
    beats = np.sum(np.exp(-((since / 0.015) ** 2)) + 0.25 * np.exp(-(((since - 0.25) / 0.05) ** 2)), axis=1)
    np.save("x.npy", beats + (hiss := 0.02 * noise(beats.size, seed=1)))
    gabor(f"denoise x.npy --rate {rate} -o y.npy")
    assert level_db(np.load("y.npy") - beats, hiss) < -2


@pytest.mark.parametrize("per_second", [30, 100])
@pytest.mark.parametrize("response", [[1], [1, -1.3, 0.9], [1, -0.9j]], ids=["clicks", "bearing", "radar"])
def test_trains_of_pulses_stay(gabor, response, per_second):
    moments = np.cumsum(1 + 0.1 * noise(2 * per_second)) * RATE / per_second
    pulses = scipy_signal.lfilter([1.0], response, np.bincount(moments.astype(int)))
    assert level_db(cleaned(gabor, pulses + 1e-3 * noise(pulses.size, seed=1)) - pulses, pulses) < -20


MUSIC = {
    "drums": drums,
    "drums and bass": lambda: drums() + 0.4 * sines(41.2),
    "slow melody": lambda: melody(0.5),
    "arpeggio": lambda: melody(0.125) + sines(55),
    "chord": chord,
    "murky bass": lambda: band_of_noise(55, 110) + 0.1 * harmonics(196),
}


@pytest.mark.parametrize("name", MUSIC)
def test_music_stays_from_its_first_second(gabor, name):
    music = 0.1 * MUSIC[name]()
    change = cleaned(gabor, music) - music
    assert level_db(change, music) < -30
    assert level_db(change[:RATE], music) < -30


def test_music_after_speech_stays_unless_the_content_is_speech(gabor):
    sound = np.concatenate([VOICE + 0.01 * babble(), music := 0.03 * chord()])
    assert level_db((cleaned(gabor, sound) - sound)[-9 * RATE // 2 :], music) < -30
    assert level_db((cleaned(gabor, sound, "--content speech") - sound)[-4 * RATE :], music) > -6


@pytest.mark.parametrize(
    ("hertz", "hiss"), [([8], 0.2), ([32.7], 0.01), ([50], 0.01), ([32.7, 65.4, 98.1], 0.2), ([3000, 3047], 0.2)]
)
def test_deep_and_close_tones_keep_their_level_while_the_hiss_goes(gabor, hertz, hiss):
    tones, hiss = sines(*hertz), hiss * NOISES["white"]
    found = cleaned(gabor, tones + hiss)
    assert 20 * np.log10(found @ tones / (tones @ tones)) == pytest.approx(0, abs=0.1)
    assert level_db(found - tones, hiss) < -8


@pytest.mark.parametrize("line", [1, 1j], ids=["real", "complex"])
def test_data_without_a_rate_keeps_its_offset_and_its_lines(gabor, line):
    steps = np.arange(40000)
    lines = 9.81 + np.cos(0.3 * steps) + line * np.sin(0.3 * steps)
    np.save("x.npy", lines + (hiss := 0.1 * noise(steps.size, complex=line == 1j)))
    gabor("denoise x.npy -o y.npy")
    assert level_db(np.load("y.npy") - lines, hiss) < -8


def test_the_report_gives_what_was_removed_from_each_channel(gabor, blocks):
    sound = np.column_stack([VOICE + 0.02 * NOISES["pink"], VOICE + 0.004 * NOISES["white"], 0 * VOICE])[: 2 * RATE]
    np.savetxt("x.csv", sound, delimiter=",", header="near,far,off", comments="")
    report = gabor.json(f"denoise x.csv --rate {RATE} -o y.npy")
    near, far = (level_db((sound - np.load("y.npy"))[:, lane], sound[:, lane]) for lane in (0, 1))
    assert report["channels"] == [
        {"channel": 0, "name": "near", "removed_db": pytest.approx(near, abs=1e-9)},
        {"channel": 1, "name": "far", "removed_db": pytest.approx(far, abs=1e-9)},
        {"channel": 2, "name": "off", "removed_db": None},
    ]
    assert f"{-near:.1f} to {-far:.1f} dB below the input" in gabor.err
    alone = gabor.json(f"denoise x.csv --rate {RATE} --channel 1 -o y.npy")
    assert alone["channels"] == [{"channel": 1, "name": "far", "removed_db": pytest.approx(far, abs=1e-9)}]


def test_removing_almost_nothing_is_said_with_a_remedy(gabor):
    cleaned(gabor, chord())
    assert gabor.out == ""
    assert "almost nothing was removed" in gabor.err
    assert "--noise" in gabor.err
    assert "--content speech" in gabor.err
    cleaned(gabor, chord(), "--content music")
    assert "--content" not in gabor.err


def test_removing_nearly_all_is_warned_of(gabor):
    cleaned(gabor, np.column_stack([NOISES["white"], chord()])[: 2 * RATE])
    assert "warning: nearly all of 1 of the 2 channels" in gabor.err
    assert "--content music" in gabor.err
    cleaned(gabor, VOICE + VOICE.std() * NOISES["white"])
    assert "warning" not in gabor.err


def test_the_note_says_how_much_was_taken_for_speech(gabor):
    speech, music = VOICE + 0.02 * NOISES["pink"], 0.1 * chord() + 0.02 * NOISES["white"]
    for channels, percent in (([speech, 0 * speech], 100), ([speech, music], 50)):
        cleaned(gabor, np.column_stack(channels))
        share = re.search(r"(\d+)% of the sound was cleaned as speech", gabor.err)[1]
        assert int(share) == pytest.approx(percent, abs=3)
    cleaned(gabor, music)
    assert "; the sound was cleaned as music, so give --content speech" in gabor.err


@pytest.mark.parametrize(("length", "remedy"), [(200, "it takes 1024 samples"), (3000, "a smaller -M")])
def test_a_short_signal_gets_advice_that_can_be_followed(gabor, length, remedy):
    cleaned(gabor, noise(length))
    (message,) = gabor.err.splitlines()
    assert remedy in message


def test_many_channels_take_little_memory(gabor):
    np.save("x.npy", noise(2 * 48000, 32).astype(np.float32))
    tracemalloc.start()
    try:
        gabor("denoise x.npy --rate 48k --threads 2 -o y.npy")
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


def test_the_live_delay_at_a_low_rate_is_at_most_1700_samples():
    command = ["gabor", "denoise", "-", "--raw=ri16_le", "--rate=250", "--format=raw", "-o", "-"]
    with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as job:
        sent = received = 0
        for size in (1700, *[37] * 15):  # which end at all places in a frame
            sent += job.stdin.write((1000 * noise(size)).astype("<i2").tobytes())
            while sent - received > 2 * 1700:
                assert select.select([job.stdout], [], [], 60)[0]
                received += len(job.stdout.read(1 << 16)) or pytest.fail("the job has ended")
        job.communicate()


def test_a_batch_names_each_file_and_a_pipe_gets_no_report(gabor):
    gabor("denoise sound.wav stereo.wav --json -o out/{name}")
    reports = json.loads("[" + gabor.out.replace("}\n{", "},{") + "]")
    assert [(report["file"], len(report["channels"])) for report in reports] == [("sound.wav", 1), ("stereo.wav", 2)]
    assert shell("gabor denoise stereo.wav --json -o -").stdout == Path("out/stereo.wav").read_bytes()


@pytest.mark.parametrize("flags", ["", "--content music", "--noise 1.1:1.4"])
@pytest.mark.parametrize("level", [1, 1e-3], ids=["loud", "faint"])
def test_sixteen_bits_are_cleaned_in_single_precision_as_they_are_in_double(gabor, backend, flags, level):
    samples = level * (VOICE + 0.02 * NOISES["hum"])
    samples[2 * RATE : 4 * RATE] = 0
    soundfile.write("x.wav", samples, RATE, "PCM_16")
    expected = cleaned(gabor, soundfile.read("x.wav")[0], flags)
    gabor(f"denoise x.wav {flags} -o single.npy")
    found = np.load("single.npy")
    assert found.dtype == float
    assert 0 < error(found.ravel(), expected) < 1e-5


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32"])
def test_no_reduction_gives_the_same_samples_back(gabor, subtype):
    soundfile.write("x.wav", np.clip(noise(RATE), -1, 0.99), RATE, subtype)
    gabor("denoise x.wav --reduction 0 -o y.wav")("compare x.wav y.wav --tolerance 0")
