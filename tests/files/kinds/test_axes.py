"""A click lands at the time, and a tone at the frequency, that a file's axes state.

The place is the centroid of the energy. A Gaussian that spans several cells makes that exact, so an axis
is checked to a hundredth of a sample and of a bin.
"""

import numpy as np
import pytest

from tests.driver import attrs, read

RATE = 8000
LENGTH = 1024
CLICK = 506  # samples, between frames
TONE = 187 / LENGTH  # cycles per sample, between bins
WIDE = "gauss:width=128"  # spans several frames
NARROW = "gauss:width=8"  # spans several bins
BOUNDARIES = ["periodic", "zero"]
DGT_FLAGS = [*(f"--type {number}" for number in range(1, 9)), "--phase timeinv", "--two-sided"]


@pytest.fixture(autouse=True)
def _signals(gabor):
    """Each tone has two channels a quarter of a turn apart, so that their summed energy ignores the phase."""
    wave = np.exp(2j * np.pi * TONE * np.arange(LENGTH))
    np.save("click.npy", np.eye(LENGTH)[CLICK])
    np.save("complex-click.npy", (1 + 2j) * np.eye(LENGTH)[CLICK])
    np.save("tone.npy", np.column_stack([wave.real, wave.imag]))
    np.save("negative.npy", np.column_stack([wave.conj(), 1j * wave.conj()]))


def energy():
    return (np.abs(read("c.h5")) ** 2).sum(axis=0)


def click_sample(columns=slice(None)):
    return np.average(read("c.h5", "time") * RATE, weights=energy()[:, columns].sum(axis=1))


def tone_frequency(low=0, high=0.5):
    """In cycles per sample, from the columns in this band, half-way through the signal."""
    frequencies = read("c.h5", "frequency") / RATE
    inside = (frequencies >= low) & (frequencies <= high)
    plane = energy()
    return np.average(frequencies[inside], weights=plane[len(plane) // 2, inside])


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("flags", DGT_FLAGS)
def test_dgt(gabor, flags, boundary):
    rest = f"-a 4 -M 64 {flags} --boundary {boundary} --rate {RATE} -o c.h5"
    gabor(f"dgt click.npy {rest}")
    assert click_sample() == pytest.approx(CLICK, abs=0.01)
    gabor(f"dgt tone.npy {rest}")
    assert tone_frequency() == pytest.approx(TONE, abs=0.01 / 64)
    gabor(f"dgt negative.npy {rest}")
    assert tone_frequency(0, 1) == pytest.approx(1 - TONE, abs=0.01 / 64)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_dgt_with_the_phase_of_a_frame_and_an_odd_lattice(gabor, boundary):
    rest = f"-a 3 -M 63 -w blackman:31 --phase frame --boundary {boundary} --rate {RATE} -o c.h5"
    gabor(f"dgt click.npy {rest}")
    assert click_sample() == pytest.approx(CLICK, abs=0.01)
    gabor(f"dgt tone.npy {rest}")
    assert tone_frequency() == pytest.approx(TONE, abs=0.01 / 63)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("symmetry", "centre"), [("whole", 0), ("half", -0.5)])
@pytest.mark.parametrize("bands", [15, 16])
@pytest.mark.parametrize("command", ["wilson", "mdct"])
def test_cosine_bases(gabor, command, bands, symmetry, centre, boundary):
    rest = f"-M {bands} --symmetry {symmetry} --boundary {boundary} --rate {RATE} -o c.h5"
    gabor(f"{command} click.npy -w {WIDE} {rest}")
    assert click_sample(slice(bands)) + centre == pytest.approx(CLICK, abs=0.01)
    if command == "wilson":  # whose rows end with the frame that comes M samples later
        assert click_sample(slice(bands + 1, None)) + bands + centre == pytest.approx(CLICK, abs=0.01)
    gabor(f"{command} tone.npy -w {NARROW} {rest}")
    assert tone_frequency() == pytest.approx(TONE, abs=0.01 / (2 * bands))


def test_real_frames(gabor):
    gabor("whframe real gauss -M 64 --shifts 4 -P 16 -o frame.h5")
    rest = f"--frame frame.h5 --rate {RATE} -o c.h5"
    for name in ("click.npy", "complex-click.npy"):
        gabor(f"whframe analyze {name} {rest}")
        assert click_sample() == pytest.approx(CLICK, abs=0.01)
    gabor(f"whframe analyze negative.npy {rest}")
    assert tone_frequency(0, 1) == pytest.approx(1 - TONE, abs=0.01 / 64)
    gabor(f"whframe analyze tone.npy {rest}")  # pairing the samples also puts an image at 1/2 − TONE
    assert tone_frequency(0, 0.25) == pytest.approx(TONE, abs=0.01 / 128)


@pytest.mark.parametrize("step", [16, 64])
def test_zak_folds_time_by_its_step_and_frequency_by_the_reciprocal(gabor, step):
    gabor(f"zak click.npy -a {step} --rate {RATE} -o c.h5")
    assert np.average(read("c.h5", "time") * RATE, weights=energy().sum(axis=0)) == pytest.approx(CLICK % step)
    for name, expected in (("tone.npy", [TONE, -TONE]), ("negative.npy", [-TONE])):
        gabor(f"zak {name} -a {step} --rate {RATE} -o c.h5")
        rows = energy().sum(axis=1)
        found = read("c.h5", "frequency")[rows > 1e-9 * rows.max()] / RATE
        assert found == pytest.approx(np.sort(np.mod(expected, 1 / step)))


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("command", ["dgt -a 4 -M 16", "dgt -a 4 -M 16 --type 7", "mdct -M 8 --symmetry whole"])
def test_each_axis_of_an_image(gabor, command, boundary):
    spot = np.zeros((192, 224))
    spot[93, 110] = 1
    np.save("spot.npy", spot)
    gabor(f"{command} spot.npy -w gauss:width=40 --dims 2 --boundary {boundary} -o c.h5")
    assert np.average(read("c.h5", "time"), weights=energy().sum(axis=(1, 2, 3))) == pytest.approx(93, abs=0.01)
    assert np.average(read("c.h5", "time1"), weights=energy().sum(axis=(0, 1, 3))) == pytest.approx(110, abs=0.01)

    down = 2 * np.pi * 0.22 * np.arange(96)
    across = 2 * np.pi * 0.29 * np.arange(128)
    waves = [np.outer(first(down), second(across)) for first in (np.cos, np.sin) for second in (np.cos, np.sin)]
    np.save("waves.npy", np.stack(waves, axis=-1))
    gabor(f"{command} waves.npy -w gauss:width=6 --dims 2 --boundary {boundary} -o c.h5")
    planes = energy()
    middle = planes[planes.shape[0] // 2, :, planes.shape[2] // 2]
    for name, weights, expected in (("frequency", middle.sum(axis=1), 0.22), ("frequency1", middle.sum(axis=0), 0.29)):
        axis = read("c.h5", name)
        assert np.average(axis, weights=weights * (axis <= 0.5)) == pytest.approx(expected, abs=0.01 / 16)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("dgt_type", [1, 3, 5, 8])
def test_peaks(gabor, dgt_type, boundary):
    times = np.arange(LENGTH)
    np.save("burst.npy", np.exp(-np.pi * ((times - CLICK) / 40) ** 2) * np.cos(2 * np.pi * TONE * times))
    gabor(f"dgt burst.npy -a 8 -M 64 --type {dgt_type} --boundary {boundary} --rate {RATE} -o c.h5")
    gabor("peaks c.h5 -n 1 -o p.h5")
    frequency, magnitude, _ = np.nan_to_num(read("p.h5", "peaks")[0, :, 0].T)
    assert np.average(read("p.h5", "time") * RATE, weights=magnitude) == pytest.approx(CLICK, abs=0.01)
    assert np.average(frequency / RATE, weights=magnitude) == pytest.approx(TONE, abs=0.01 / 64)


@pytest.mark.parametrize("command", ["dgt -a 4 -M 64", "wilson -M 16", "mdct -M 16", "zak"])
def test_without_a_rate_the_axes_count_samples(gabor, command):
    gabor(f"{command} click.npy -o plain.h5")(f"{command} click.npy --rate {RATE} -o c.h5")
    assert read("plain.h5", "time") == pytest.approx(read("c.h5", "time") * RATE)
    assert read("plain.h5", "frequency") == pytest.approx(read("c.h5", "frequency") / RATE)
    units = [attrs(path, axis)["units"] for path in ("c.h5", "plain.h5") for axis in ("time", "frequency")]
    assert units == ["s", "Hz", "samples", "cycles/sample"]


def test_a_window_peaks_at_its_time_zero(gabor):
    gabor(f"window gauss:width=20 --rate {RATE} -o w.h5")
    samples = read("w.h5", "window")
    assert samples / samples.max() == pytest.approx(np.exp(-np.pi * (read("w.h5", "window_time") * RATE / 20) ** 2))
