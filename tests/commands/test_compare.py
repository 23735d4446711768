"""`compare` as a gate on audio."""

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.estimation.alignment import align
from gabor_cli.engine.streams.stream import from_array
from tests.driver import error, noise, read
from tests.observing import assert_figures


def test_another_rate_is_warned_of_and_fails_if_strict(gabor):
    soundfile.write("slow.wav", soundfile.read("sound.wav")[0], 15_000)
    for name, rate in (("a.csv", 100), ("b.csv", 50)):
        np.savetxt(name, np.c_[np.arange(20) / rate, noise(20)], delimiter=",", header="time,x", comments="")
    for pair in ("sound.wav slow.wav", "a.csv b.csv"):
        assert "the rates differ" in gabor(f"compare {pair}").err
        gabor.fails(f"compare {pair} --strict", "sample_rate", status=3)
    assert gabor("compare sound.wav sound.wav --strict").err == ""


@pytest.mark.parametrize(("text", "value", "status"), [("-40dB", 0.01, 0), ("0.1%", 0.001, 3), ("0.5%", 0.005, 0)])
def test_a_tolerance_in_decibels_or_percent(gabor, text, value, status):
    np.save("a.npy", noise(99))
    np.save("b.npy", 1.003 * noise(99))
    assert gabor.json(f"compare a.npy b.npy --tolerance {text}", status)["tolerance"] == pytest.approx(value)


def test_a_tolerance_that_would_pass_silence(gabor):
    gabor.fails("compare sound.wav sound.wav --tolerance 40dB", "write -40dB", status=2)
    assert "passes silence" in gabor("compare sound.wav sound.wav --tolerance 40").err


def test_a_threshold_in_decibels(gabor):
    gabor("dgt stereo.wav -o c.h5")
    assert gabor.json("threshold c.h5 --level -20dB -o t.h5")["kept"] == np.sum(np.abs(read("c.h5")) >= 0.1)
    gabor.fails("threshold c.h5 --level 10% -o t.h5", "-40dB", status=2)


@given(st.integers(1, 60), st.integers(1, 60), st.integers(1, 70), st.booleans(), st.integers(0, 99))
def test_the_alignment_is_the_best_of_all(first_length, second_length, most, is_complex, seed):
    first = noise(2, first_length, seed=seed, complex=is_complex) * [[1e-3], [1]]
    second = noise(2, second_length, seed=seed + 100) * [[1e-3], [1]]
    fits = {}
    for delay in range(-min(most, first_length - 1), min(most, second_length - 1) + 1):
        times = np.arange(max(delay, 0), min(first_length + delay, second_length))
        early, late = first[:, times - delay], second[:, times]
        gain = np.vdot(early, late) / np.vdot(early, early)
        norms = np.linalg.norm(early[1]) * np.linalg.norm(late[1])
        fits[delay] = norms, abs(np.vdot(early[1], late[1]) / norms) ** 2, gain
    largest = max(norms for norms, _, _ in fits.values())
    scores = {
        key: -norms * np.log(max(1 - fit, 1e-11)) * (norms >= largest / 4) for key, (norms, fit, _) in fits.items()
    }
    best = max(scores, key=scores.get)
    found = align(from_array(first), from_array(second), most)
    assert (found.delay, found.gain) == (best, pytest.approx(fits[best][2]))


@pytest.mark.parametrize("background", [9.81, np.sin(np.arange(9000) / 3000), np.sin(np.arange(9000) / 3)])
def test_an_offset_or_a_tone_does_not_hide_the_delay(background):
    samples = (background + 0.01 * noise(9000))[None]
    assert align(from_array(samples[:, 50:]), from_array(samples[:, :-50]), 9000).delay == 50


@pytest.mark.parametrize(("delay", "gain"), [(1105, 0.5), (-37, -2.0)])
def test_a_delayed_copy_gives_its_figures_and_its_residual(gabor, blocks, delay, gain):
    np.save("a.npy", first := noise(20_000, 2))
    copy = gain * first[max(-delay, 0) :]
    added = 1e-3 * noise(len(copy), 2, seed=1)
    np.save("b.npy", np.r_[np.zeros((max(delay, 0), 2)), copy + added, np.zeros((77, 2))])
    report = gabor.json("compare a.npy b.npy --rate 1k --align --max-delay 2s --tolerance 1% --strict -o r.npy")
    expected = {"delay": delay, "delay_seconds": delay / 1000, "gain": gain, "overlap": len(copy), "max_delay": 2000}
    assert_figures(report, expected | {"relative_error": np.linalg.norm(added) / np.linalg.norm(copy)}, rel=1e-3)
    assert error(np.load("r.npy"), added) < 0.02
    assert gabor.err == ""


def test_a_plain_delay_passes_exactly_and_a_complex_gain_has_its_phase(gabor):
    np.save("a.npy", first := noise(500, complex=True))
    np.save("b.npy", np.r_[np.zeros(9), first])
    gabor.fails("compare a.npy b.npy", "--align", status=3)
    gabor("compare a.npy b.npy --align --tolerance 0")
    np.save("b.npy", 3 * np.exp(-0.7j) * first)
    assert_figures(gabor.json("compare a.npy b.npy --align"), {"gain": 3.0, "gain_phase": -0.7, "delay": 0})


def test_what_an_alignment_cannot_judge_is_said(gabor):
    np.save("a.npy", first := noise(4000))
    np.save("late.npy", np.r_[np.zeros(500), first])
    np.save("cut.npy", first[:1000])
    np.save("silent.npy", 0 * first)
    assert "raise --max-delay" in gabor("compare a.npy late.npy --align --max-delay 400", 3).err
    assert "of the energy of a.npy lies outside" in gabor("compare a.npy cut.npy --align").err
    gabor.fails("compare a.npy cut.npy --align --strict", "99%", status=3)
    share = 1 - np.sum(first[:1000] ** 2) / np.sum(first**2)
    assert gabor.json("compare a.npy cut.npy --align")["share_left_out"] == pytest.approx(share)
    gabor("compare a.npy silent.npy --align --tolerance 0.5", 3)("compare silent.npy a.npy --align --tolerance 0.5", 3)
    gabor.fails("compare a.npy stereo.wav --align", "shapes differ", status=3)
    gabor.fails("compare a.npy a.npy -o r.npy", "without --align", status=2)
