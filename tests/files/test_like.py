import numpy as np
import pytest
import soundfile

from tests.driver import error, read


@pytest.mark.parametrize(
    ("forward", "back"),
    [
        ("zak", "zak --inverse"),
        ("dgt -a 32 -M 64", "idgt"),
        ("dgt -a 32 -M 64 -w hann -w gauss --boundary zero --phase timeinv", "idgt"),
        ("wilson -M 32", "wilson --inverse"),
        ("mdct -M 32", "mdct --inverse"),
        ("whframe analyze --frame f.h5", "whframe synthesize"),
    ],
)
@pytest.mark.parametrize("order", ["C", "F"])
def test_an_edited_array_comes_back(gabor, blocks, forward, back, order):
    gabor("whframe real gauss -M 64 --shifts 4 -P 2 -o f.h5")(f"{forward} stereo.wav -o c.h5")
    np.save("half.npy", np.array(read("c.h5") / 2, order=order))
    assert gabor(f"{back} half.npy --like c.h5 --subtype DOUBLE -o y.wav").err == ""
    samples, rate = soundfile.read("y.wav")
    assert rate == 8000
    assert error(samples, soundfile.read("stereo.wav")[0] / 2) < 1e-12


def test_arrays_that_do_not_fit(gabor):
    gabor("zak sound.wav -a 100 -o c.h5")
    plane = read("c.h5")[0]
    np.save("plane.npy", plane)
    gabor("zak --inverse plane.npy --like c.h5 -o y.wav")("compare sound.wav y.wav --tolerance 0")
    np.save("turned.npy", plane.T)
    gabor.fails("zak --inverse turned.npy --like c.h5 -o y.wav", "(1, 480, 100)", "transpose")
    np.save("sizes.npy", np.abs(plane))
    assert "phases are lost" in gabor("zak --inverse sizes.npy --like c.h5 -o y.npy").err
    gabor.fails("zak --inverse c.h5 --like c.h5 -o y.wav", "its own parameters", status=2)
    gabor.fails("zak --inverse plane.npy --like c.h5 -o c.h5", "never overwritten")


@pytest.mark.parametrize(
    ("shape", "remedy"),
    [((2, 9, 24), "swap its last two axes."), ((2, 9, 22), "axes and give it 24 rows"), ((2, 22, 9), "; give it 24")],
)
def test_an_array_in_the_layout_of_librosa_is_told_what_it_lacks(gabor, shape, remedy):
    np.save("x.npy", np.ones((96, 2)))
    np.save("theirs.npy", np.ones(shape))
    gabor("dgt x.npy -a 4 -M 16 -w hann -o c.h5")
    gabor.fails("rephase theirs.npy --like c.h5 -o y.npy", remedy, "give its -a and -M")
