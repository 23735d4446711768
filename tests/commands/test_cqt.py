"""gabor cqt, and the commands that take its files."""

import h5py
import numpy as np
import pytest
import soundfile

from tests.driver import attrs, error, noise, read
from tests.reference import constant_q as reference

RATE = 8000
SHORT = "--rate 8k --frequency 110:1800"  # 49 bands, which invert up to a hop of 10


def groups(path):
    with h5py.File(path) as file:
        return [name for name in file if isinstance(file[name], h5py.Group)]


def tones(*pairs, length=2 * RATE):
    return sum(amplitude * np.sin(2 * np.pi * hertz * np.arange(length) / RATE) for hertz, amplitude in pairs)


@pytest.fixture
def x(gabor):
    np.save("x.npy", noise(1500, 2))
    return np.load("x.npy")


@pytest.mark.parametrize(
    ("flags", "rate", "low", "count", "scale"),
    [
        ("--rate 8k", 8000, 440 * 2 ** (-45 / 12), 83, (12, 0.7, 0)),
        ("--rate 8k --frequency 110:1760 --bins-per-octave 7 --bandwidth 1.2", 8000, 110, 29, (7, 1.2, 0)),
        ("--rate 8k --frequency 0:228.8 --spacing erb", 8000, 0, 13, (12, 0.7, 228.8 / 8000)),
        ("--rate 1 --frequency 0.01:0.04", 1, 0.01, 25, (12, 0.7, 0)),
        ("--rate 100M --frequency 1M:2M --bins-per-octave 96", 1e8, 1e6, 97, (96, 0.7, 0)),
        ("--frequency 0.1:", 1, 0.1, 27, (12, 0.7, 0)),
    ],
)
def test_one_hop_gives_the_defining_sum_with_its_axes(gabor, x, flags, rate, low, count, scale):
    gabor(f"cqt x.npy {flags} -a 250 -o q.h5")
    centres = reference.centres(low / rate, count, scale[0], scale[2])
    times = np.arange(0, 1501, 250)
    assert error(read("q.h5", "frequency"), centres * rate) < 1e-14
    assert error(read("q.h5", "time"), times / rate) < 1e-15
    assert error(read("q.h5"), np.array([reference.sums(lane, times, centres, *scale) for lane in x.T])) < 1e-12


@pytest.mark.parametrize("flags", ["", "--compress --matlab"])
def test_each_group_is_the_defining_sum_at_its_own_axes(gabor, x, flags):
    gabor(f"cqt x.npy {SHORT} --time 0.05: --channel 1 {flags} -o q.h5")
    assert groups("q.h5") == ["above", "below", "hop128", "hop16", "hop32", "hop64", "hop8"]
    for name in groups("q.h5")[2:]:
        times = np.rint(read("q.h5", f"{name}/time") * RATE) - 400
        assert set(np.diff(times)) == {int(name[3:])}
        right = reference.sums(x[400:, 1], times, read("q.h5", f"{name}/frequency") / RATE)
        assert error(read("q.h5", f"{name}/coefficients").view(complex)[0], right) < 1e-12
    gabor("cqt --inverse q.h5 -o y.npy")
    assert error(np.load("y.npy").ravel(), x[400:, 1]) < 1e-12


@pytest.mark.parametrize(("values", "right"), [("magnitude", 0.5), ("power", 0.25), ("db", 20 * np.log10(0.5))])
def test_a_sine_at_a_centre_reads_its_amplitude(gabor, values, right):
    np.save("x.npy", tones((440, 0.5)))
    gabor(f"cqt x.npy {SHORT} -a 0.5s --values {values} -o q.npy")
    assert np.load("q.npy").shape == (1, 5, 49)
    assert np.load("q.npy")[0, 2, 24] == pytest.approx(right, abs=1e-11)


@pytest.mark.parametrize(
    ("bits", "length", "flags"),
    [
        (16, 1, ""),
        (24, 40_000, ""),
        (16, 9000, "--precision single"),
        (24, 3000, "--bins-per-octave 6 --spacing erb"),
        (24, 3000, "--bins-per-octave 96 --frequency 2k:8k"),
        (24, 3000, "--frequency 500:2000 -a 49"),
    ],
)
def test_audio_comes_back_bit_for_bit(gabor, bits, length, flags):
    samples = np.random.default_rng(0).integers(-(2 ** (bits - 1)), 2 ** (bits - 1), (length, 2), np.int32) << (
        32 - bits
    )
    soundfile.write("x.wav", samples, 44100, f"PCM_{bits}")
    gabor(f"cqt x.wav {flags} -o q.h5")("cqt --inverse q.h5 -o y.wav")
    assert not gabor.err
    assert (soundfile.info("y.wav").subtype, soundfile.info("y.wav").samplerate) == (f"PCM_{bits}", 44100)
    assert np.array_equal(soundfile.read("y.wav", dtype="int32", always_2d=True)[0], samples)


def test_threads_change_no_byte(gabor):
    np.save("x.npy", noise(200_000))
    for threads in (1, 3):
        gabor(f"cqt x.npy --frequency 0.002:0.02 --threads {threads} -o q{threads}.h5")
    assert gabor.json("compare q1.h5 q3.h5")["relative_error"] == 0


def test_a_hop_too_large_is_told_and_the_hop_that_is_named_inverts(gabor, x):
    assert "with -a 10 it would" in gabor(f"cqt x.npy {SHORT} -a 11 -o q.h5").err
    assert gabor.json("info q.h5").items() >= {"inverts": False, "largest_hop": 10, "a": 11, "bands": 49}.items()
    gabor.fails("cqt --inverse q.h5 -o y.npy", "hop of 11", "-a 10 or less")
    gabor(f"cqt x.npy {SHORT} -a 10 -o q.h5")("cqt --inverse q.h5 -o y.npy")
    assert error(np.load("y.npy"), x) < 1e-12


def test_an_array_from_elsewhere_inverts_with_like(gabor):
    np.save("x.npy", tones((220, 1), (880, 1)))
    gabor(f"cqt x.npy {SHORT} -a 8 -o q.h5")(f"cqt x.npy {SHORT} -a 8 -o q.npy")
    np.save("edited.npy", np.load("q.npy") * (read("q.h5", "frequency") < 440))
    gabor("cqt --inverse edited.npy --like q.h5 -o y.npy")
    assert error(np.load("y.npy")[6000:10_000], tones((220, 1))[6000:10_000]) < 1e-9


@pytest.mark.parametrize(
    ("line", "phrase", "status"),
    [
        ("cqt x.npy -o r.h5", "give --rate, or a range", 2),
        ("cqt x.npy --frequency :0.2 -o r.h5", "give --rate, or a range", 2),
        ("cqt x.npy --frequency 10Hz:20Hz -o r.h5", "need a sample rate", 2),
        ("cqt x.npy --frequency 0.1:0.2 --spacing erb -o r.h5", "give --rate", 2),
        ("cqt x.npy --rate 8k --frequency 0:100 -o r.h5", "above zero", 2),
        ("cqt x.npy --rate 8k --frequency :20 -o r.h5", "give both ends", 2),
        ("cqt x.npy --rate 8k --frequency 100:5k -o r.h5", "5000 lies beyond", 1),
        ("cqt x.npy --rate 10 -o r.h5", "--frequency 0.05:4", 1),
        ("cqt x.npy --rate 8k --frequency 3900: -o r.h5", "start --frequency lower", 1),
        ("cqt x.npy --rate 8k --iq -o r.h5", "use gabor dgt", 1),
        ("cqt x.npy --rate 8k -o r.npy", "one hop, -a", 2),
        ("cqt x.npy --rate 8k --values db -o r.h5", "-a 512", 2),
        ("cqt x.npy --rate 100G --frequency 1:2 -o r.h5", "of memory", 1),
        ("cqt --inverse q.h5 -a 8 -o r.npy", "does not apply", 2),
        ("cqt --inverse db.h5 -o r.npy", "no phases", 1),
        ("threshold db.h5 --level 1 -o r.h5", "no phases", 1),
        ("multiply q.h5 --mask x.npy -o r.h5", "takes no --mask", 2),
        ("multiply q.h5 --time 5: -o r.h5", "outside the signal", 1),
        ("multiply q.h5 --frequency 441:442 -o r.h5", "no band lies", 1),
        ("compare q.h5 x.npy", "only with another", 1),
        *(
            (f"{name} q.h5 -o r.h5", "cqt --inverse", 1)
            for name in ("cqt", "dgt", "idgt", "peaks", "rephase", "denoise")
        ),
    ],
)
def test_refusals_give_a_remedy(gabor, x, line, phrase, status):
    if "q.h5" in line:
        gabor(f"cqt x.npy {SHORT} -o q.h5")
    if "db.h5" in line:
        gabor(f"cqt x.npy {SHORT} -a 8 --values db -o db.h5")
    gabor.fails(line, phrase, status=status)


def test_a_damaged_file_is_refused(gabor, x):
    gabor(f"cqt x.npy {SHORT} -o q.h5")
    with h5py.File("q.h5", "r+") as file:
        file["hop16/coefficients"][1, 5, 0] = np.nan
    gabor.fails("cqt --inverse q.h5 -o y.npy", "hop16", "NaN at frame 5 of channel 1")
    with h5py.File("q.h5", "r+") as file:
        file.attrs["bands"] = 48
    gabor.fails("cqt --inverse q.h5 -o y.npy", "damaged")


def test_much_memory_is_announced(gabor, x, monkeypatch):
    monkeypatch.setattr("gabor_cli.jobs.memory._USUAL_BYTES", 50e6)
    assert "MB of memory" in gabor(f"cqt x.npy {SHORT} -o q.h5").err


@pytest.mark.parametrize("hop", ["", "-a 10"])
class TestBothLayouts:
    def all_values(self, path):
        names = groups(path) + [""] * ("a" in attrs(path))
        return np.concatenate([read(path, f"{name}/coefficients").ravel() for name in names])

    def test_compare_sees_every_group(self, gabor, x, hop):
        gabor(f"cqt x.npy {SHORT} {hop} -o q.h5")(f"cqt x.npy {SHORT} {hop} -o r.h5")
        with h5py.File("r.h5", "r+") as file:
            file["below/coefficients"][1, 7, 0] += 2
        report = gabor.json("compare q.h5 r.h5", status=3)
        assert report["relative_error"] == pytest.approx(2 / np.linalg.norm(self.all_values("q.h5")))
        gabor(f"cqt x.npy {SHORT} -a 100 -o r.h5").fails("compare q.h5 r.h5", "shapes differ", status=3)

    def test_threshold_keeps_the_largest_of_all_groups(self, gabor, x, hop):
        gabor(f"cqt x.npy {SHORT} {hop} -o q.h5")
        values = self.all_values("q.h5")
        report = gabor.json("threshold q.h5 --keep 10% -o t.h5")
        level = np.sort(abs(values))[-round(len(values) / 10)]
        assert (report["total"], report["kept"], report["levels"]) == (len(values), round(len(values) / 10), [level])
        assert np.array_equal(self.all_values("t.h5"), np.where(abs(values) >= level, values, 0))

    def test_threshold_keeps_the_lowest_bands_and_reports_their_energy(self, gabor, hop):
        np.save("x.npy", tones((50, 1), (220, 1), (880, 2), (3000, 2)))
        gabor(f"cqt x.npy {SHORT} {hop} -o q.h5")
        assert gabor.json("threshold q.h5 --bands 24 -o t.h5")["energy_kept"] == pytest.approx(0.2, abs=0.005)
        gabor("cqt --inverse t.h5 -o y.npy")
        assert error(np.load("y.npy")[6000:10_000], tones((50, 1), (220, 1))[6000:10_000]) < 1e-9

    def test_the_automatic_level_finds_white_noise_in_every_band(self, gabor, hop):
        np.save("x.npy", tones((440, 1)) + 0.1 * noise(2 * RATE))
        gabor(f"cqt x.npy {SHORT} {hop} -o q.h5")
        assert gabor.json("threshold q.h5 --auto -o t.h5")["noise"] == [pytest.approx(0.1, rel=0.1)]
        assert not gabor.err
        gabor("cqt --inverse t.h5 -o y.npy")
        assert np.std(np.load("y.npy") - tones((440, 1))) < 0.035

    def test_steady_tones_are_not_taken_for_coloured_noise(self, gabor, hop):
        chord, white = tones((700, 1), (1500, 1), (1560, 1)), noise(2 * RATE)
        np.save("x.npy", chord + 0.01 * white)
        gabor(f"cqt x.npy {SHORT} {hop} -o q.h5")
        assert gabor.json("threshold q.h5 --auto -o t.h5")["noise"] == [pytest.approx(0.01, rel=0.1)]
        assert not gabor.err
        np.save("x.npy", chord + 0.01 * np.cumsum(white))
        gabor(f"cqt x.npy {SHORT} {hop} -o q.h5")("threshold q.h5 --auto -o t.h5")
        assert "not white" in gabor.err

    def test_multiply_removes_a_region(self, gabor, hop):
        np.save("x.npy", tones((220, 1), (880, 1), (3000, 1), length=4 * RATE))
        gabor(f"cqt x.npy {SHORT} {hop} -o q.h5")
        gabor("multiply q.h5 --time 2: --frequency 440: --gain 0.25 -o m.h5")
        assert not gabor.err
        gabor("cqt --inverse m.h5 -o y.npy")
        assert error(np.load("y.npy")[:12_000], np.load("x.npy")[:12_000]) < 1e-9
        right = tones((220, 1), (880, 0.25), (3000, 0.25), length=4 * RATE)
        assert error(np.load("y.npy")[21_000:27_000], right[21_000:27_000]) < 1e-9
        gabor("multiply q.h5 --time 0:4 --subtype DOUBLE -o silent.wav")
        assert not soundfile.read("silent.wav")[0].any()


@pytest.mark.parametrize(
    ("region", "phrase"),
    [("--frequency 45:200", "edge at 45"), ("--frequency 440:441", "finer than"), ("--time 0.05:0.06", "shorter than")],
)
def test_a_region_that_the_bands_cannot_resolve_is_warned_of(gabor, x, region, phrase):
    assert phrase in gabor(f"cqt x.npy {SHORT} -o q.h5")(f"multiply q.h5 {region} -o m.h5").err


def test_levels_compare_as_magnitudes_and_one_hop_as_an_array(gabor, x):
    for flags in ("--values db -o db.h5", "--values power -o power.h5", "-o q.h5", "-o q.npy"):
        gabor(f"cqt x.npy {SHORT} -a 8 {flags}")
    gabor("compare db.h5 power.h5 --tolerance 1e-13")("compare q.h5 q.npy --tolerance 0")


@pytest.mark.parametrize(("hertz", "offset", "warns"), [(5, 0, True), (5, 100, True), (200, 100, False)])
def test_power_below_the_default_range_is_warned_of(gabor, hertz, offset, warns):
    np.save("x.npy", offset + np.sin(2 * np.pi * hertz * np.arange(4000) / 1000))
    gabor("cqt x.npy --rate 1k -a 500 -o q.npy")
    assert ("100% of the power" in gabor.err and "--frequency 2:" in gabor.err) if warns else gabor.err == ""


def test_what_lies_outside_the_bands_is_not_passed_over(gabor):
    np.save("x.npy", np.sin(np.arange(4000)) + np.sin(2 * np.pi * 220 * np.arange(4000) / 8000) / 2)
    gabor("cqt x.npy --rate 8k --frequency 200:500 -a 16 -o q.h5")
    assert "is lost; write .h5" in gabor("multiply q.h5 --time 0.1:0.4 -o m.npy").err
    assert "taken from q.h5, unedited" in gabor("cqt --inverse m.npy --like q.h5 -o y.npy").err
    assert "most of what is kept lies below or above" in gabor("threshold q.h5 --keep 10% -o t.h5").err
    gabor.fails("multiply q.h5 --frequency 800:1000 -o m.h5", "run from 200 to 475.683")
    gabor.fails("multiply q.h5 --frequency 402:420 -o m.h5", "23.7852 apart")
