"""gabor rephase. The fit is always measured again, from the signal that it wrote."""

import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.signal
import soundfile

from tests.driver import error, noise, read
from tests.reference.gabor import atoms
from tests.reference.measures import hann

TIMES = np.arange(1500)
FADE = np.sin(np.pi * TIMES / 1500) ** 0.5
SWEEPS = FADE * (np.exp(1j * (0.5 * TIMES + 2e-4 * TIMES**2)) + 0.5 * np.exp(-2.2j * TIMES + 3j * np.sin(TIMES / 90)))
LATTICE = "-a 16 -M 64"


def magnitudes(gabor, name, flags, output):
    gabor(f"dgt {name} {flags} --values magnitude -o {output}")
    return read(output, "spectrogram")


def convergence(gabor, flags, options="", original="x.npy"):
    """In dB, after checking that the report says the same."""
    wanted = magnitudes(gabor, original, flags, "m.h5")
    report = gabor.json(f"rephase m.h5 {options} --subtype DOUBLE -o y.{original}")
    found = magnitudes(gabor, f"y.{original}", flags, "again.h5")
    measured = 20 * np.log10(np.linalg.norm(found - wanted) / np.linalg.norm(wanted))
    assert report["spectral_convergence_db"] == pytest.approx(measured, abs=0.05)
    return measured


@pytest.fixture
def small_pieces(monkeypatch):
    return lambda: monkeypatch.setattr("gabor_cli.engine.estimation.phase.projection.Projector.block", lambda *_: 2)


def test_the_sample_sound(gabor):
    assert convergence(gabor, "-a 128 -M 512 -w hann", original="sound.wav") < -33
    gabor("rephase m.h5 --iterations 0 -o y.wav")
    found = soundfile.info("y.wav")
    assert (found.frames, found.samplerate, found.subtype) == (48000, 16000, "PCM_16")


@pytest.mark.parametrize("signal", [SWEEPS, SWEEPS.real], ids=["complex", "real"])
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-w hann --phase frame --boundary zero",
        "-w hann:63 --phase timeinv --two-sided",
        "-w hann --type 4 --boundary zero",
        "--type 7 --precision single",
        "-w hermite:order=1 -w gauss",
        "-w odd.npy --window-origin middle --boundary zero",
        "-a 15 --boundary zero",
    ],
)
def test_every_system_starts_well_and_improves(gabor, signal, flags):
    np.save("x.npy", signal)
    times = np.arange(-60, 61)
    np.save("odd.npy", 1e30 * np.exp(-np.pi * ((times - 9) / 32) ** 2 + 0.4j * times))  # late, modulated and huge
    start = convergence(gabor, f"{LATTICE} {flags}", "--iterations 0")
    assert start < (-4 if "hermite" in flags else -20)
    assert convergence(gabor, f"{LATTICE} {flags}") < min(start - 3, -28)
    assert np.load("y.x.npy").dtype == signal.dtype


def test_a_round_is_the_dense_projection(gabor):
    np.save("x.npy", noise(64, complex=True))
    wanted = magnitudes(gabor, "x.npy", "-a 4 -M 16 -w hann:32", "m.h5").ravel()
    analysis = atoms(hann(32), 4, 16, 64).reshape(-1, 64).conj()

    def projected(signal):
        return np.linalg.lstsq(analysis, wanted * np.exp(1j * np.angle(analysis @ signal)))[0]

    gabor("rephase m.h5 --iterations 0 -o 0.npy")("rephase m.h5 --iterations 2 -o 2.npy")
    start = np.load("0.npy")
    first = start + 1.25 * (projected(start) - start)
    assert error(np.load("2.npy"), projected(first + 0.95 * (first - start))) < 1e-4


@pytest.mark.parametrize("iterations", [0, 3])
@pytest.mark.parametrize(
    "flags", ["-w hann", "-w hann --boundary zero", "--type 8 -L 1792", "-w hann:33 -w hann --type 5 --boundary zero"]
)
def test_pieces_give_what_the_whole_gives(gabor, small_pieces, flags, iterations):
    np.save("x.npy", np.column_stack([SWEEPS.real, noise(1500)]))
    flags = f"-a 8 -M 32 {flags}"
    convergence(gabor, flags, f"--iterations {iterations}")
    whole = np.load("y.x.npy")
    small_pieces()
    convergence(gabor, flags, f"--iterations {iterations}")
    assert error(np.load("y.x.npy"), whole) < 1e-3  # which is the rounding of single precision, magnified


def test_stretches_of_the_integration_leave_no_seam(gabor, monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.streams.stream._BLOCK_BYTES", 1 << 14)
    times = np.arange(6400)
    np.save("x.npy", np.sin(0.7 * times) + np.sin(2.1 * times))
    convergence(gabor, f"{LATTICE} --boundary zero", "--iterations 0")
    wanted, found = (read(name, "spectrogram")[0, 20:-20] for name in ("m.h5", "again.h5"))
    assert np.abs(found - wanted).max() < 1e-3 * wanted.max()


def test_threads_do_not_change_the_bytes(gabor, blocks):
    np.save("x.npy", SWEEPS.real)
    gabor("dgt x.npy -a 8 -M 32 -w hann --values db -o m.h5")
    for threads in (1, 3):
        gabor(f"rephase m.h5 --iterations 3 --threads {threads} -o {threads}.npy")
    assert Path("1.npy").read_bytes() == Path("3.npy").read_bytes()


def test_memory_is_flat(gabor, monkeypatch):
    """With small blocks, since a real piece is longer than the short signal of tests/system/test_memory.py."""
    monkeypatch.setattr("gabor_cli.engine.streams.stream._BLOCK_BYTES", 1 << 16)
    peaks = []
    for length in (1000, 110_000, 270_000):  # the first imports modules, and the second has two whole pieces
        np.save("x.npy", noise(length))
        gabor("dgt x.npy -a 32 -M 64 -w hann --values magnitude -o m.h5")
        tracemalloc.start()
        gabor("rephase m.h5 --iterations 2 --threads 1 -o y.npy")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 2 * 160_000  # half of one copy in single precision


def test_channels_keep_their_own_scale_and_their_silence(gabor):
    gap = np.abs(TIMES - 750) < 250
    sound = np.where(gap, 0, SWEEPS.real)
    np.save("x.npy", np.column_stack([sound, 0 * sound, 2.0**-400 * sound, 2.0**200 * sound]))
    convergence(gabor, f"{LATTICE} -w hann")
    found = np.load("y.x.npy")
    assert not found[:, 1].any()
    assert not found[np.abs(TIMES - 750) < 250 - 64].any()
    assert np.array_equal(found[:, 2:] * [2.0**400, 2.0**-200], found[:, [0, 0]])


def test_a_plain_array_is_like_a_file(gabor):
    line = f"dgt stereo.wav {LATTICE} -w hann --time :0.1"
    gabor(f"{line} -o c.h5")(f"{line} --values power -o p.h5")("rephase p.h5 --subtype FLOAT -o expected.wav")
    for values, like in [("power", "p.h5"), ("magnitude", "c.h5"), ("db", "p.h5 --values db")]:
        gabor(f"{line} --values {values} -o plain.npy")(f"rephase plain.npy --like {like} --subtype FLOAT -o y.wav")
        gabor("compare expected.wav y.wav --tolerance 1e-3")
    gabor.fails("rephase plain.npy --like p.h5 -o z.wav", "negative power", "--values db")
    gabor.fails("rephase plain.npy -o z.wav", "--like")
    gabor.fails("rephase p.h5 --values db -o z.wav", "--values", status=2)
    gabor.fails("rephase c.h5 -o z.wav", "gabor idgt")
    gabor(f"{line} -o plain.npy").fails("rephase plain.npy --like c.h5 -o z.wav", "is complex")


@pytest.mark.parametrize(
    ("values", "bad", "cause"),
    [
        ("magnitude", -1, "negative magnitude"),
        ("power", np.nan, "NaN"),
        ("db", np.inf, "infinite"),
        ("db", 9000, "as magnitudes, has an infinite"),
    ],
)
def test_impossible_values_are_refused(gabor, values, bad, cause):
    gabor(f"dgt stereo.wav {LATTICE} --values {values} -o m.h5")
    with h5py.File("m.h5", "r+") as file:
        file["spectrogram"][1, 70, 3] = bad
    gabor.fails("rephase m.h5 -o y.wav", cause, "frame 70 of channel 1")


def test_lattices_that_are_too_coarse(gabor):
    np.save("x.npy", SWEEPS.real)

    def rephased(flags):
        return gabor(f"dgt x.npy {flags} --values power -o m.h5")("rephase m.h5 --iterations 1 -o y.npy").err

    assert rephased(f"{LATTICE} -w hann") == ""
    assert "redundancy is 2, " in rephased("-a 32 -M 64")
    assert "-a 16 or less" in rephased("-a 24 -M 256 -w hann:32")
    gabor("dgt x.npy -a 32 -M 64 -w hann:16 --values power -o m.h5").fails("rephase m.h5 -o z.npy", "not a frame")


def test_a_batch(gabor):
    gabor(f"dgt sound.wav stereo.wav {LATTICE} --time :50ms --values db -o '{{stem}}.h5'")
    line = "rephase sound.h5 stereo.h5 -o 'out/{stem}.wav' --update"
    assert gabor(line).out.count("spectral_convergence_db") == 2
    assert "2 up to date" in gabor(line).err
    assert "2 written" in gabor(f"{line} --iterations 1").err


def _as_librosa(x, size=128, hop=32):
    """Magnitudes (..., bins, frames) under a Hann window of peak 1, centred at 0, hop, 2·hop and so on."""
    padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(size // 2, size // 2)])
    frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=-1)[..., ::hop, :]
    return np.abs(np.fft.rfft(frames * np.sin(np.pi * np.arange(size) / size) ** 2)).swapaxes(-1, -2)


@pytest.mark.parametrize("channels", [(), (2,)])
def test_an_array_from_elsewhere_is_read_in_every_layout_and_fits_to_its_ends(gabor, blocks, channels):
    times = np.arange(1600)
    theirs = _as_librosa(np.sin(np.multiply.outer([0.5, 1.3] if channels else 0.5, times) + 1))
    results = []
    for layout in (theirs, theirs.swapaxes(-1, -2)):
        for order in "CF":
            np.save("m.npy", np.array(layout, order=order))
            report = gabor.json("rephase m.npy -M 128 --iterations 8 -o y.npy")
            results.append(np.load("y.npy"))
    assert "magnitude values at -a 32 -M 128 -w hann,norm=peak" in gabor.err
    assert all(np.array_equal(each, results[0]) for each in results)
    assert results[0].shape == (*channels, 1600)
    found = 20 * np.log10(np.linalg.norm(_as_librosa(results[0]) - theirs) / np.linalg.norm(theirs))
    assert report["spectral_convergence_db"] == pytest.approx(found, abs=0.01)
    assert found < -30
    assert np.std(results[0][..., :38]) == pytest.approx(0.5**0.5, rel=0.03)


def test_an_array_from_elsewhere_is_told_its_norm_or_refused(gabor):
    np.save("m.npy", _as_librosa(np.sin(np.arange(640))) ** 2)
    gabor("rephase m.npy -M 128 --values power -o peak.npy")("rephase m.npy -M 128 --values power -w hann -o unit.npy")
    assert "of unit energy" in gabor.err
    assert np.std(np.load("unit.npy")) / np.std(np.load("peak.npy")) == pytest.approx((3 / 8 * 128) ** 0.5, rel=1e-3)
    gabor.fails("rephase m.npy -M 256 -o y.npy", "(65, 21)", "129 bins")
    gabor.fails("rephase m.npy -M 128 --like m.h5 -o y.npy", "--bins does not apply", status=2)
    gabor("dgt sound.wav --values db -o m.h5").fails("rephase m.h5 -M 128 -o y.npy", "its own parameters", status=2)


def test_the_norm_that_is_named_for_scipy_gives_its_level(gabor):
    x = np.sin(0.5 * np.arange(1600))
    np.save("m.npy", np.abs(scipy.signal.stft(x, nperseg=128, noverlap=96)[2]))
    assert "norm=area for scipy.signal.stft" in gabor("rephase m.npy -M 128 --iterations 0 -o y.npy").err
    gabor("rephase m.npy -M 128 -w hann,norm=area -o y.npy")
    assert np.std(np.load("y.npy")) == pytest.approx(np.std(x), rel=0.01)
