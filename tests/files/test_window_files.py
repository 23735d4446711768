"""Several windows in one file from another program."""

import numpy as np
import pytest
import soundfile

from tests.driver import read

TIMES = np.arange(-16, 16)
WINDOWS = np.exp(-((TIMES / 6) ** 2)) * np.array([1 + TIMES / 40, TIMES / 8, np.cos(TIMES)]) / 2


@pytest.mark.parametrize("name", ["rows.npy", "fortran.npy", "first.npy", "channels.wav"])
def test_they_act_as_the_same_windows_named_one_by_one(gabor, name):
    np.save("rows.npy", WINDOWS)
    np.save("fortran.npy", np.asfortranarray(WINDOWS))
    np.save("first.npy", np.fft.ifftshift(WINDOWS, axes=1))
    soundfile.write("channels.wav", WINDOWS.T, soundfile.info("stereo.wav").samplerate, "DOUBLE")
    for number, window in enumerate(WINDOWS):
        np.save(f"{number}.npy", window)
    gabor("dgt stereo.wav -a 8 -M 16 -w 0.npy -w 1.npy -w 2.npy --window-origin middle -o each.h5")
    assert "read as 3 windows" in gabor(f"dgt stereo.wav -a 8 -M 16 -w {name} -o all.h5").err
    assert np.array_equal(read("all.h5"), read("each.h5"))


def test_columns_and_mixed_origins_are_refused(gabor):
    np.save("w.npy", WINDOWS.T)
    gabor.fails("dgt stereo.wav -a 8 -M 16 -w w.npy -o c.h5", "32 rows of 3 columns", "transpose")
    np.save("w.npy", [WINDOWS[0], np.fft.ifftshift(WINDOWS[0])])
    gabor.fails("dgt stereo.wav -a 8 -M 16 -w w.npy -o c.h5", "middle of another", "--window-origin")


def test_the_inverse_corrects_a_wrong_guess_at_their_time_zero(gabor):
    """The windows peak at their ends, so that they look as if time zero were first. Their squares sum to 1."""
    angle = np.pi / 4 + 0.3 * np.cos(TIMES)
    ends = np.abs(np.sin(np.pi * TIMES / 32))
    np.save("w.npy", ends * np.array([np.cos(angle), np.sin(angle)]) / np.sqrt(32))
    gabor("dgt stereo.wav -a 16 -M 32 -w w.npy --window-origin middle -o c.h5")
    assert "taken at the other place" in gabor("idgt c.h5 -w w.npy -o back.wav").err
    gabor("compare stereo.wav back.wav --tolerance 0")
