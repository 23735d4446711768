"""dgt --values, and the commands that read what it writes."""

import h5py
import numpy as np
import pytest

from tests.driver import attrs, error, noise, read
from tests.observing import drawn, images
from tests.reference.gabor import atoms
from tests.reference.measures import hann

SIGNAL = noise(96)
DGT = "dgt x.npy -a 4 -M 16 -w hann --rate 100"
FORMULAS = {"magnitude": np.abs, "power": lambda c: np.abs(c) ** 2, "db": lambda c: 20 * np.log10(np.abs(c))}


@pytest.fixture(autouse=True)
def _signal(gabor):
    np.save("x.npy", SIGNAL)


@pytest.mark.parametrize("values", FORMULAS)
@pytest.mark.parametrize("dgt_type", [1, 2, 7])
def test_the_values_are_those_of_the_defining_sum(gabor, values, dgt_type):
    gabor(f"{DGT} --type {dgt_type} --two-sided --values {values} -o s.h5")
    expected = FORMULAS[values](atoms(hann(16), 4, 16, 96, dgt_type=dgt_type).conj() @ SIGNAL)
    assert error(read("s.h5", "spectrogram"), expected[None]) < 1e-12


@pytest.mark.parametrize("flags", ["", "-w gauss --precision single --boundary zero", "--phase timeinv --compress"])
def test_it_is_the_file_of_the_coefficients_at_half_the_size(gabor, flags):
    gabor(f"{DGT} {flags} -o c.h5")(f"{DGT} {flags} --values magnitude -o s.h5")
    coefficients = read("c.h5")
    found = read("s.h5", "spectrogram")
    assert 2 * found.nbytes == coefficients.nbytes
    assert error(found, np.abs(coefficients)) < 1e-6
    own = {"kind": "spectrogram", "values": "magnitude"}
    assert attrs("s.h5") == attrs("c.h5") | own
    assert gabor.json("info s.h5")["values"] == "magnitude"


def test_an_image(gabor):
    line = "dgt image.npy --dims 2 -a 4 -M 8 -w hann"
    gabor(f"{line} -o c.h5")(f"{line} --values power -o s.h5")
    assert error(read("s.h5", "spectrogram"), np.abs(read("c.h5")) ** 2) < 1e-12
    gabor.fails("rephase s.h5 -o y.npy", "of an image")


@pytest.mark.parametrize("values", FORMULAS)
def test_others_read_it_as_magnitudes(gabor, values):
    gabor(f"{DGT} -o c.h5")(f"{DGT} --values {values} -o s.h5")(f"{DGT} --values magnitude -o m.h5")
    gabor("peaks c.h5 -o from-c.h5")("peaks s.h5 -o from-s.h5")("compare from-c.h5 from-s.h5 --tolerance 1e-10")
    pictures = [images(drawn(gabor, name))[0].get_array() for name in ("s.h5", "c.h5")]
    assert error(*pictures) < 1e-10
    np.save("x.npy", 1.25 * SIGNAL)
    gabor(f"{DGT} --values {values} -o louder.h5")
    assert gabor.json("compare m.h5 louder.h5", status=3)["max_error"] == pytest.approx(np.abs(read("c.h5")).max() / 4)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_silence_is_finite_in_decibels_and_comes_back_as_zero(gabor, precision):
    np.save("x.npy", np.zeros(96))
    gabor(f"{DGT} --values db --precision {precision} -o s.h5")
    assert np.isfinite(read("s.h5", "spectrogram")).all()
    assert gabor.json("rephase s.h5 -o y.npy")["spectral_convergence_db"] is None
    assert np.array_equal(np.load("y.npy"), np.zeros(96))


def test_what_needs_phases_refuses_it(gabor):
    gabor(f"{DGT} --values power -o s.h5")
    for line in ("idgt s.h5", "threshold s.h5 --level 1", "multiply s.h5 --frequency 1:20"):
        gabor.fails(f"{line} -o y.h5", "'spectrogram' file", "gabor rephase")
    gabor.fails("plot s.h5 --show phase -o y.png", "no phases", status=2)


def test_values_that_cannot_be_are_refused(gabor):
    gabor(f"{DGT} --values power -o s.h5")
    with h5py.File("s.h5", "r+") as file:
        file["spectrogram"][0, 5, 2] = -3
    gabor.fails("peaks s.h5 -o y.h5", "negative power -3 at frame 5 of channel 0")
    np.save("x.npy", 1e25 * SIGNAL)
    gabor.fails(f"{DGT} --values power --precision single -o y.h5", "overflows", "--precision double")


def test_update_knows_the_values(gabor):
    gabor(f"{DGT} --values power -o s.h5 --update")
    assert "1 up to date" in gabor(f"{DGT} --values power -o s.h5 --update").err
    assert "1 written" in gabor(f"{DGT} --values db -o s.h5 --update").err
