"""gabor reassign and plot --reassign."""

from pathlib import Path

import numpy as np
import pytest

from tests.driver import attrs, error, noise, read
from tests.observing import drawn, images
from tests.reference.gabor import atoms, times_of

TIMES = np.arange(2048)
LATTICE = "-a 16 -M 128"
INNER = slice(16, -16)


def defining_shifts(signal, frames):
    """Energies, and shifts in samples and in cycles per sample, for a Gaussian of width 10 with a = 4 and M = 16."""
    times = times_of(np.zeros(71))
    window = np.exp(-np.pi * (times / 10) ** 2)
    window /= np.linalg.norm(window)
    plain, timed, sloped = (
        atoms(weighted, 4, 16, len(signal), frames).conj() @ signal
        for weighted in (window, times * window, -2 * np.pi * times / 100 * window)
    )
    return np.abs(plain) ** 2, (timed / plain).real, -(sloped / plain).imag / (2 * np.pi)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("boundary", ["periodic", "zero"])
def test_against_the_defining_sums(gabor, blocks, boundary, is_complex):
    signal = noise(240, complex=is_complex)
    np.save("x.npy", signal)
    gabor(f"reassign x.npy -a 4 -M 16 -w gauss:width=10 --boundary {boundary} --rate 50 --coordinates -o r.h5")
    stored = attrs("r.h5")
    numbers = range(stored["first_frame"], stored["first_frame"] + stored["N"])
    bins = 16 if is_complex else 9
    energy, later, higher = (
        part[:, :bins] for part in defining_shifts(signal, numbers if boundary == "zero" else None)
    )
    sizes = np.sqrt(energy)  # a ratio is only as exact as its denominator is large
    assert error(read("r.h5", "time_shift")[0] * sizes, later * sizes / 50) < 1e-12
    assert error(read("r.h5", "frequency_shift")[0] * sizes, higher * sizes * 50) < 1e-9
    assert (attrs("r.h5", "time_shift")["units"], attrs("r.h5", "frequency_shift")["units"]) == ("s", "Hz")
    expected = np.zeros_like(energy)
    for (frame, column), value in np.ndenumerate(energy):
        row = frame + round(np.clip(later[frame, column] / 4, -6, 6))  # no farther than the window reaches
        target = (column + round(np.clip(higher[frame, column] * 16, -16, 16))) % 16
        row = row % len(energy) if boundary == "periodic" else np.clip(row, 0, len(energy) - 1)
        expected[row, target if target < bins else 16 - target] += value
    assert error(read("r.h5", "energy")[0], expected) < 1e-12


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--boundary periodic -w rect",
        "-w hann:300 -w sech",
        "-a 48 -M 40",
        "--precision single",
        "-w hann:4000 -M 4096 -a 512",
    ],
)
def test_energy_is_conserved(gabor, blocks, flags):
    line = f"stereo.wav {LATTICE} --boundary zero --time :0.2 {flags}"
    gabor(f"reassign {line} -o r.h5")(f"dgt {line} --values power -o p.h5")
    found = read("r.h5", "energy")
    power = read("p.h5", "spectrogram")
    assert (found.shape, found.dtype) == (power.shape, power.dtype)
    assert found.sum((-2, -1)) == pytest.approx(power.sum((-2, -1)), rel=1e-5 if "single" in flags else 1e-12)
    assert np.array_equal(read("r.h5", "time"), read("p.h5", "time"))


@pytest.mark.parametrize("window", ["gauss", "hann", "hamming", "rect", "hann:127", "odd.npy --window-origin middle"])
def test_a_tone_a_click_and_a_chirp_become_lines(gabor, window):
    times = np.arange(-100, 101)
    np.save("odd.npy", np.exp(-np.pi * ((times - 11) / 40) ** 2 + 3j * times))  # late, and near half the rate
    click = np.where(TIMES == 1000, 1.0, 0)  # exactly between two frames
    chirp = np.exp(2j * np.pi * (0.1 * TIMES + 5e-5 * TIMES**2))
    np.save("x.npy", np.column_stack([np.exp(2j * np.pi * 20.3 / 128 * TIMES), click, chirp]))
    gabor(f"reassign x.npy {LATTICE} -w {window} --coordinates -o r.h5")
    energy = read("r.h5", "energy")[:, INNER]
    when = read("r.h5", "time")[INNER, None]
    frequencies = read("r.h5", "frequency")
    off_chirp = (frequencies - 0.1 - 1e-4 * when + 0.5) % 1 - 0.5
    lines = [
        np.abs((frequencies - 20.3 / 128 + 0.5) % 1 - 0.5) <= 0.5 / 128,
        when == 1008,
        np.abs(off_chirp) < 0.5 / 128 + 8e-4,
    ]
    for plane, line in zip(energy, lines, strict=True):
        assert (plane * line).sum() > (0.99 if window == "rect" else 0.9999) * plane.sum()


def test_silence_stays_where_it_is(gabor):
    np.save("x.npy", np.zeros(300))
    gabor(f"reassign x.npy {LATTICE} --coordinates -o r.h5")
    assert not any(read("r.h5", name).any() for name in ("energy", "time_shift", "frequency_shift"))


def test_the_shifts_do_not_depend_on_the_scale(gabor):
    for name, scale in (("usual", 1), ("huge", 2.0**60)):
        np.save("x.npy", scale * noise(300))
        gabor(f"reassign x.npy {LATTICE} --precision single --coordinates -o {name}.h5")
    assert error(read("huge.h5", "energy") / 2.0**120, read("usual.h5", "energy")) < 1e-4
    is_loud = read("usual.h5", "energy") > 1e-3
    assert error(read("huge.h5", "time_shift")[is_loud], read("usual.h5", "time_shift")[is_loud]) < 1e-4


def test_threads_do_not_change_the_bytes(gabor, blocks):
    for threads in (1, 3):
        gabor(f"reassign stereo.wav {LATTICE} -w hann --threads {threads} -o {threads}.npy")
    assert Path("1.npy").read_bytes() == Path("3.npy").read_bytes()


def test_what_does_not_apply_is_refused(gabor):
    gabor("dgt stereo.wav -o c.h5")("reassign stereo.wav -o r.h5")
    gabor.fails("reassign stereo.wav --coordinates -o y.npy", "--coordinates", status=2)
    gabor.fails("reassign c.h5 -o y.h5", "'dgt' file")
    gabor.fails("plot c.h5 --reassign -o y.png", "needs a signal", status=2)
    gabor.fails("plot stereo.wav --reassign --show phase -o y.png", "no phases", status=2)
    gabor.fails("plot r.h5 -M 64 -o y.png", "does not apply", status=2)


@pytest.mark.parametrize(
    ("signal", "frequency"),
    [(0.1 * np.cos(TIMES), 1), (0.1 * np.exp(-1j * TIMES), -1), (np.full(2048, 0.1), 0)],
    ids=["real", "complex", "constant"],
)
@pytest.mark.parametrize("arguments", ["r.h5", f"x.npy {LATTICE} --reassign"])
def test_a_picture_shows_a_sine_at_its_level(gabor, arguments, signal, frequency):
    np.save("x.npy", signal)
    gabor(f"reassign x.npy {LATTICE} -o r.h5")
    (image,) = images(drawn(gabor, f"{arguments} --time 500:1500"))
    levels = np.asarray(image.get_array())
    *_, bottom, top = image.get_extent()
    (row,) = np.flatnonzero(levels.max(axis=1) > -90)
    assert levels[row] == pytest.approx(-20, abs=0.01)
    height = (top - bottom) / len(levels)
    assert bottom + (row + 0.5) * height == pytest.approx(frequency / (2 * np.pi), abs=height)


@pytest.mark.parametrize("boundary", ["zero", "periodic"])
def test_a_picture_is_as_sharp_as_its_pixels(gabor, boundary):
    times = np.arange(1 << 14)
    np.save("x.npy", 0.01 * np.sin(2 * np.pi * 0.1234 * times) + np.where(times == 2345, 1, 0))
    region = f"--time 2000:3000 --frequency 0.1:0.2 --width 500 --height 300 --boundary {boundary}"
    (image,) = images(drawn(gabor, f"x.npy -a 64 -M 256 --reassign {region}"))
    levels = np.asarray(image.get_array())
    left, right, bottom, top = image.get_extent()
    assert len(levels) > 180
    assert levels.shape[1] > 300
    (row,) = np.flatnonzero(levels[:, -1] > -100)
    (column,) = np.flatnonzero(levels[-1] > -100)
    assert bottom + (row + 0.5) * (top - bottom) / len(levels) == pytest.approx(0.1234, abs=6e-4)
    assert left + (column + 0.5) * (right - left) / levels.shape[1] == pytest.approx(2345, abs=4)


def test_a_picture_leaves_out_an_offset(gabor):
    times = np.arange(8000)
    np.savetxt("x.csv", np.c_[0 * times, 9.81 + 0.01 * np.sin(times)], delimiter=",", header="ax,az", comments="")
    figure = drawn(gabor, "x.csv --reassign --channel 1 --frequency :0.2 --width 400 --height 300")
    (image,) = images(figure)
    assert "az: an offset of 9.81" in gabor.err
    assert figure.axes[0].get_title() == "az"
    assert image.get_array()[:, 150].max() == pytest.approx(-40, abs=0.01)
    assert image.get_array()[:20].max() < -70


@pytest.mark.parametrize(("is_complex", "band"), [(False, ":0.1"), (False, "0.2:0.3"), (True, "-0.1:0.2")])
def test_a_picture_of_a_band_is_that_part_of_the_whole(gabor, is_complex, band):
    np.save("x.npy", noise(600, complex=is_complex))
    gabor("reassign x.npy -a 1 -M 2304 -w hann:64 -o r.h5")
    view = f"--frequency {band} --width 400 --height 300"
    (whole,) = images(drawn(gabor, f"r.h5 {view}"))
    (part,) = images(drawn(gabor, f"x.npy -a 1 -M 2304 -w hann:64 --reassign {view}"))
    assert part.get_extent() == pytest.approx(whole.get_extent(), rel=1e-12)
    assert error(part.get_array(), whole.get_array()) < 1e-10
