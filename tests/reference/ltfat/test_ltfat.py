"""The command line gives LTFAT's own numbers, which make.py stored in results.npz."""

from pathlib import Path

import numpy as np
import pytest

from tests.driver import error, read

LTFAT = dict(np.load(Path(__file__).with_name("results.npz")))
LATTICE = "-a 6 -M 8"
GAUSS = "gauss:tfr=1.5"


@pytest.fixture(autouse=True)
def _signals(gabor):
    np.save("real.npy", LTFAT["real"])
    np.save("complex.npy", LTFAT["complex"])
    np.save("short.npy", LTFAT["complex"][:41])


@pytest.mark.parametrize(
    ("name", "window"),
    [
        ("pgauss", f"{GAUSS} -L 48"),
        ("pgauss_half", f"{GAUSS},center=half -L 48"),
        ("hamming_15", "hamming:15"),
        *((f"{name}_{n}", f"{name}:{n}") for name in ("hann", "sine", "blackman") for n in (12, 15)),
        *((f"itersine_{n}", f"vorbis:{n}") for n in (12, 15)),
    ],
)
def test_windows(gabor, name, window):
    gabor(f"window {window} -o w.npy")
    assert error(np.load("w.npy"), LTFAT[name]) < 1e-13


def test_sech_differs_by_its_norm_which_ltfat_takes_from_the_real_line(gabor):
    gabor("window sech:tfr=1.5 -L 48 -o w.npy")
    assert error(np.load("w.npy"), LTFAT["psech"] / np.linalg.norm(LTFAT["psech"])) < 1e-13


def test_an_even_hamming_window_differs_by_the_end_sample_that_ltfat_zeroes(gabor):
    gabor("window hamming:12,norm=peak -o w.npy")
    expected = LTFAT["hamming_12"] / LTFAT["hamming_12"][0]
    expected[6] = 0.08
    assert error(np.load("w.npy"), expected) < 1e-13


@pytest.mark.parametrize("algorithm", ["filterbank", "factorized"])
@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("dgt", f"complex.npy -w {GAUSS}"),
        ("dgt_timeinv", f"complex.npy -w {GAUSS} --phase timeinv"),
        ("dgt_hann", "complex.npy -w hann:12"),
        ("dgt_gauss", "complex.npy"),
        ("dgt_complex_window", "real.npy -w complex.npy --window-origin first"),
        ("dgt_padded", f"short.npy -w {GAUSS}"),
        ("dgtreal", f"real.npy -w {GAUSS}"),
        ("dgtreal_timeinv", f"real.npy -w {GAUSS} --phase timeinv"),
    ],
)
def test_dgt(gabor, name, flags, algorithm):
    gabor(f"dgt {flags} {LATTICE} --algorithm {algorithm} -o c.h5")
    assert error(read("c.h5")[0].T, LTFAT[name]) < 1e-13


def test_synthesis_with_another_window(gabor):
    gabor(f"dgt complex.npy -w {GAUSS} {LATTICE} -o c.h5")("idgt c.h5 -w hann:12 -o back.npy")
    assert error(np.load("back.npy"), LTFAT["idgt_hann"]) < 1e-13


@pytest.mark.parametrize("command", ["dual", "tight"])
@pytest.mark.parametrize(("suffix", "window"), [("", GAUSS), ("_hann", "hann:12")])
def test_canonical_windows(gabor, command, suffix, window):
    gabor(f"{command} {window} {LATTICE} -L 48 -o w.h5")
    assert error(read("w.h5", "window"), LTFAT[f"gab{command}{suffix}"]) < 1e-13


@pytest.mark.parametrize(("P", "Q", "lattice"), [(1, 2, LATTICE), (2, 3, "-a 4 -M 8"), (1, 4, "-a 4 -M 6")])
def test_staggered_lattices(gabor, P, Q, lattice):
    system = f"{GAUSS} {lattice} --stagger {P}/{Q} -L 48"
    gabor(f"dgt complex.npy -w {system} -o c.h5")(f"dual {system} -o dual.h5")(f"tight {system} -o tight.h5")
    assert error(read("c.h5")[0].T, LTFAT[f"dgt_{P}_{Q}"]) < 1e-13
    for command in ("dual", "tight"):
        assert error(read(f"{command}.h5", "window"), LTFAT[f"gab{command}_{P}_{Q}"]) < 1e-13


@pytest.mark.parametrize("bands", [3, 4])
@pytest.mark.parametrize(("name", "command"), [("dwilt", "wilson"), ("wmdct", "mdct")])
def test_wilson_bases(gabor, name, command, bands):
    gabor(f"{command} real.npy -M {bands} -w {GAUSS} --symmetry whole -o c.h5")
    assert error(read("c.h5")[0].T, LTFAT[f"{name}_{bands}"]) < 1e-13


@pytest.mark.parametrize(
    ("name", "flags"),
    [("thresh_hard", "--level 1.25"), ("thresh_soft", "--level 1.25 --mode soft"), ("largestr", "--keep 0.25")],
)
def test_thresholds(gabor, name, flags):
    gabor(f"dgt complex.npy -w {GAUSS} {LATTICE} -o c.h5")(f"threshold c.h5 {flags} -o t.h5")
    assert error(read("t.h5")[0].T, LTFAT[name]) < 1e-13
