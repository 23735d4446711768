"""What the figures of planes hold: the cells, where they lie, and their colours."""

import numpy as np
import pytest

from tests.driver import noise, read
from tests.observing import assert_levels, drawn, images
from tests.reference.gabor import atoms, mdct_atoms, wilson_atoms, zak
from tests.reference.measures import gaussian, hann

SIGNAL = noise(96) * np.logspace(0, -5, 96)  # which spans more than the colours do
DGT = "-a 4 -M 16 -w hann:16 --rate 100"


@pytest.fixture(autouse=True)
def _signal(gabor):
    np.save("x.npy", SIGNAL)


def plane(signal=SIGNAL, **settings):
    """Shape (bins, frames)."""
    return (atoms(hann(16), 4, 16, 96, **settings).conj() @ signal).T


def as_sines(sizes, between=2):
    """In proportion to the amplitude of the sine in each bin, which is shared with its mirror except at the ends."""
    bins = np.arange(len(sizes)) / (len(sizes) - 1)
    return np.abs(sizes) * np.where(bins % 1 == 0, 1, between)[:, None]


def assert_centres(image, x, y):
    """The cells, from the lower left, are centred on these values."""
    assert image.origin == "lower"
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    assert left + (np.arange(columns) + 0.5) * (right - left) / columns == pytest.approx(x)
    assert bottom + (np.arange(rows) + 0.5) * (top - bottom) / rows == pytest.approx(y)


@pytest.mark.parametrize(("flags", "range_db"), [("", 80), ("--range 33", 33)])
def test_a_spectrogram(gabor, flags, range_db):
    figure = drawn(gabor, f"x.npy {DGT} {flags}")
    (image,) = images(figure)
    sizes = as_sines(plane(frames=range(25))[:9])
    assert_levels(image, sizes, range_db)
    assert_centres(image, np.arange(25) * 0.04, np.arange(9) * 6.25)
    assert (image.axes.get_xlabel(), image.axes.get_ylabel()) == ("time (ms)", "frequency (Hz)")
    assert image.get_clim()[1] == pytest.approx(20 * np.log10(sizes.max() / hann(16).sum()))


def test_half_hops_and_half_bins(gabor):
    gabor(f"dgt x.npy {DGT} --type 7 -o c.h5")
    (image,) = images(drawn(gabor, "c.h5"))
    assert_levels(image, np.abs(plane(dgt_type=7)[:8]), 80)
    assert_centres(image, (np.arange(24) + 0.5) * 0.04, (np.arange(8) + 0.5) * 6.25)


def test_a_region(gabor):
    (image,) = images(drawn(gabor, f"x.npy {DGT} --time 0.1:0.4 --frequency 10:25"))
    assert_levels(image, np.abs(plane()[2:5, 3:11]), 80)
    assert_centres(image, np.arange(3, 11) * 0.04, [12.5, 18.75, 25])


def test_negative_frequencies_lie_below(gabor):
    signal = noise(96, complex=True)
    np.save("z.npy", signal)
    (image,) = images(drawn(gabor(f"dgt z.npy {DGT} -o c.h5"), "c.h5"))
    assert_levels(image, np.abs(plane(signal)[np.arange(-7, 9)]), 80)
    assert_centres(image, np.arange(24) * 0.04, np.arange(-7, 9) * 6.25)


def test_phase_is_shown_where_the_magnitude_is_in_range(gabor):
    (image,) = images(drawn(gabor(f"dgt x.npy {DGT} -o c.h5"), "c.h5 --show phase --range 40"))
    values = plane()[:9]
    visible = as_sines(values) >= as_sines(values).max() / 100
    shown = np.ma.filled(image.get_array(), np.nan)
    assert np.array_equal(np.isfinite(shown), visible)
    assert np.exp(1j * shown[visible]) == pytest.approx(values[visible] / np.abs(values[visible]))
    assert image.get_clim() == pytest.approx((-np.pi, np.pi))


def test_channels_share_one_scale(gabor):
    quiet = 0.01 * noise(96, seed=1)
    np.save("two.npy", np.column_stack([SIGNAL, quiet]))
    gabor(f"dgt two.npy {DGT} -o c.h5")
    first, second = images(drawn(gabor, "c.h5"))
    assert_levels(first, as_sines(plane()[:9]), 80)
    assert_levels(second, as_sines(plane(quiet)[:9]), 80, peak=as_sines(plane()[:9]).max())
    (alone,) = images(drawn(gabor, "c.h5 --channel 1"))
    assert_levels(alone, as_sines(plane(quiet)[:9]), 80)
    assert [image.axes.get_title() for image in (first, second, alone)] == ["channel 0", "channel 1", "channel 1"]


def test_a_cell_shows_the_largest_of_the_coefficients_under_it(gabor, blocks):
    np.save("long.npy", noise(8192))
    gabor("dgt long.npy -a 16 -M 512 -w hann:64 -o c.h5")
    (image,) = images(drawn(gabor, "c.h5 --width 400 --height 300"))
    sizes = as_sines(read("c.h5")[0].T)
    rows, columns = image.get_array().shape
    assert rows < 257
    assert columns < 512
    largest = np.zeros((rows, columns))
    np.maximum.at(largest, np.ix_(np.arange(257) * rows // 257, np.arange(512) * columns // 512), sizes)
    assert_levels(image, largest, 80)
    assert image.get_extent() == pytest.approx([-8, 8184, -0.5 / 512, 256.5 / 512])


def test_an_mdct(gabor):
    (image,) = images(drawn(gabor("mdct x.npy -M 8 -w gauss:width=11 --symmetry whole -o c.h5"), "c.h5"))
    assert_levels(image, np.abs(mdct_atoms(gaussian(11, 96), 8, 96, half=False) @ SIGNAL).T, 80)
    assert_centres(image, np.arange(12) * 8, (np.arange(8) + 0.5) / 16)


def test_a_wilson_row_is_drawn_as_its_two_frames(gabor):
    (image,) = images(drawn(gabor("wilson x.npy -M 8 -w gauss:width=11 -o c.h5"), "c.h5"))
    rows = np.abs(wilson_atoms(gaussian(11, 96), 8, 96, half=False) @ SIGNAL)
    sizes = np.zeros((9, 12))
    sizes[:, ::2] = rows[:, :9].T
    sizes[1:8, 1::2] = rows[:, 9:].T
    assert_levels(image, as_sines(sizes, between=2**0.5), 80)
    assert_centres(image, np.arange(12) * 8, np.arange(9) / 16)


def test_a_zak_transform(gabor):
    (image,) = images(drawn(gabor("zak x.npy -a 8 --rate 100 -o z.h5"), "z.h5"))
    assert_levels(image, np.abs(zak(SIGNAL, 8)), 40)
    assert_centres(image, np.arange(8) / 100, np.arange(12) * 100 / 96)


def test_an_image_is_a_mosaic_of_its_bands(gabor):
    picture = noise(16, 24)
    np.save("picture.npy", picture)
    gabor("mdct picture.npy --dims 2 -M 4 -w gauss:width=5 --symmetry whole -o c.h5")
    (image,) = images(drawn(gabor, "c.h5"))
    down, across = (mdct_atoms(gaussian(5, length), 4, length, half=False) for length in picture.shape)
    from_top = np.block([[down[:, i] @ picture @ across[:, j].T for j in range(4)] for i in range(4)])
    assert_levels(image, np.abs(from_top[::-1]), 80)
    assert (list(image.get_extent()), image.origin) == ([0, 4, 4, 0], "lower")


def test_peaks_are_drawn_at_their_frequencies_and_levels(gabor):
    times = np.arange(1024) / 1024
    np.save("tones.npy", np.cos(2 * np.pi * 101 * times) + 0.1 * np.cos(2 * np.pi * 333 * times))
    gabor("peaks tones.npy -a 32 -M 128 -w gauss:width=64 --boundary periodic --rate 1024 -n 2 -o p.h5")
    (image,) = images(drawn(gabor, "p.h5 --frequency 50:400"))
    assert image.get_extent() == pytest.approx([-0.5 / 32, 31.5 / 32, 50, 400])
    rows = len(image.get_array())
    sizes = np.zeros((rows, 32))
    sizes[(101 - 50) * rows // 350] = 1
    sizes[(333 - 50) * rows // 350] = 0.1
    assert_levels(image, sizes, 80)


def test_a_channel_is_shown_under_each_of_its_windows(gabor):
    np.save("two.npy", np.column_stack([noise(96, seed=1), SIGNAL]))
    gabor(f"dgt two.npy {DGT} -w gauss:width=9 -o c.h5")
    windows = (hann(16), gaussian(9, 96))
    planes = np.array([as_sines((atoms(own, 4, 16, 96).conj() @ SIGNAL).T[:9]) / own.sum() for own in windows])
    for image, sizes in zip(images(drawn(gabor, "c.h5 --channel 1")), planes, strict=True):
        assert_levels(image, sizes, 80, peak=planes.max())


@pytest.mark.parametrize("boundary", ["zero", "periodic"])
def test_without_a_hop_a_short_excerpt_gets_more_frames_under_the_same_window(gabor, boundary):
    (image,) = images(drawn(gabor, f"x.npy -M 16 --boundary {boundary} --time 40.5:43.5"))
    window = gaussian(8, 96)  # which is matched to a = 4 and M = 16
    sizes = as_sines((atoms(window, 1, 16, 96).conj() @ SIGNAL).T[:9, 41:44])
    assert_levels(image, sizes, 80)
    assert_centres(image, [41, 42, 43], np.arange(9) / 16)
    assert image.get_clim()[1] == pytest.approx(20 * np.log10(sizes.max() / window.sum()))
