import numpy as np
import pytest

from gabor_cli.units import Quantity, parse_quantity
from tests.driver import attrs


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("10ms", 0.01, "s"),
        ("2us", 2e-6, "s"),
        ("300 ns", 300e-9, "s"),
        ("1.5min", 90, "s"),
        ("4k", 4000, ""),
        ("2.4M", 2.4e6, ""),
        ("44.1khz", 44100, "Hz"),
        ("2.4GHz", 2.4e9, "Hz"),
        ("5mHz", 0.005, "Hz"),
        ("-20dB", -20, "dB"),
        ("10%", 0.1, "%"),
        ("1e-3s", 0.001, "s"),
        ("1/16", 0.0625, ""),
        ("1/15k", 1 / 15000, ""),
        (".5", 0.5, ""),
    ],
)
def test_quantities(text, value, unit):
    assert parse_quantity(text) == Quantity(value, unit)


@pytest.mark.parametrize(
    "text", ["", "ms", "1m", "5mhz", "1/2ms", "1/0", "nan", "inf", "1e999", "1.2.3", "1,5", "3 k Hz"]
)
def test_what_is_unclear_is_no_quantity(text):
    assert parse_quantity(text) is None


def test_sizes_in_time_follow_the_rate(gabor):
    gabor("dgt stereo.wav -a 10ms -M 40ms -L 1.2s -o c.h5")("dgt radio.npy --rate 1MHz -a 16us -M 1k -o r.h5")
    assert [attrs("c.h5")[key] for key in "aML"] == [80, 320, 9600]
    assert [attrs("r.h5")[key] for key in ("a", "M", "sample_rate")] == [16, 1000, 1e6]
    assert gabor("zak stereo.wav -a 5ms -o z.h5").json("info z.h5")["a"] == 40
    np.save("x.npy", np.ones(99))
    gabor.fails("dgt x.npy -a 10ms -o c.h5", "sample rate", "--rate", status=2)
    gabor.fails("dgt stereo.wav -a 1us -o c.h5", "less than a sample", status=2)
    gabor.fails("dgt stereo.wav -a 10Hz -o c.h5", "10ms", status=2)
