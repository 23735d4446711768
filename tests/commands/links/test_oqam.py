"""Offset QAM: real orthogonality, the pulses by their definitions, and the expected figure by Monte Carlo."""

import numpy as np
import pytest
from scipy import special

from tests.driver import error, noise, read
from tests.reference.channels import gaussian, integrated_matrix, lattice_entries

GRID = "--oqam --carrier-spacing 1 --first-carrier 3 --carriers 5 --symbols 4"


def phydyas(t):
    terms = [h * np.cos(np.pi * k * t / 2) for k, h in enumerate([0.5, 0.971960, 0.5**0.5, 0.235147])]
    return np.where(np.abs(t) < 2, sum(terms) / 2, 0)


def test_the_matrix_is_the_plain_one_with_its_phases(gabor):
    paths = np.array([[0.05, 0.1, 1, 0], [0.2, -0.1, 0, 0.5]])
    np.save("paths.npy", paths)
    report = gabor.json(f"channel-matrix --paths paths.npy {GRID} --dense -o h.h5")
    r, q = np.divmod(np.arange(20), 5)
    phases = 1j ** (q + r)
    plain = integrated_matrix(paths, phydyas, phydyas, 0.5, 1, 3, 5, 4, np.arange(-300, 500) / 100)
    expected = plain * phases / phases[:, None]
    assert error(read("h.h5", "matrix"), expected) < 1e-5
    powers = (expected * np.exp(-1j * np.angle(np.diag(expected)))[:, None]).real ** 2
    assert report["sir_db"] == pytest.approx(
        10 * np.log10(np.trace(powers) / (powers.sum() - np.trace(powers))), abs=1e-3
    )


@pytest.mark.parametrize(
    ("pulse", "design", "least_db"),
    [
        ("phydyas", "", 65.1),
        ("phydyas:overlap=3", "", 43),
        ("rrc", "", 58),
        ("rrc:rolloff=0.5,overlap=32", "", 77),
        ("iota", "", 200),
        ("rect", "", 250),
        ("w.h5", "whframe real gauss -M 32 --shifts 24 -P 2", 120),
        ("w.h5", "tight gauss:center=half -a 16 -M 32", 120),
    ],
)
def test_the_real_part_is_the_identity_on_a_timed_path(gabor, pulse, design, least_db):
    if design:
        gabor(f"{design} -o w.h5")
    report = gabor.json(f"channel-matrix --path 0.37,0,1 --timing 0.37 {GRID} --pulse {pulse} --dense -o h.h5")
    assert report["expected_sir_db"] > least_db
    assert min(report["floor_sir_db"], 140) == pytest.approx(min(report["expected_sir_db"], 140), abs=0.001)
    assert error(read("h.h5", "matrix").real, np.eye(20)) < 10 ** (-least_db / 20)
    assert report["density"] == 0.5


def test_many_delays_lose_the_share_of_their_power_that_comes_too_late(gabor):
    delays = np.r_[np.linspace(0, 0.01, 90), np.linspace(20, 20.01, 10)]
    np.save("paths.npy", np.column_stack([delays, np.linspace(-0.01, 0.01, 100), np.ones(100), np.zeros(100)]))
    report = gabor.json("channel-matrix --paths paths.npy --oqam --carrier-spacing 1 --carriers 6 --symbols 8 -o h.h5")
    assert report["lost_share"] == pytest.approx(0.1, abs=1e-4)
    # Each late echo brings twice its power over the lattice, and half of that is real.
    assert report["expected_sir_db"] == pytest.approx(10 * np.log10(9), abs=0.05)


def test_rrc_has_the_root_of_a_raised_cosine_for_its_spectrum(gabor):
    grid = "--oqam --carrier-spacing 1 --carriers 1 --symbols 1"
    gabor(f"channel-matrix --path 0,0,1 {grid} --pulse rrc:rolloff=0.4,overlap=40 -o h.h5")
    t = read("h.h5", "pulse_time")
    f = np.array([0, 0.2, 0.4, 0.5, 0.6, 0.9])
    spectrum = np.cos(2 * np.pi * np.outer(f, t)) @ read("h.h5", "pulse") * (t[1] - t[0])
    assert spectrum == pytest.approx(np.cos(np.pi / 2 * np.clip((f - 0.3) / 0.4, 0, 1)), abs=1e-3)


def test_iota_is_its_own_transform(gabor):
    gabor(
        f"channel-matrix --path 0,0,1 --oqam --carrier-spacing {0.5**0.5} --carriers 1 --symbols 1 --pulse iota -o h.h5"
    )
    t = read("h.h5", "pulse_time")
    pulse = read("h.h5", "pulse")
    near = np.abs(t) < 2
    assert error(np.cos(2 * np.pi * np.outer(t[near], t)) @ pulse * (t[1] - t[0]), pulse[near]) < 1e-9


@pytest.mark.parametrize(("name", "pulse"), [("phydyas", phydyas), ("gauss", gaussian(0.5**0.5))])
def test_the_expected_figure_is_the_mean_over_rayleigh_fading(gabor, name, pulse):
    flags = "--profile EPA --delay-spread 60ms --doppler 0.1 --oqam --carrier-spacing 1 --timing 20ms"
    report = gabor.json(f"channel-matrix {flags} --pulse {name} --carriers 1 --symbols 1 -o h.h5")
    rays = read("h.h5", "rays")
    t = np.arange(-80, 81) / 20
    lags = np.arange(-8, 9)
    steps = np.arange(-4, 5)
    tables = [
        lattice_entries((delay - 0.02, shift), pulse, pulse, 0.5, 1, lags, steps, t) for delay, shift in rays[:, :2]
    ]
    tables = (np.array(tables) * 1j ** np.add.outer(lags, steps)).reshape(len(rays), -1)
    entries = noise(20000, len(rays), complex=True) * np.sqrt(rays[:, 2] / 2) @ tables
    own = tables.shape[1] // 2
    powers = np.mean((entries * np.exp(-1j * np.angle(entries[:, own, None]))).real ** 2, axis=0)
    assert report["expected_sir_db"] == pytest.approx(
        10 * np.log10(powers[own] / (powers.sum() - powers[own])), abs=0.08
    )


@pytest.mark.parametrize("measure", ["--esn0", "--snr"])
def test_under_noise_alone_it_errs_as_qam_does(gabor, measure):
    gabor("channel-matrix --path 0.3,0,2j --timing 0.3 --oqam --carrier-spacing 1 --carriers 24 --symbols 6 -o h.h5")
    report = gabor.json(f"ofdm h.h5 --oqam {measure} 6 --blocks 600")
    assert report["bits"] == 600 * 24 * 6
    (row,) = report["results"]
    for name in ("one_tap", "mmse"):
        assert row[f"ber_{name}"] == pytest.approx(special.erfc(np.sqrt(10**0.6 / 2)) / 2, rel=0.07)
        assert row[f"evm_{name}"] == pytest.approx(10**-0.3, rel=0.01)


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--density 1.25", "0.5"),
        ("--symbol-period 1", "0.5"),
        ("--pulse cp-ofdm", "phydyas"),
        ("--receiver dual", "at least 1"),
        ("--pulse phydyas:overlap=5", "2, 3 or 4"),
        ("--pulse rrc:rolloff=2", "between 0 and 1"),
        ("--pulse rrc:overlap=nan", "whole number"),
        ("--pulse iota:width=2", "no options"),
    ],
)
def test_bad_requests(gabor, flags, phrase):
    gabor.fails(f"channel-matrix --path 0,0,1 {GRID} {flags} -o h.h5", phrase, status=2)


def test_a_pulse_that_is_not_orthogonal_brings_a_warning(gabor):
    assert "perfect channel" in gabor(f"channel-matrix --path 0,0,1 {GRID} --pulse gauss:tfr=8 -o h.h5").err


def test_an_overcomplete_real_frame_is_refused(gabor):
    gabor("whframe real gauss -M 8 --shifts 4 -P 4 -o w.h5")
    gabor.fails(f"channel-matrix --path 0,0,1 {GRID} --pulse w.h5 -o h.h5", "-P 2", status=2)
