"""ofdm with noise at the antenna, against the closed forms for white noise and for Rayleigh fading."""

import shutil

import numpy as np
import pytest
from scipy import special

from tests.driver import ROOT, read, read_csr

FLAT = "--profile EPA --doppler 5 --pulse cp-ofdm --carrier-spacing 15kHz --density 1.25"


@pytest.mark.parametrize("flags", ["--pulse cp-ofdm --density 1.25", "--receiver dual --density 1.1"])
def test_a_prefix_and_a_dual_cost_what_their_energy_says(gabor, flags):
    link = gabor.json(f"channel-matrix --path 0,0,3j --carrier-spacing 15kHz {flags} --carriers 8 --symbols 6 -o h.h5")
    cost = 1.25 if "cp" in flags else link["receiver_energy"]
    (row,) = gabor.json("ofdm h.h5 --esn0 7dB -o e.h5")["results"]
    assert cost > 1.2
    assert row["ber_one_tap"] == pytest.approx(special.erfc(np.sqrt(10**0.7 / cost / 2)) / 2, rel=0.04)
    assert row["evm_one_tap"] == pytest.approx(np.sqrt(cost / 10**0.7), rel=0.01)
    assert (row["esn0_db"], read("e.h5", "esn0").tolist()) == (7, [7])
    assert "snr_db" not in row


def test_mmse_knows_the_colour_of_the_noise(gabor):
    """With a perfect channel and γ = g, the matrix is the noise's covariance too."""
    gabor("channel-matrix --path 0,0,1 --carrier-spacing 1 --density 1.05 --carriers 20 --symbols 4 -o h.h5")
    gram = read_csr("h.h5", "matrix").toarray()
    gains = np.diag(gram @ np.linalg.inv(gram + 0.1 * np.eye(80))).real
    (row,) = gabor.json("ofdm h.h5 --esn0 10 --equalizer mmse")["results"]
    assert row["evm_mmse"] == pytest.approx(np.sqrt(np.mean(1 / gains - 1)), rel=0.01)


@pytest.mark.parametrize(("grid", "count"), [("--carriers 2 --symbols 1", 300), ("--carriers 44 --symbols 3", 30)])
def test_rayleigh_fading_has_its_closed_form_inside_the_interval(gabor, grid, count):
    gabor(f"channel-matrix {FLAT} {grid} -o h.h5")
    report = gabor.json(f"ofdm h.h5 --esn0 3,12 --realizations {count} --blocks 10 -o e.h5")
    assert "evm_one_tap and evm_mmse, which more realisations may never settle; use ber_one_tap" in gabor.err
    for row in report["results"]:
        per_bit = 10 ** (row["esn0_db"] / 10) / 1.25 / 2
        rate = (1 - np.sqrt(per_bit / (1 + per_bit))) / 2
        for name in ("one_tap", "mmse"):
            assert row[f"ber_{name}_low"] < rate < row[f"ber_{name}_high"]
            assert row[f"ber_{name}_high"] - row[f"ber_{name}_low"] < 12 * rate / np.sqrt(count)
    assert read("e.h5", "bit_error_rate_high")[0, 1] == report["results"][1]["ber_one_tap_high"]
    assert report["realizations"] == count


def test_without_fading_the_interval_is_about_that_of_the_bits(gabor):
    gabor("channel-matrix --path 0,0,2 --symbol-period 1 --density 9 --carriers 4 --symbols 1 -o h.h5")
    report = gabor.json("ofdm h.h5 --esn0 7 --realizations 20 --blocks 500 --equalizer one-tap")
    assert "evm" not in gabor.err
    (row,) = report["results"]
    rate = special.erfc(np.sqrt(10**0.7 / 2)) / 2
    assert row["ber_one_tap_low"] < rate < row["ber_one_tap_high"]
    assert 4 < (row["ber_one_tap_high"] - row["ber_one_tap_low"]) / np.sqrt(rate / report["bits"]) < 7


def test_realisations_depend_on_the_seed_and_not_on_the_threads_or_the_stored_draw(gabor):
    gabor(f"channel-matrix {FLAT} --carriers 44 --symbols 3 -o a.h5")
    gabor(f"channel-matrix {FLAT} --carriers 44 --symbols 3 --seed 7 -o b.h5")
    flags = "--esn0 5 --realizations 17 --blocks 1 --equalizer one-tap"
    first = gabor.json(f"ofdm a.h5 {flags} --threads 1")["results"]
    assert gabor.json(f"ofdm b.h5 {flags} --threads 3")["results"] == first
    assert gabor.json(f"ofdm a.h5 {flags} --seed 1")["results"] != first


def test_bad_requests(gabor):
    gabor("channel-matrix --profile EVA --receiver matched --carriers 2 --symbols 2 -o h.h5")
    gabor("ofdm h.h5 --esn0 10 --blocks 2")
    gabor.fails("ofdm h.h5 --realizations 5", "matched", "--realizations")
    gabor.fails("ofdm h.h5 --snr 5 --esn0 5", "--esn0", status=2)
    gabor.fails("ofdm h.h5 --snr 5 --realizations 5", "use --esn0", status=2)
    gabor.fails("ofdm h.h5 --oqam", "channel-matrix --oqam")


@pytest.mark.parametrize("flags", ["--esn0 10", "--realizations 5"])
def test_a_matrix_of_the_first_release_is_refused_only_what_it_lacks(gabor, flags):
    shutil.copy(ROOT / "tests/project/format_1/channel-matrix.h5", "old.h5")
    gabor.fails(f"ofdm old.h5 {flags}", "make it again", "--snr")
    assert gabor.json("ofdm old.h5 --blocks 2")["results"][0]["snr_db"] == 0
