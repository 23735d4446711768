"""gabor propagate, against the definition of the channel on signals that are known between their samples."""

import numpy as np
import pytest

from tests.driver import error, noise, read
from tests.reference.channels import gaussian

TIMES = np.arange(12000.0)


def chirps(t):
    """Bursts across the edges of cells, up to 0.48 cycles per sample."""
    bursts = ((2000, -0.48), (5120, 0.11), (5300, 0.47), (10000, -0.2))
    return sum(np.exp(-(((t - centre) / 300) ** 2) + 2j * np.pi * frequency * t) for centre, frequency in bursts)


def through(signal, paths, t):
    return sum((x + 1j * y) * np.exp(2j * np.pi * nu * (t - d)) * signal(t - d) for d, nu, x, y in paths)


@pytest.mark.parametrize(("delays", "largest_shift"), [(3, 1e-2), (60, 1e-4), (300, 0)])
def test_it_is_the_sum_over_the_paths(gabor, delays, largest_shift):
    generator = np.random.default_rng(delays)
    count = max(delays, 60)
    places = generator.choice(generator.uniform(-200, 1500, delays), count)
    paths = np.column_stack([places, largest_shift * generator.uniform(-1, 1, count), noise(count, 2)])
    np.save("paths.npy", paths * [1e-3, 1e3, 1, 1])
    np.save("x.npy", np.column_stack([chirps(TIMES), 2j * chirps(TIMES)]))
    gabor("propagate x.npy --rate 1kHz --paths paths.npy -o y.npy")
    assert error(np.load("y.npy"), np.outer(through(chirps, paths, TIMES), [1, 2j])) < 1e-8


def test_a_real_channel_keeps_a_real_signal_and_whole_delays_are_exact(gabor):
    np.save("x.npy", noise(700))
    gabor("propagate x.npy --rate 1kHz --path 3ms,0,-2 -o y.npy")
    assert np.load("y.npy").dtype == float
    assert error(np.load("y.npy"), np.r_[0, 0, 0, -2 * noise(700)[:-3]]) < 1e-14


def burst(t):
    return np.exp(-(((t - 6000) / 1000) ** 2) + 2j * np.pi * 0.3 * t)


def test_a_passband_signal_is_shifted_and_stays_real(gabor):
    np.save("x.npy", burst(TIMES).real)
    gabor("propagate x.npy --rate 1 --path 7.3,0.01,0.5j --passband -o y.npy")
    assert error(np.load("y.npy"), through(burst, [(7.3, 0.01, 0, 0.5)], TIMES).real) < 1e-8
    gabor.fails("propagate sound.wav --path 0,3,1 -o y.wav", "--passband", status=2)


@pytest.mark.parametrize("centre", [0, 5])
def test_a_wideband_channel_dilates(gabor, centre):
    np.save("x.npy", burst(TIMES))
    flags = f"--center-frequency {centre}" if centre else ""
    gabor(f"propagate x.npy --rate 1 {flags} --path 7.3,0.5,1 --path 90.1,-0.2,0.5j --reference-frequency 10 -o y.npy")
    expected = sum(
        gain * np.exp(2j * np.pi * a * centre * (TIMES - delay)) * burst((1 + a) * (TIMES - delay))
        for delay, a, gain in ((7.3, 0.05, 1), (90.1, -0.02, 0.5j))
    )
    assert error(np.load("y.npy"), expected) < 1e-7


@pytest.mark.parametrize("channel", ["--profile TDL-D --delay-spread 2us --doppler 900", "--preset ofdm"])
def test_modulating_propagating_and_demodulating_is_the_matrix(gabor, channel):
    flags = "--carrier-spacing 15kHz --carriers 5 --symbols 4 --timing 3us --band -1e9:1e9 --first-carrier -2"
    link = gabor.json(f"channel-matrix {channel} --seed 4 {flags} --dense -o h.h5")
    period = link["symbol_period"]
    pulse = gaussian(np.sqrt(period / 15e3))
    lead = 4 * period
    t = np.arange(400) / 300e3 - lead
    points = [(q, r) for r in range(4) for q in range(-2, 3)]

    def atoms(timing):
        return np.array(
            [np.exp(2j * np.pi * q * 15e3 * (t - r * period)) * pulse(t - r * period - timing) for q, r in points]
        )

    # The file's clock starts `lead` before the matrix's, which turns each path's phase.
    table = read("h.h5", "paths")
    gains = (table[:, 2] + 1j * table[:, 3]) * np.exp(-2j * np.pi * table[:, 1] * lead)
    np.save("paths.npy", np.column_stack([table[:, :2], gains.real, gains.imag]))
    symbols = noise(20, complex=True)
    np.save("x.npy", symbols @ atoms(0))
    gabor("propagate x.npy --rate 300kHz --paths paths.npy -o y.npy")
    assert error(atoms(3e-6).conj() @ np.load("y.npy") / 300e3, read("h.h5", "matrix") @ symbols) < 1e-8


@pytest.mark.parametrize("channel", ["--profile EVA --seed 2", "--preset ofdm --seed 3"])
def test_a_seed_draws_the_channel_of_channel_matrix(gabor, channel):
    gabor(
        f"channel-matrix {channel} --epsilon 1e-6 --pulse cp-ofdm -o h.h5"
        if "preset" in channel
        else f"channel-matrix {channel} --carriers 1 --symbols 1 -o h.h5"
    )
    gabor(f"propagate radio.npy --rate 1MHz {channel} -o a.npy")(
        "propagate radio.npy --rate 1MHz --paths h.h5 -o b.npy"
    )
    assert np.array_equal(np.load("a.npy"), np.load("b.npy"))


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_noise_has_its_power_and_is_white(gabor, is_complex):
    np.save("x.npy", noise(40000, 2, complex=is_complex))
    line = "propagate x.npy --rate 1 --path 0,0,3"
    clean = 3 * np.load("x.npy")
    levels = {"--snr 10dB": np.mean(abs(clean) ** 2) / 10, "--noise-level -20dBFS": 0.01 if is_complex else 0.005}
    for flag, power in levels.items():
        gabor(f"{line} {flag} -o y.npy")
        added = np.load("y.npy") - clean
        assert np.mean(abs(added) ** 2) == pytest.approx(power, rel=0.02)
        others = np.column_stack([added[:, 1], np.roll(added[:, 0], 1), np.roll(added[:, 0], 5120)])
        assert np.abs(added[:, 0].conj() @ others).max() < 0.02 * 40000 * power


def test_a_sample_depends_on_neither_the_length_nor_the_threads(gabor):
    signal = noise(40000, complex=True)
    np.save("long.npy", signal)
    np.save("short.npy", signal[:9000])
    flags = "--rate 1MHz --profile EPA --noise-level -10 --seed 3"
    gabor(f"propagate long.npy short.npy {flags} --threads 1 -o {{stem}}.out.npy")
    gabor(f"propagate long.npy {flags} --threads 3 -o threads.npy")
    assert np.array_equal(np.load("threads.npy"), np.load("long.out.npy"))
    assert error(np.load("short.out.npy")[:8400], np.load("long.out.npy")[:8400]) < 1e-14
    gabor(f"propagate long.npy --time 7ms:20ms {flags} -o part.npy")
    assert error(np.load("part.npy")[600:-600], np.load("long.out.npy")[7600:19400]) < 1e-14


@pytest.mark.parametrize(
    ("flags", "phrase", "status"),
    [
        ("radio.npy --path 0,0,1", "--rate", 2),
        ("radio.npy --rate 1k --path 0,0,1 --passband", "complex", 2),
        ("radio.npy --rate 1k --path 0,600,1", "half the sample rate", 2),
        ("radio.npy --rate 1k --path 0,0,1 --snr 3 --noise-level 3", "--snr", 2),
        ("radio.npy --rate 1k --path 1e6,0,1 --snr 3", "--noise-level", 2),
        ("radio.npy --rate 1k --path 0,50,1 --reference-frequency 100", "speed", 1),
        ("radio.npy --rate 1k --path 0,0,0,0,1", "DELAY,DOPPLER,GAIN", 2),
    ],
)
def test_bad_requests(gabor, flags, phrase, status):
    gabor.fails(f"propagate {flags} -o y.npy", phrase, status=status)


@pytest.mark.parametrize(("flag", "first", "last"), [("", -1.5, 1.5), ("--keep-delays", 10, 13)])
def test_a_presets_delays_are_centred_with_a_warning_or_kept(gabor, flag, first, last):
    np.save("impulse.npy", np.eye(1, 1000, 300, complex)[0])
    line = "propagate impulse.npy --rate 20MHz --preset ofdm -o y.npy"
    warning = gabor(f"{line} --delay-knots 10us,11us,12us,13us {flag}").err
    assert ("--keep-delays" in warning) == (not flag)
    energies = np.abs(np.load("y.npy")) ** 2
    microseconds = (np.arange(1000) - 300) / 20
    assert energies[(first < microseconds) & (microseconds < last)].sum() > 0.99 * energies.sum()
    assert gabor(f"{line} --delay-knots=-2us,-1us,0,2us {flag}").err == ""
