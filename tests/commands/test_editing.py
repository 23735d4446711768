import h5py
import numpy as np
import pytest
import soundfile

from tests.driver import error, noise, read

RATE = 8000
TIMES = np.arange(2 * RATE) / RATE


def tone(frequency, amplitude=1.0):
    return amplitude * np.cos(2 * np.pi * frequency * TIMES + 1)


def amplitude_at(signal, frequency):
    taper = np.hanning(len(TIMES))
    return abs(2 * (signal * taper) @ np.exp(2j * np.pi * frequency * TIMES)) / taper.sum()


@pytest.mark.parametrize(("forward", "back"), [("dgt", "idgt"), ("mdct", "mdct --inverse")])
@pytest.mark.parametrize("mode", ["hard", "soft"])
def test_the_automatic_level_denoises(gabor, forward, back, mode):
    clean = soundfile.read("sound.wav")[0]
    hiss = noise(len(clean)) * clean.std() / 10**0.25
    np.save("noisy.npy", clean + hiss)
    report = gabor(f"{forward} noisy.npy -M 512 -o c.h5").json(f"threshold c.h5 --auto --mode {mode} -o t.h5")
    assert report["noise"] == pytest.approx([hiss.std()], rel=0.08)
    gabor(f"{back} t.h5 -o out.npy")
    assert np.linalg.norm(np.load("out.npy") - clean) < np.linalg.norm(hiss) / 2


@pytest.mark.parametrize("command", ["wilson -M 16", "mdct -M 32", "wilson -M 4 --dims 2"])
def test_keeping_the_largest_gives_parsevals_error(gabor, blocks, command):
    np.save("x.npy", x := noise(512, 8))
    report = gabor(f"{command} x.npy -o c.h5").json("threshold c.h5 --keep 1/8 -o t.h5")
    gabor(f"{command.split()[0]} --inverse t.h5 -o y.npy")
    dropped = np.sort(read("c.h5") ** 2, axis=None)[:-512].sum()
    assert (report["kept"], report["total"], np.count_nonzero(read("t.h5"))) == (512, 4096, 512)
    assert np.sum((np.load("y.npy") - x) ** 2) == pytest.approx(dropped, rel=1e-12)
    assert report["energy_kept"] == pytest.approx(1 - dropped / np.sum(x**2), rel=1e-12)


def test_a_zak_transform_is_thresholded_and_inverts(gabor, blocks):
    np.save("x.npy", x := noise(600, 2, complex=True))
    report = gabor("zak x.npy -a 20 -o z.h5").json("threshold z.h5 --keep 1/4 -o t.h5")
    gabor("zak --inverse t.h5 -o y.npy")
    dropped = np.sort(np.abs(read("z.h5")) ** 2, axis=None)[:-300].sum()
    assert np.count_nonzero(read("t.h5")) == report["kept"] == 300
    assert np.linalg.norm(np.load("y.npy") - x) ** 2 == pytest.approx(dropped, rel=1e-12)
    assert report["energy_kept"] == pytest.approx(1 - dropped / np.linalg.norm(x) ** 2, rel=1e-12)
    assert gabor.json("threshold z.h5 --auto -o t.h5")["noise"] == pytest.approx(x.std(axis=0), rel=0.1)
    gabor.fails("threshold z.h5 --bands 2 -o b.h5", "no bands", "--keep", status=2)


@pytest.mark.parametrize("precision", ["double", "single"])
def test_hard_and_soft_levels(gabor, precision):
    gabor(f"dgt stereo.wav -M 128 --precision {precision} -o c.h5")
    values = read("c.h5")
    gabor("threshold c.h5 --level 0.1 -o hard.h5")("threshold c.h5 --level 0.1 --mode soft -o soft.h5")
    assert np.array_equal(read("hard.h5"), values * (np.abs(values) >= 0.1))
    assert read("soft.h5").dtype == values.dtype
    shrunk = np.exp(1j * np.angle(values)) * np.maximum(np.abs(values) - 0.1, 0)
    assert error(read("soft.h5"), shrunk) < 8 * np.finfo(values.dtype).eps


@pytest.mark.parametrize(
    ("command", "columns"),
    [
        ("dgt -M 8", [0, 1, 2]),
        ("dgt -M 8 --two-sided", [0, 1, 2, 6, 7]),
        ("mdct -M 8", [0, 1, 2]),
        ("wilson -M 4", [0, 1, 2, 5, 6]),
    ],
)
def test_the_lowest_bands(gabor, command, columns):
    gabor(f"{command} stereo.wav -o c.h5")("threshold c.h5 --bands 3 -o t.h5")
    assert np.flatnonzero(read("t.h5").any(axis=(0, 1))).tolist() == columns
    assert np.array_equal(read("t.h5")[..., columns], read("c.h5")[..., columns])


def test_a_mask_of_ones_changes_nothing(gabor):
    np.save("ones.npy", np.ones(513))
    gabor("multiply stereo.wav --mask ones.npy -o same.wav")("compare stereo.wav same.wav --tolerance 0")
    gabor("dgt stereo.wav -o c.h5")("multiply c.h5 --mask ones.npy -o same.h5")("compare c.h5 same.h5 --tolerance 0")


@pytest.mark.parametrize("source", ["x.npy --rate 8000", "dgt.h5", "two-sided.h5", "wilson.h5"])
def test_masking_one_tone_leaves_the_other(gabor, source):
    np.save("x.npy", tone(1000.3, 0.4) + tone(2500.7, 0.4))
    gabor("dgt x.npy --rate 8000 -o dgt.h5")("dgt x.npy --rate 8000 --two-sided -o two-sided.h5")
    gabor("wilson x.npy --rate 8000 -M 256 -o wilson.h5")
    for flag, removed, left in (("", 1000.3, 2500.7), ("--invert", 2500.7, 1000.3)):
        assert gabor(f"multiply {source} --frequency 800:1200 {flag} -o y.wav").err == ""
        result = soundfile.read("y.wav")[0]
        assert amplitude_at(result, removed) < 0.4e-3
        assert amplitude_at(result, left) == pytest.approx(0.4, rel=1e-4)


@pytest.mark.parametrize("command", ["dgt -M 64", "wilson -M 16"])
def test_a_region_in_time(gabor, command):
    np.save("x.npy", x := tone(700))
    gabor(f"{command} x.npy --rate 8000 -o c.h5")("multiply c.h5 --time 0.5:1 --gain 0.25 -o y.wav")
    away = (np.abs(TIMES - 0.5) > 0.05) & (np.abs(TIMES - 1) > 0.05)
    assert error(soundfile.read("y.wav")[0][away], (x * np.where((TIMES > 0.5) & (TIMES < 1), 0.25, 1))[away]) < 1e-9


@pytest.mark.parametrize(
    "shape", [(2, 3, 125, 33), (125, 33), (33,), (125, 1), (2, 1, 1, 1), (3, 1, 33), (2, 1, 125, 33), ()]
)
@pytest.mark.parametrize("order", ["C", "F"])
def test_masks_broadcast(gabor, blocks, shape, order):
    gabor("dgt stereo.wav -a 64 -M 64 -w gauss -w hann -w sech -o c.h5")
    np.save("m.npy", mask := np.array(noise(*shape, complex=order == "F"), order=order))
    gabor("multiply c.h5 --mask m.npy -o out.h5")
    assert error(read("out.h5"), read("c.h5") * mask) < 1e-15


def test_a_mask_for_each_frame_and_one_of_the_wrong_shape(gabor):
    gabor("dgt stereo.wav -a 64 -M 128 -o c.h5")
    with h5py.File("m.h5", "w") as file:
        file["frames"], file["wrong"] = np.arange(126) % 2 == 0, np.ones((65, 126))
    gabor("multiply c.h5 --mask m.h5:/frames -o out.h5")
    assert np.array_equal(read("out.h5"), read("c.h5") * (np.arange(126) % 2 == 0)[:, None])
    gabor.fails("multiply c.h5 --mask m.h5:/wrong -o out.h5", "(65, 126)", "(2, 126, 65)")


@pytest.mark.parametrize(
    "flags", ["", "-w hann", "-w blackman:600 --two-sided", "--type 3", "-M 999 -a 111 --type 4 --boundary zero"]
)
def test_two_tones_are_found_to_a_tenth_of_a_bin(gabor, flags):
    np.save("x.npy", tone(2222.2, 0.5) + tone(443.21, 0.05) + 1e-4 * noise(len(TIMES)))
    report = gabor(f"dgt x.npy --rate 8000 {flags} -o c.h5").json("peaks c.h5 -n 2")
    rows = [row for row in report["peaks"] if 0.3 < row["time"] < 1.7]
    found = np.array([[row["frequency"], row["amplitude"]] for row in rows]).reshape(-1, 2, 2)
    assert report["units"] == {"time": "s", "frequency": "Hz"}
    assert len(found) > 40
    assert np.abs(found[..., 0] - [443.21, 2222.2]).max() < 0.1 * RATE / 1024
    assert np.abs(found[..., 1] / [0.05, 0.5] - 1).max() < 0.05


def test_peaks_at_the_ends_of_the_band_and_below_zero(gabor):
    np.save("real.npy", 2 + 0.5 * (-1.0) ** np.arange(256))
    np.save("complex.npy", 3 * np.exp(-2j * np.pi * 0.2 * np.arange(320)))
    gabor("peaks real.npy -M 32 -n 3 --range 40 --boundary periodic -o real.h5")
    gabor("peaks complex.npy -M 32 -n 1 --boundary periodic -o complex.h5")
    assert np.allclose(
        read("real.h5", "peaks")[..., ::2], [[0, 2], [0.5, 0.5], [np.nan] * 2], atol=1e-12, equal_nan=True
    )
    assert np.allclose(read("complex.h5", "peaks")[..., ::2], [-0.2, 3], atol=1e-9)


def test_peaks_agree_in_every_form(gabor):
    line = "peaks stereo.wav -n 3 -M 256 -w hann -w gauss"
    listed = np.array([list(row.values()) for row in gabor.json(line)["peaks"]])
    printed = np.loadtxt(gabor(line).out.splitlines(), skiprows=1)
    gabor(f"{line} -o p.csv")(f"{line} -o p.h5")
    assert np.array_equal(np.loadtxt("p.csv", delimiter=",", skiprows=1), listed)
    assert np.allclose(printed, listed, rtol=1e-7, atol=0)
    stored = read("p.h5", "peaks").transpose(2, 0, 1, 3, 4).reshape(-1, 3)
    assert np.array_equal(stored[~np.isnan(stored[:, 0])], listed[:, 3:6])


def test_silence_has_no_peaks_and_no_noise(gabor):
    np.save("x.npy", np.zeros(2000))
    assert gabor.json("peaks x.npy")["peaks"] == []
    assert gabor("dgt x.npy -o c.h5").json("threshold c.h5 --auto -o t.h5")["kept"] == 0


@pytest.mark.parametrize(
    ("line", "phrases", "status"),
    [
        ("threshold c.h5", ["--level", "--bands"], 2),
        ("threshold c.h5 --auto --keep 0.1", ["only one"], 2),
        ("threshold c.h5 --keep 5", ["at most 1"], 2),
        ("threshold sound.wav --auto", ["coefficients"], 1),
        ("multiply c.h5", ["--mask"], 2),
        ("multiply c.h5 --time 9:10", ["no frame", "0.992"], 1),
        ("multiply c.h5 --frequency 5000:", ["no bin", "4000"], 1),
        ("multiply c.h5 --frequency 9:1", ["lower end first"], 2),
        ("multiply c.h5 --time :1 -M 64", ["analysed already", "--bins"], 2),
        ("peaks m.h5", ["'mdct'"], 1),
    ],
)
def test_bad_requests(gabor, line, phrases, status):
    gabor("dgt stereo.wav -o c.h5")("mdct stereo.wav -o m.h5").fails(f"{line} -o out.h5", *phrases, status=status)
