"""Files that say two things at once are warned of, and a flag settles them."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io

from tests.driver import noise, read


@pytest.mark.parametrize(("headings", "gain"), [("h_r,h_i", 1 + 2j), ("gain_i,gain_r", 2 + 1j), ("i,q", 1 + 2j)])
def test_the_letter_i_is_imaginary_unless_there_is_a_q(gabor, headings, gain):
    Path("p.csv").write_text(f"delay,doppler,{headings}\n0,0,1,2\n")
    np.save("x.npy", x := noise(50, complex=True))
    assert "warning" not in gabor("propagate x.npy --rate 1M --paths p.csv -o y.h5").err
    assert read("y.h5", "signal")[:, 0] == pytest.approx(gain * x)


def test_rates_at_two_levels_of_a_file_are_warned_of(gabor):
    scipy.io.savemat("b.mat", {"fs": 48828.0, "bearing": {"rate": 25.0, "gs": noise(99)}})
    assert gabor.json("info b.mat")["sample_rate"] == 25
    assert "give --rate 48828" in gabor.err
    assert (gabor.json("info b.mat --rate 48828")["sample_rate"], gabor.err) == (48828, "")


def test_a_title_that_no_unit_reconciles_with_the_times_is_warned_of(gabor):
    for name, step in (("odd.csv", 0.001), ("ms.csv", 2)):
        np.savetxt(
            name, np.c_[step * np.arange(50), noise(50)], "%g", ",", header="Sample Rate: 500 Hz\ntime,a", comments=""
        )
    assert gabor.json("info odd.csv")["sample_rate"] == 500
    assert "give --rate 1000" in gabor.err
    for flags in ("--rate 1000", "--time-column time"):
        assert gabor.json(f"info odd.csv {flags}")["sample_rate"] == 1000
    assert gabor.json("info ms.csv")["sample_rate"] == 500
    assert "warning" not in gabor.err


def test_a_repeated_header_is_not_taken_for_a_title(gabor):
    rows = "".join(f"{value:.3f} {-value:.3f} 7 1\n" for value in noise(70))
    Path("pages.txt").write_text(f"a b c d\n{rows}a b c d\n{rows}")
    gabor.fails("info pages.txt", "repeats the header")
