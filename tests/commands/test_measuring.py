"""Natural command lines give right readings, or say why they cannot."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.driver import error, noise, read
from tests.observing import drawn, images, logarithmic_plane


def tones(seconds, rate, *parts):
    times = np.arange(round(seconds * rate)) / rate
    return sum(amplitude * np.sin(2 * np.pi * hertz * times) for hertz, amplitude in parts)


def test_repeated_ranges_form_a_union(gabor):
    np.save("x.npy", tones(4, 2000, (50, 1), (100, 1), (700, 1)))
    line = "multiply x.npy --rate 2k -M 1s --frequency 45:55 --frequency 95:101 --frequency 99Hz:105Hz"
    assert gabor(f"{line} -o y.npy").err == ""
    assert error(np.load("y.npy")[3000:5000], tones(4, 2000, (700, 1))[3000:5000]) < 1e-3
    np.save("n.npy", x := noise(4000))
    gabor("multiply n.npy -M 16 --time 500:1000 --time 2000:2500 --gain -20dB -o y.npy")
    for part, gain in (
        (slice(600, 900), 0.1),
        (slice(1100, 1900), 1),
        (slice(2100, 2400), 0.1),
        (slice(2600, None), 1),
    ):
        assert error(np.load("y.npy")[part], gain * x[part]) < 1e-12


@pytest.mark.parametrize(
    ("span", "muted"),
    [("1:", slice(10000, None)), ("1:2.048", slice(10000, None)), ("0:1", slice(6000)), (":1", slice(6000))],
)
def test_a_region_that_reaches_an_end_leaves_nothing_there(gabor, span, muted):
    np.save("x.npy", noise(16384))
    assert gabor(f"multiply x.npy --rate 8000 -M 256 --time {span} -o y.npy").err == ""
    assert np.abs(np.load("y.npy")[muted]).max() < 1e-12
    gabor("dgt x.npy --rate 8000 -M 256 -o c.h5")
    assert "--boundary zero" in gabor(f"multiply c.h5 --time {span} -o y.wav").err


def test_a_mask_keeps_the_shape_of_the_periodic_transform(gabor):
    gabor("dgt stereo.wav -o c.npy")
    np.save("m.npy", np.ones(np.load("c.npy").shape))
    gabor("multiply stereo.wav --mask m.npy -o y.wav")("compare stereo.wav y.wav --tolerance 0")


@pytest.mark.parametrize("flags", ["", "-w hann"])
def test_the_bins_that_a_narrow_notch_is_told_to_use_will_do(gabor, flags):
    np.save("x.npy", tones(12, 8000, (51, 1)))
    line = f"multiply x.npy --rate 8000 --frequency 45:55 {flags} -o y.npy"
    (bins,) = re.findall(r"-M (\d+)", gabor(line).err)
    assert gabor(f"{line} -M {bins}").err == ""
    assert np.abs(np.load("y.npy")[40000:56000]).max() < 0.01


def test_so_will_those_for_a_brief_region(gabor):
    np.save("x.npy", np.eye(1, 8000, 4000)[0])
    line = "multiply x.npy --rate 8000 --time 497ms:503ms -o y.npy"
    (bins,) = re.findall(r"-M (\d+)", gabor(f"{line} -a 32").err)
    assert gabor(f"{line} -M {bins}").err == ""
    assert np.abs(np.load("y.npy")).max() < 0.01


@pytest.mark.parametrize(
    "flags",
    [
        "-a 8000",
        "-a 1s -M 1000",
        "-w hann:8192",
        "-w gauss:width=3000",
        "-w hann:5000 -a 4000",
        "-w hann",
        "-w blackman:300",
    ],
)
def test_peaks_reads_a_steady_tone_whatever_is_left_to_its_defaults(gabor, flags):
    np.save("x.npy", tones(6, 8000, (1001.7, 0.1)))
    rows = gabor.json(f"peaks x.npy --rate 8000 -n 1 {flags}")["peaks"]
    assert gabor.err == ""
    row = min(rows, key=lambda row: abs(row["time"] - 3))
    assert (row["frequency"], row["level_dbfs"]) == pytest.approx((1001.7, -20), abs=0.005)


def test_flags_that_cannot_measure_are_warned_of(gabor):
    np.save("x.npy", tones(3, 8000, (1001.7, 0.1)))
    assert "use -M 8192" in gabor("peaks x.npy -w hann:8192 -M 1024 -o p.h5").err
    assert "cannot measure" in gabor("dgt x.npy -a 8192 -o c.h5")("peaks c.h5 -o p.h5").err
    np.save("x.npy", np.load("x.npy")[:3000])
    assert "amplitudes read low" in gabor("peaks x.npy -w hann:8192 -o p.h5").err


@pytest.mark.parametrize("flags", ["-a 4000", "-a 4000 -w hann", "-w hann:64", "-w hann:8192"])
def test_a_click_and_a_tone_show_wherever_they_lie(gabor, flags):
    def top(samples):
        np.save("x.npy", samples)
        level = images(drawn(gabor, f"x.npy {flags}"))[0].get_clim()[1]
        assert gabor.err == ""
        return level

    assert abs(top(np.eye(1, 32000, 16000)[0]) - top(np.eye(1, 32000, 18000 if "-a" in flags else 16000 + 96)[0])) < 8
    assert top(tones(32000, 1, (100.5 / 1024, 1))) == pytest.approx(0, abs=2)


def test_a_picture_that_could_hide_something_says_so(gabor):
    assert "a click between frames vanishes; use -a 64" in gabor("plot sound.wav -a 1000 -w hann:256 -o p.svg").err
    assert "a tone between them" in gabor("plot sound.wav -M 128 -w hann:2048 -o p.svg").err


@pytest.mark.parametrize(
    "maker",
    [
        "dgt -w hann,norm=peak -M 64",
        "dgt -M 64 --two-sided",
        "mdct -M 32",
        "wilson -M 32",
        "peaks -M 64 --boundary periodic",
    ],
)
def test_a_sine_is_drawn_at_its_level_in_dbfs(gabor, maker):
    times = np.arange(3200)
    angles = np.pi * (10.5 * (times + 0.5) / 32 + 0.25 if "mdct" in maker else 10 * times / 32)  # those of an atom
    np.save("x.npy", 0.25 * np.cos(angles))
    gabor(f"{maker} x.npy -o c.h5")
    (image,) = images(drawn(gabor, "c.h5 --top -6 --range 50"))
    assert image.get_clim() == (-56, -6)
    assert image.colorbar.ax.get_ylabel() == "level (dB re 1)"
    assert image.get_array().max() == pytest.approx(20 * np.log10(0.25), abs=0.02)


def test_a_logarithmic_axis_puts_tones_at_their_frequencies(gabor):
    np.save("x.npy", tones(2, 8000, (55, 0.1), (3520, 1)))
    plane, _, edges = logarithmic_plane(drawn(gabor, "x.npy --rate 8000 --log-frequency --frequency 20:"))
    levels = plane[:, plane.shape[1] // 2]
    assert edges[[0, -1]] == pytest.approx([20, 4000])
    for hertz, level in ((55, -20), (3520, 0)):
        assert levels[np.searchsorted(edges, hertz) - 1] == pytest.approx(level, abs=1)
    assert levels[np.searchsorted(edges, 440)] < -70
    gabor.fails("plot radio.npy --log-frequency -o p.png", "negative", status=2)


@pytest.mark.parametrize(
    "line", ["threshold c.h5 --keep 10%", "multiply c.h5 --frequency 1k:2k", "threshold z.h5 --level 0.1"]
)
def test_an_edit_keeps_the_layout_for_octave(gabor, line):
    gabor("dgt stereo.wav --matlab -o c.h5")("zak stereo.wav --matlab -o z.h5")(f"{line} -o t.h5")(f"{line} -o t.npy")
    parts = read("t.h5")
    assert np.array_equal(parts["real"] + 1j * parts["imag"], np.load("t.npy"))


@pytest.mark.parametrize("command", ["dgt", "mdct"])
@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_auto_warns_unless_the_noise_is_white(gabor, command, slope):
    hiss = np.fft.irfft(np.fft.rfft(noise(40000)) / np.arange(20, 20021) ** slope)
    np.save("x.npy", hiss / hiss.std() + tones(5, 8000, (300, 9), (440, 9)))
    gabor(f"{command} x.npy -o c.h5")("threshold c.h5 --auto -o t.h5")
    assert ("gabor denoise" in gabor.err) == (slope > 0)


def test_the_frequencies_of_a_paired_signal_come_with_a_warning(gabor):
    gabor("whframe real gauss -M 64 --shifts 4 -P 2 -o f.h5")("whframe analyze stereo.wav --frame f.h5 -o c.h5")
    for line in ("multiply c.h5 --frequency 1k:2k -o y.h5", "threshold c.h5 --bands 3 -o y.h5"):
        assert "pairs the samples" in gabor(line).err


@pytest.mark.parametrize(
    ("line", "ending"),
    [("peaks", "csv"), ("spectrum", "h5"), ("denoise", "wav"), ("plot --width 400", "png"), ("threshold --auto", "h5")],
)
def test_every_such_command_runs_as_a_batch(gabor, line, ending):
    names = ["sound.wav", "stereo.wav"]
    if "threshold" in line:
        gabor("dgt sound.wav stereo.wav -o {stem}.h5")
        names = ["sound.h5", "stereo.h5"]
    batch = f"{line} {' '.join(names)} --update -o out/{{stem}}.{ending}"
    assert "2 written" in gabor(batch).err
    assert gabor.out.count("file ") == 2 * ("threshold" in line)
    gabor(f"{line} {names[1]} -o single.{ending}")
    assert Path(f"single.{ending}").read_bytes() == Path(f"out/stereo.{ending}").read_bytes()
    if ending == "h5":
        assert "2 up to date" in gabor(batch).err


def test_a_long_hop_reads_each_step_of_a_level_by_itself(gabor):
    steps = np.repeat([0.5, 0.01, 0.01, 0.25, 0.25, 0.25], 4000)
    np.save("x.npy", steps * np.exp(-2j * np.pi * 300.4 * np.arange(24000) / 8000))
    rows = gabor.json("peaks x.npy --rate 8k -a 1s -n 1")["peaks"][1:]
    assert [row["amplitude"] for row in rows] == pytest.approx([0.01, 0.25], rel=1e-3)
    assert [row["frequency"] for row in rows] == pytest.approx([-300.4, -300.4], abs=0.01)


def test_a_chosen_channel_keeps_its_number_in_reports(gabor):
    summary = gabor.json("spectrum stereo.wav --channel 1 --time 0.5:0.6 -M 128")
    assert {row["channel"] for row in summary["channels"]} == {row["channel"] for row in summary["lines"]} == {1}
    assert {row["channel"] for row in gabor.json("peaks stereo.wav --channel 1")["peaks"]} == {1}


def test_a_spectrum_warns_of_what_it_cannot_see_and_of_nothing_else(gabor):
    assert "vanishes" in gabor("spectrum sound.wav -a 500ms --average max -o s.h5").err
    assert "skip 75%" in gabor("spectrum sound.wav -a 4096 -o s.h5").err
    assert gabor("spectrum sound.wav -a 1024 -o s.h5").err == ""
    assert gabor("spectrum sound.wav -M 4096 -w flattop:1000 -o s.h5").err == ""


def test_a_gain_that_lacks_its_decibels_is_warned_of(gabor):
    assert "write -20dB" in gabor("multiply sound.wav --frequency 1k:2k --gain -20 -o y.npy").err
    assert gabor("multiply sound.wav --frequency 1k:2k --gain -1 -o y.npy").err == ""


def test_denoise_refuses_a_frame_beyond_memory(gabor):
    gabor.fails("denoise sound.wav -M 1000000000 -o y.wav", "of memory", "smaller -M")
