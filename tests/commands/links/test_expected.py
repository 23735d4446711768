"""The expected figures of channel-matrix, against brute force, closed forms and the mean over draws."""

import numpy as np
import pytest
from scipy import integrate, special

from tests.driver import attrs, error, read
from tests.reference.channels import box, gaussian, integrated_matrix, lattice_entries

PATHS = np.array([[0.1, 0.2, 0.8, 0.1], [0.35, -0.15, 0.2, -0.4], [-0.2, 1.4, 0, 0.2], [2.3, 0, 0.1, 0]])
LATTICE = "--symbol-period 1 --carrier-spacing 1.25"
SMALL = "--carriers 4 --symbols 2 -o h.h5"
FADING = "--profile TDL-C --delay-spread 1us --doppler 800Hz --carrier-spacing 15kHz"
PREFIX = "--pulse cp-ofdm --carrier-spacing 15kHz --density 1.07"


def decibels(ratio):
    return 10 * np.log10(ratio)


def hann(t):
    return np.where(np.abs(t) < 1, np.cos(np.pi * t / 2) ** 2, 0) / np.sqrt(0.75)


@pytest.mark.parametrize(
    ("flags", "pulse", "receiver"),
    [
        ("", gaussian(0.8**0.5), gaussian(0.8**0.5)),
        ("--timing 150ms", gaussian(0.8**0.5), lambda t: gaussian(0.8**0.5)(t - 0.15)),
        ("--pulse hann:200 --rate 100", hann, hann),
        ("--receiver hann:200 --rate 100", gaussian(0.8**0.5), hann),
    ],
)
def test_it_is_the_sum_over_the_lattice(gabor, flags, pulse, receiver):
    np.save("paths.npy", PATHS)
    report = gabor.json(f"channel-matrix --paths paths.npy {LATTICE} {flags} --esn0 7dB {SMALL}")
    t = (np.arange(-500, 500) + 0.5) / 100
    tables = [lattice_entries(row[:2], pulse, receiver, 1, 1.25, range(-9, 10), range(-20, 21), t) for row in PATHS]
    powers = np.sum(PATHS[:, 2:] ** 2, axis=1)
    mean = np.tensordot(powers, np.abs(tables) ** 2, 1)
    signal = mean[9, 20]
    assert report["expected_sir_db"] == pytest.approx(decibels(signal / (mean.sum() - signal)), abs=1e-4)
    noise = powers.sum() / 10**0.7
    assert report["expected_sinr_db"] == pytest.approx(decibels(signal / (mean.sum() - signal + noise)), abs=1e-4)
    shares = np.outer((1 - abs(np.arange(-9, 10)) / 2).clip(0), (1 - abs(np.arange(-20, 21)) / 4).clip(0))
    assert report["lost_share"] == pytest.approx(1 - np.sum(mean * shares) / mean.sum(), rel=1e-4)
    alone = (
        np.abs(
            lattice_entries(
                (0, 0), pulse, pulse if "timing" in flags else receiver, 1, 1.25, range(-9, 10), range(-20, 21), t
            )
        )
        ** 2
    )
    assert report["floor_sir_db"] == pytest.approx(decibels(alone[9, 20] / (alone.sum() - alone[9, 20])), abs=1e-4)
    assert next(iter(report)) == "expected_sir_db"
    assert attrs("h.h5")["expected_sinr_db"] == report["expected_sinr_db"]


@pytest.mark.parametrize("doppler", [5, 800, 20000])
def test_a_prefix_under_jakes_fading_has_its_closed_form(gabor, doppler):
    report = gabor.json(f"channel-matrix --profile EPA --doppler {doppler} {PREFIX} {SMALL}")
    loss = 2 * integrate.quad(lambda x: (1 - x) * (1 - special.j0(2 * np.pi * doppler / 15e3 * x)), 0, 1)[0]
    assert report["expected_sir_db"] == pytest.approx(decibels((1 - loss) / loss), abs=1e-4)


def test_a_path_beyond_the_prefix_has_its_closed_form(gabor):
    report = gabor.json(f"channel-matrix --path 0.3,0,1 {LATTICE} --pulse cp-ofdm --timing 0 {SMALL}")
    kept = (1 - 0.1 / 0.8) ** 2
    assert report["expected_sir_db"] == pytest.approx(decibels(kept / (1 - kept)))


@pytest.mark.parametrize("channel", [f"{FADING} --receiver dual", "--preset ofdm --pulse hann", "--preset satellite"])
def test_no_seed_or_grid_enters(gabor, channel):
    first = gabor.json(f"channel-matrix {channel} {SMALL}")
    second = gabor.json(f"channel-matrix {channel} --seed 3 --carriers 7 --symbols 3 -o h.h5")
    assert first["expected_sir_db"] == second["expected_sir_db"]
    assert first["sir_db"] != second["sir_db"]


def test_a_presets_figure_is_that_of_its_envelope(gabor):
    report = gabor.json(f"channel-matrix --preset underwater --narrowband --receiver gauss:tfr=1 {SMALL}")
    period = report["symbol_period"]
    spacing = report["carrier_spacing"]

    def by_offset(knots, step, scale):
        x = np.linspace(knots[0], knots[3], 20001)
        power = 1e-12 ** np.interp(x, knots, [1, 0, 0, 1])
        return np.exp(-np.pi * scale * (x + step * np.arange(-8, 9)[:, None]) ** 2) @ power

    delays = by_offset(np.array([-5, -2, 3, 5]) * 1e-3, period, spacing / period)
    dopplers = by_offset(np.array([-1, -0.3, 0.3, 1]) * report["doppler_width"] / 2, spacing, period / spacing)
    signal = delays[8] * dopplers[8]
    assert report["expected_sir_db"] == pytest.approx(
        decibels(signal / (delays.sum() * dopplers.sum() - signal)), abs=1e-4
    )


def test_a_prefix_feels_the_far_tail_of_a_preset(gabor):
    flags = "--preset ofdm --doppler 1e-3 --pulse cp-ofdm --carrier-spacing 15kHz --density 1.03 --timing -1.35us"
    delays = np.linspace(0, 2.7e-6, 20001)
    powers = 1e-12 ** np.interp(delays, [0, 0.5e-6, 1.7e-6, 2.7e-6], [1, 0, 0, 1])
    kept = np.average((1 - (15e3 * delays - 0.03).clip(0)) ** 2, weights=powers)
    found = gabor.json(f"channel-matrix {flags} {SMALL}")["expected_sir_db"]
    assert found == pytest.approx(decibels(kept / (1 - kept)), abs=0.01)


def test_a_wideband_channel_is_averaged_over_the_carriers(gabor):
    line = f"channel-matrix --path 0,0.1,1 {LATTICE} --pulse cp-ofdm --reference-frequency 20 --first-carrier 10"
    report = gabor.json(f"{line} --carriers 30 --symbols 2 -o h.h5")
    kept = np.mean(np.sinc(0.1 * np.arange(10, 40) / 20) ** 2)
    assert report["expected_sir_db"] == pytest.approx(decibels(kept / (1 - kept)))
    assert "dilate" not in gabor.err
    assert "--symbols 8," in gabor(f"{line} --carriers 2 --symbols 9 -o h.h5").err


@pytest.mark.parametrize(("echo", "sir_db"), [("1ms,0,1", 0), ("1ms,0,0.1", 20), ("0,1GHz,0.1", 20), ("1e30,0,1", 0)])
def test_an_echo_outside_the_grid_counts_and_is_warned_of(gabor, echo, sir_db):
    report = gabor.json(f"channel-matrix --path 0,0,1 --path {echo} {PREFIX} {SMALL}")
    assert report["expected_sir_db"] == pytest.approx(sir_db, abs=1e-6)
    assert report["lost_share"] == pytest.approx(1 / (1 + 10 ** (sir_db / 10)))
    assert "outside the grid" in gabor.err


def test_a_grid_that_holds_the_channel_brings_no_warning(gabor):
    assert gabor(f"channel-matrix {FADING} --carriers 16 --symbols 8 -o h.h5").err == ""


def test_the_prefix_is_timed_to_the_earliest_path(gabor):
    report = gabor.json(f"channel-matrix --path 0,0,0 --path 20us,0,1 --path 24us,0,0.5 {PREFIX} {SMALL}")
    assert report["timing"] == 20e-6
    assert report["ici"] + report["isi"] < 1e-20
    assert report["expected_sir_db"] > 200


def test_timing_delays_the_receivers_pulse(gabor):
    np.save("paths.npy", PATHS[:2])
    grid = f"{LATTICE} --first-carrier 3 --carriers 3 --symbols 3"
    gabor(f"channel-matrix --paths paths.npy {grid} --timing 0.3 --dense -o h.h5")
    pulse = gaussian(0.8**0.5)
    t = np.arange(-100, 140) / 20
    expected = integrated_matrix(PATHS[:2], pulse, lambda u: pulse(u - 0.3), 1, 1.25, 3, 3, 3, t)
    assert error(read("h.h5", "matrix"), expected) < 1e-12
    assert error(read("h.h5", "receiver"), pulse(read("h.h5", "receiver_time") - 0.3)) < 1e-12
    gabor(f"channel-matrix --paths paths.npy {grid} --pulse cp-ofdm --dense -o h.h5")
    t = (np.arange(-1000, 4000) + 0.5) / 1000
    assert (
        error(read("h.h5", "matrix"), integrated_matrix(PATHS[:2], box(-0.2, 0.8), box(0.1, 0.9), 1, 1.25, 3, 3, 3, t))
        < 1e-4
    )


@pytest.mark.parametrize(("pulse", "best"), [("gauss", 5.1), ("hann", 5.1), ("cp-ofdm", 5.0)])
def test_automatic_timing_finds_the_stronger_cluster(gabor, pulse, best):
    channel = "--path 0,0,0.1 --path 5,0,1 --path 5.2,0,1"
    report = gabor.json(f"channel-matrix {channel} {LATTICE} --pulse {pulse} --timing auto {SMALL}")
    for timing in (best, report["timing"] - 0.003, report["timing"] + 0.003):
        other = gabor.json(f"channel-matrix {channel} {LATTICE} --pulse {pulse} --timing {timing} {SMALL}")
        assert report["expected_sir_db"] > other["expected_sir_db"] - 1e-4


def test_a_sampled_tight_window_shows_its_floor(gabor):
    gabor("whframe fir -a 4 -M 8 --taps 8 -o w.h5")
    report = gabor.json(
        "channel-matrix --path 0,0,1 --carrier-spacing 1 --pulse w.h5 --carriers 40 --symbols 20 -o h.h5"
    )
    assert report["floor_sir_db"] < 60
    assert report["floor_sir_db"] == pytest.approx(report["sir_db"], abs=1)


def test_shifts_across_hundreds_of_carriers_still_give_a_matrix(gabor):
    report = gabor.json(f"channel-matrix --profile EVA --doppler 10MHz --carrier-spacing 15kHz {SMALL}")
    assert report["expected_sir_db"] is None
    assert "span too much" in gabor.err


def test_a_matched_receiver_has_no_expectation(gabor):
    assert gabor.json(f"channel-matrix {FADING} --receiver matched {SMALL}")["expected_sir_db"] is None
    assert "matched receiver" in gabor.err
    gabor.fails(f"channel-matrix {FADING} --receiver matched --esn0 10 {SMALL}", "--esn0", status=2)
