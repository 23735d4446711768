import numpy as np
import pytest
import soundfile

from tests.driver import attrs, error, noise, read
from tests.observing import drawn, images


@pytest.mark.parametrize(
    ("span", "first", "stop"), [("0.25:500ms", 2000, 4000), (":0.1", 0, 800), ("0.70001:", 5601, 8000)]
)
@pytest.mark.parametrize("command", ["dgt -M 64", "mdct -M 16 --boundary zero"])
def test_an_excerpt_has_its_samples_and_the_recordings_clock(gabor, blocks, command, span, first, stop):
    back = "idgt" if "dgt" in command else "mdct --inverse"
    assert gabor(f"{command} stereo.wav --time {span} --channel 1 -o c.h5").err == ""
    gabor(f"{back} c.h5 -o y.h5")
    assert error(read("y.h5", "signal")[:, 0], soundfile.read("stereo.wav")[0][first:stop, 1]) < 1e-13
    assert read("y.h5", "time") == pytest.approx(np.arange(first, stop) / 8000)
    assert read("c.h5", "time")[-attrs("c.h5")["first_frame"]] == first / 8000


def test_later_commands_keep_the_clock(gabor):
    gabor("dgt stereo.wav --time 0.5: -M 64 --boundary zero -o c.h5")("multiply c.h5 --time 0.75: -o y.wav")
    samples = soundfile.read("y.wav")[0]
    assert np.array_equal(samples[:1800], soundfile.read("stereo.wav")[0][4000:5800])
    assert not samples[2200:].any()
    gabor("idgt c.h5 -o y.h5")
    assert gabor.json("info y.h5 --time 0.6:0.7").items() >= {"first_sample": 4800, "signal_length": 800}.items()
    gabor("peaks stereo.wav --time 0.5: -M 64 -o p.h5")
    for name in ("c.h5", "p.h5"):
        assert images(drawn(gabor, name))[0].get_extent()[0] == pytest.approx(0.5 - 0.001)


def test_only_the_excerpt_is_read(gabor):
    values = noise(3000, 2)
    values[[999, 2000], 0] = values[1500, 1] = np.nan
    np.save("x.npy", values)
    gabor("dgt x.npy --time 1000:2000 --channel 0 -M 8 -o c.h5")
    gabor.fails("dgt x.npy --time 1000:2000 -M 8 -o c.h5", "sample 1500 of channel 1")


def test_compare_takes_the_excerpt_of_both(gabor):
    np.save("a.npy", np.arange(100.0))
    np.save("b.npy", np.minimum(np.arange(100.0), 49))
    gabor("compare a.npy b.npy --time :50 --tolerance 0")("compare a.npy b.npy --time :51", status=3)


def test_excerpts_that_are_not_there(gabor):
    assert "shorter than was asked for" in gabor("dgt stereo.wav --time 0.5:3 -o c.h5").err
    gabor.fails("dgt stereo.wav --time 2:3 -o d.h5", "runs from 0 to 1 s")
    gabor.fails("dgt stereo.wav --channel 2 -o d.h5", "0 to 1")
    gabor.fails("dgt radio.npy --time :1s -o d.h5", "--rate", status=2)
    gabor.fails("multiply radio.npy --frequency :0.1Hz -o d.h5", "--rate", status=2)
    gabor.fails("peaks c.h5 --channel 0", "analysed already", status=2)
    gabor.fails("dgt stereo.wav --channel 0 --channel 1 -o d.h5", "--channel is given twice", status=2)
    gabor.fails("dgt stereo.wav -o a.h5 -o b.h5", "--output is given twice", status=2)
    gabor.fails("plot stereo.wav --time :0.1 --time 0.5: -o d.png", "--time is given twice", status=2)
