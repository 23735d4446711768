"""Each figure that channel-matrix and ofdm report equals one from plain integration or a closed form."""

import numpy as np
import pytest
from scipy.special import erfc

from tests.driver import attrs, read
from tests.observing import assert_figures
from tests.reference import small_channel
from tests.reference.measures import deviation

MATRIX = small_channel.matrix()


@pytest.fixture(autouse=True)
def _paths(gabor):
    np.save("paths.npy", small_channel.PATHS)


def ratios(signal, ici, isi):
    return {
        "signal": signal,
        "sir_db": 10 * np.log10(signal / (ici + isi)),
        "ici_db": 10 * np.log10(ici / signal),
        "isi_db": 10 * np.log10(isi / signal),
    }


def test_the_interference(gabor):
    report = gabor.json(f"channel-matrix {small_channel.FLAGS} --dense -o h.h5")
    signal, ici, isi = small_channel.powers(MATRIX)
    expected = ratios(signal.mean(), ici.mean(), isi.mean()) | {"ici": ici.mean(), "isi": isi.mean()}
    assert_figures(report, expected)
    assert_figures(attrs("h.h5"), expected)
    assert len(report["per_carrier"]) == 5
    for q, row in enumerate(report["per_carrier"]):
        assert_figures(row, ratios(signal[q], ici[q], isi[q]) | {"frequency": (3 + q) * 1.25})
    stored = {"signal": signal, "ici": ici, "isi": isi, "sir_db": ratios(signal, ici, isi)["sir_db"]}
    for name, values in (stored | {"frequency": np.arange(3, 8) * 1.25}).items():
        assert read("h.h5", f"interference/{name}") == pytest.approx(values)


@pytest.mark.parametrize("epsilon", [1e-2, 1e-6])
def test_the_decay(gabor, epsilon):
    report = gabor.json(f"channel-matrix {small_channel.FLAGS} --epsilon {epsilon} -o h.h5")
    kept = np.where(np.abs(MATRIX) > epsilon * np.abs(MATRIX).max(), MATRIX, 0)
    rings = small_channel.decay(kept)
    last = np.flatnonzero(rings[:, 2])[-1]
    found = np.array([[row["distance"], row["mean"], row["peak"]] for row in report["decay"]])
    assert len(found) > last
    assert found == pytest.approx(rings[: len(found)])
    assert_figures(report, {"reach": rings[last, 0], "entries": np.count_nonzero(kept), "epsilon": epsilon})


def test_the_channel_and_the_lattice(gabor):
    report = gabor.json(f"channel-matrix {small_channel.FLAGS} -o h.h5")
    delays, dopplers, real, imaginary = small_channel.PATHS.T
    powers = real**2 + imaginary**2
    expected = {"channel": "paths.npy", "pulse": "gauss", "receiver": "same", "receiver_energy": 1.0}
    expected |= {"carriers": 5, "symbols": 3, "first_carrier": 3, "path_count": 3, "reference_frequency": None}
    expected |= {"symbol_period": 1.0, "carrier_spacing": 1.25, "density": 1.25, "underspread": True}
    expected |= {"delay_width": 0.3, "doppler_width": 0.45, "spread_area": 0.135}
    expected |= {"rms_delay_spread": deviation(delays, powers), "rms_doppler_spread": deviation(dopplers, powers)}
    assert_figures(report, expected)


def test_the_pulse_is_sampled_down_to_epsilon_in_time_and_frequency(gabor):
    report = gabor.json("channel-matrix --path 0,0,1 --symbol-period 2 --density 1.5 --carriers 2 --symbols 2 -o h.h5")
    alpha = np.pi * 0.75 / 2
    bandwidth = report["pulse_bandwidth"]
    assert np.exp(-((np.pi * bandwidth / 2) ** 2) / alpha) == pytest.approx(1e-6)
    last = report["pulse_samples"] // 2
    assert np.exp(-alpha * (last / bandwidth) ** 2) <= 1e-6 < np.exp(-alpha * ((last - 1) / bandwidth) ** 2)
    assert_figures(report, {"a": 2 * bandwidth, "b": 0.75 / bandwidth, "carrier_spacing": 0.75, "density": 1.5})


def test_the_energy_of_the_dual_receiver_is_that_of_its_samples(gabor):
    report = gabor.json(f"channel-matrix {small_channel.FLAGS} --receiver dual -o h.h5")
    energy = np.trapezoid(np.abs(read("h.h5", "receiver")) ** 2, read("h.h5", "receiver_time"))
    assert energy > 1.01
    assert report["receiver_energy"] == pytest.approx(energy, rel=1e-6)


def test_a_spread_above_one_is_overspread(gabor):
    report = gabor.json("channel-matrix --path 0,0,1 --path 2,0.6,1 --carriers 2 --symbols 2 -o h.h5")
    assert_figures(report, {"spread_area": 1.2, "underspread": False})


def tail(x):
    return erfc(x / np.sqrt(2)) / 2


@pytest.mark.parametrize("qam", [4, 16])
def test_error_rates_under_noise_alone(gabor, qam):
    gabor("channel-matrix --path 0,0,0.3j --symbol-period 1 --density 16 --carriers 4 --symbols 4 -o h.h5")
    report = gabor.json(f"ofdm h.h5 --qam {qam} --snr 0,6 --blocks 4000 --seed 5 -o e.h5")
    expected = {"channel": "paths", "pulse": "gauss", "receiver": "same", "qam": qam, "seed": 5}
    assert_figures(report, expected | {"bits": 4000 * 16 * int(np.log2(qam))})
    for row, snr_db in zip(report["results"], (0, 6), strict=True):
        snr = 10 ** (snr_db / 10)
        x = np.sqrt(3 * snr / (qam - 1))
        rate = tail(x) if qam == 4 else (3 * tail(x) + 2 * tail(3 * x) - tail(5 * x)) / 4
        assert_figures(row, {"snr_db": snr_db, "ber_ideal": rate})
        assert_figures(row, {"ber_one_tap": rate, "ber_mmse": rate}, rel=0.06)
        assert_figures(row, {"evm_one_tap": snr**-0.5, "evm_mmse": snr**-0.5}, rel=0.01)


def test_each_equalizer_under_interference(gabor):
    gabor(f"channel-matrix {small_channel.FLAGS} --dense -o h.h5")
    (row,) = gabor.json("ofdm h.h5 --snr 8 --blocks 4000 -o e.h5")["results"]
    noise_power = np.mean(np.abs(np.diag(MATRIX)) ** 2) / 10**0.8
    generator = np.random.default_rng(1)
    shape = (15, 4000)
    sent = (generator.choice([-1, 1], shape) + 1j * generator.choice([-1, 1], shape)) / np.sqrt(2)
    noise = np.sqrt(noise_power / 2) * (generator.standard_normal(shape) + 1j * generator.standard_normal(shape))
    mmse = np.linalg.solve(MATRIX.conj().T @ MATRIX + noise_power * np.eye(15), MATRIX.conj().T)
    for index, (name, weights) in enumerate({"one_tap": np.eye(15), "mmse": mmse}.items()):
        estimates = weights @ (MATRIX @ sent + noise) / np.diag(weights @ MATRIX)[:, None]
        rate = np.mean([estimates.real * sent.real < 0, estimates.imag * sent.imag < 0])
        assert row[f"ber_{name}"] == pytest.approx(rate, rel=0.08)
        assert row[f"evm_{name}"] == pytest.approx(np.sqrt(np.mean(np.abs(estimates - sent) ** 2)), rel=0.015)
        assert read("e.h5", "bit_error_rate")[index, 0] == row[f"ber_{name}"]
        assert read("e.h5", "evm")[index, 0] == row[f"evm_{name}"]


def test_the_line_of_sight_has_the_doppler_and_the_k_factor_of_the_standard(gabor):
    """TR 38.901, section 7.7.2 and Table 7.7.2-4."""
    gabor("channel-matrix --profile TDL-D --doppler 200 --carriers 2 --symbols 2 -o h.h5")
    delays, dopplers, real, imaginary = read("h.h5", "paths").T
    powers = real**2 + imaginary**2
    sight = powers.argmax()
    assert (delays[sight], dopplers[sight]) == pytest.approx((0, 140))
    scattered = powers[delays == 0].sum() - powers[sight]
    assert 10 * np.log10(powers[sight] / scattered) == pytest.approx(13.3)


def test_a_preset_is_flat_in_its_middle_and_falls_exponentially_to_epsilon(gabor):
    flags = "--model smooth --doppler 100 --delay-knots 0,1e-6,2e-6,4e-6 --epsilon 1e-3"
    gabor(f"channel-matrix --preset ofdm {flags} --carriers 2 --symbols 2 -o h.h5")
    samples = read("h.h5", "spreading")
    turns = np.add.outer(*(np.arange(1, size + 1) / size for size in samples.shape))
    envelope = np.abs(samples / (5 + np.exp(2j * np.pi * turns)))
    in_doppler = np.interp(read("h.h5", "doppler"), [-100, -30, 30, 100], [-3, 0, 0, -3])
    in_delay = np.interp(read("h.h5", "delay"), [-2e-6, -1e-6, 0, 2e-6], [-3, 0, 0, -3])
    expected = 10 ** np.add.outer(in_doppler, in_delay)
    inside = np.abs(read("h.h5", "delay")) < 2e-6
    assert envelope[:, inside] / envelope.max() == pytest.approx(expected[:, inside])


@pytest.mark.parametrize(
    "line",
    [
        "channel-matrix --profile EVA --carriers 3 --symbols 2",
        "pulse --path 0,0.1,1 --path 0.2,0,0.5 --carrier-spacing 1 --density 2 --span 1 --esn0 3",
    ],
)
def test_the_report_needs_no_output(gabor, tmp_path, line):
    before = set(tmp_path.iterdir())
    report = gabor.json(line)
    assert set(tmp_path.iterdir()) == before
    assert report == gabor.json(f"{line} -o out.h5")


def test_kept_delays_give_the_same_link_to_a_receiver_that_waits(gabor):
    line = "channel-matrix --preset ofdm --delay-knots 10us,11us,12us,13us --carriers 3 --symbols 2"
    kept = gabor.json(f"{line} --keep-delays --timing 11.5us")
    assert kept["expected_sir_db"] == pytest.approx(gabor.json(line)["expected_sir_db"], abs=1e-6)
