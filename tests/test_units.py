import numpy as np
import pytest

from gabor_cli.units import Duration, Quantity, parse_quantity, samples_of
from tests.driver import attrs


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("10ms", 0.01, "s"),
        ("2us", 2e-6, "s"),
        ("300 ns", 300e-9, "s"),
        ("1.5min", 90, "s"),
        ("1m30s", 90, "s"),
        ("2h", 7200, "s"),
        ("1h2m3.5s", 3723.5, "s"),
        ("1h30min", 5400, "s"),
        ("-1h5s", -3605, "s"),
        ("4k", 4000, ""),
        ("2.4M", 2.4e6, ""),
        ("44.1khz", 44100, "Hz"),
        ("2.4GHz", 2.4e9, "Hz"),
        ("5mHz", 0.005, "Hz"),
        ("22µHz", 22e-6, "Hz"),
        ("22uHz", 22e-6, "Hz"),
        ("5mhz", 5e6, "Hz"),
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
    "text",
    ["", "ms", "1m", "1:30", "1m30", "30s1m", "10MS", "1/2ms", "1/0", "nan", "inf", "1e999", "1.2.3", "1,5", "3 k Hz"],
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


@pytest.mark.parametrize(("seconds", "samples"), [(0.0104, 10), (0.0106, 11), (0.0006, 1), (1.001, 1001)])
def test_a_time_is_rounded_to_the_nearest_sample(seconds, samples):
    assert samples_of(Duration(seconds), 1000) == samples


@pytest.mark.parametrize(("unit", "rate"), [("mhz", 2e6), ("MHz", 2e6), ("mHz", 2e-3), ("kHz", 2e3), ("Msps", 2e6)])
def test_a_unit_means_the_same_in_a_flag_and_in_a_file(gabor, unit, rate):
    np.save("x.npy", np.ones(9))
    np.savez("x.npz", x=np.ones(9), **{f"fs_{unit}": 2})
    assert gabor.json(f"info x.npy --rate 2{unit}")["sample_rate"] == gabor.json("info x.npz")["sample_rate"] == rate


def test_an_excerpt_in_hours_and_minutes(gabor):
    np.save("x.npy", np.ones(9000))
    report = gabor.json("info x.npy --rate 2 --time 1m30s:1h2m3.5s")
    assert (report["first_sample"], report["signal_length"]) == (180, 7447 - 180)
