import numpy as np
import pytest
import soundfile
from scipy.linalg import block_diag, circulant

from tests.driver import attrs, error, noise, read, read_csr
from tests.reference import gabor as reference
from tests.reference.real_frames import forming_vectors, reference_system


def nearest(system):
    left, values, right = np.linalg.svd(system, full_matrices=False)
    return left @ right, values


@pytest.mark.parametrize(("P", "L", "M"), [(4, 3, 8), (8, 8, 16), (2, 5, 6), (2, 1, 2), (6, 2, 12)])
@pytest.mark.parametrize("multiple", [1, -3])
def test_theorems_1_to_6(gabor, P, L, M, multiple):
    N, K, alpha = M * L, L * P, multiple * M // P
    np.save("g.npy", pulse := np.exp(-np.abs(reference.times_of(range(N))) / M) + 0.1 * noise(N))
    gabor(f"whframe real g.npy --window-origin first -M {M} --shifts {L} -P {P} --alpha {alpha} --matrix -o f.h5")
    even = (pulse + np.roll(pulse[::-1], 1)) / 2
    system = reference_system(even, M, P, alpha)
    (frame, singular), values = nearest(system), read("f.h5", "eigenvalues")
    assert error(read("f.h5", "reference"), even) < 1e-15
    assert error(read("f.h5", "frame"), frame) < 1e-11
    assert attrs("f.h5")["deviation"] == pytest.approx(np.sum((system - frame) ** 2), rel=1e-11)
    assert error(np.sort(values), np.sort(singular**2)) < 1e-13

    permutation, hartley, adjustment = (read_csr("f.h5", f"factors/{name}").toarray() for name in "PQH")
    vectors, operator = forming_vectors(even, M, P), system @ system.T
    half = block_diag(*map(circulant, vectors))
    assert error(permutation @ operator @ permutation.T, block_diag(half, half)) < 1e-13
    assert error(values, np.sqrt(K) * hartley.T @ np.tile(vectors.ravel(), 2)) < 1e-13
    basis = permutation.T @ hartley
    assert error(basis.T @ operator @ basis, np.diag(values)) < 1e-13
    assert error(adjustment, basis * values**-0.5 @ basis.T) < 1e-12
    assert error(adjustment @ system, frame) < 1e-11


def test_the_papers_example_has_its_sparsity(gabor):
    report = gabor.json("whframe real gauss -M 8 --shifts 3 -P 4 -o f.h5")
    assert [read_csr("f.h5", f"factors/{name}").nnz for name in "PQH"] == [48, 576, 144]
    assert np.sum(read("f.h5", "reference") ** 2) == pytest.approx(2 / 4)
    assert report["time_spread"] == pytest.approx(report["reference_time_spread"], rel=0.01)


def test_only_odd_multiples_of_the_hop_are_optimal(gabor):
    deviations = {}
    for alpha in np.arange(-2, 8.5, 0.5):
        deviations[alpha] = gabor.json(f"whframe real gauss -M 8 --shifts 3 -P 4 --alpha {alpha} --matrix -o f.h5")[
            "deviation"
        ]
        assert (
            error(read("f.h5", "frame"), nearest(reference_system(read("f.h5", "reference"), 8, 4, alpha))[0]) < 1e-12
        )
    least = min(deviations.values())
    assert [alpha for alpha, value in deviations.items() if value < least * (1 + 1e-9)] == [-2, 2, 6]


@pytest.mark.parametrize("P", [2, 4])
def test_analyze_and_synthesize_apply_the_matrix(gabor, P):
    gabor(f"whframe real gauss -M 8 --shifts 5 -P {P} --alpha {24 // P} --matrix -o f.h5")
    matrix, vector, symbols = read("f.h5", "frame"), noise(80), noise(5 * P, 8, seed=1)
    for signal in (vector, vector.view(complex)):
        np.save("s.npy", signal)
        gabor("whframe analyze s.npy --frame f.h5 -o x.h5")
        assert error(read("x.h5")[0].T.ravel(), matrix.T @ vector) < 1e-13
    np.save("symbols.npy", symbols)
    gabor("whframe synthesize symbols.npy --frame f.h5 -o s.npy")
    assert error(np.load("s.npy").view(float), matrix @ symbols.T.ravel()) < 1e-13
    if P == 2:
        gabor("whframe analyze s.npy --frame f.h5 -o x.h5")
        assert error(read("x.h5")[0], symbols) < 1e-13


@pytest.mark.parametrize("length", [1, 77, 4001])
@pytest.mark.parametrize("is_complex", [False, True])
def test_signals_of_any_length_keep_energy_and_return(gabor, blocks, length, is_complex):
    np.save("s.npy", signal := noise(length, complex=is_complex))
    gabor("whframe real sech -M 12 --shifts 4 -P 2 -o f.h5")("whframe analyze s.npy --frame f.h5 -o x.h5")
    assert np.linalg.norm(read("x.h5")) == pytest.approx(np.linalg.norm(signal), rel=1e-12)
    gabor("whframe synthesize x.h5 -o y.npy")
    assert error(np.load("y.npy"), signal) < 1e-12


def test_audio_returns(gabor):
    gabor("whframe real gauss -M 64 --shifts 4 -P 4 -o f.h5")("whframe analyze stereo.wav --frame f.h5 -o x.h5")
    gabor("whframe synthesize x.h5 -o back.wav")
    assert np.array_equal(soundfile.read("back.wav")[0], soundfile.read("stereo.wav")[0])


def test_stored_coefficients_keep_their_own_frame(gabor):
    gabor("whframe real gauss -M 64 --shifts 4 -P 2 -o f.h5")("whframe real sech -M 8 --shifts 4 -P 2 -o other.h5")
    gabor("whframe analyze radio.npy --frame f.h5 -o x.h5")
    assert "--frame is ignored" in gabor("whframe synthesize x.h5 --frame other.h5 -o back.h5").err
    gabor("compare radio.npy back.h5 --tolerance 1e-6")


def test_factors_that_are_not_sparse_are_left_out_with_a_warning(gabor):
    assert "leaves out Q and H" in gabor("whframe real gauss -M 8 --shifts 1024 -P 2 -o f.h5").err
    assert read("f.h5", "factors/circulant").shape == (4, 1024)


def share_db(window, edge):
    power = np.abs(np.fft.rfft(np.fft.fftshift(window), 1 << 20)) ** 2
    return 10 * np.log10(power[round(edge * (1 << 20)) :].sum() / power.sum())


@pytest.mark.parametrize(("edge", "target"), [(0.0625, -40.5), (0.125, -57)])
def test_example_4(gabor, edge, target):
    report = gabor.json(f"whframe fir -a 8 -M 16 --taps 64 --symmetric --stopband {edge} --restarts 8 -o w.h5")
    window = read("w.h5", "window")
    assert error(reference.frame_operator(window, 8, 16, 128), np.eye(128)) < 1e-13
    assert error(window[::-1], window) < 1e-15
    assert share_db(window, edge) <= target
    assert report["stopband_share_db"] == pytest.approx(share_db(window, edge), abs=0.01)
    assert read("w.h5", "polyphase").shape == (8, 2, 1, 4)
    assert gabor("dgt stereo.wav -a 8 -M 16 -w w.h5 -o c.h5")("idgt c.h5 -w w.h5 -o back.wav").err == ""
    gabor("compare stereo.wav back.wav --tolerance 0")


@pytest.mark.parametrize(("a", "M", "taps"), [(128, 256, 1024), (4, 6, 36), (3, 6, 24), (5, 7, 70)])
@pytest.mark.parametrize("flag", ["", "--symmetric"])
def test_designs_beat_the_tightened_sine_by_far(gabor, little_work, a, M, taps, flag):
    gabor(f"whframe fir -a {a} -M {M} --taps {taps} {flag} --restarts 2 -o w.h5")(
        f"tight sine -a {a} -M {M} -o sine.h5"
    )
    assert attrs("w.h5")["residual"] < 1e-13
    assert share_db(read("w.h5", "window"), 1 / M) < share_db(read("sine.h5", "window"), 1 / M) - 10


def test_a_design_below_redundancy_2_may_lie_outside_the_cascades(gabor):
    report = gabor.json("whframe fir -a 16 -M 20 --taps 80 --symmetric --restarts 4 -o w.h5")
    assert report["stopband_share_db"] == pytest.approx(share_db(read("w.h5", "window"), 1 / 20), abs=0.01)
    assert report["stopband_share_db"] < -19.6
    assert report["residual"] < 1e-13
    assert read("w.h5", "parameters").size == 0


@pytest.mark.parametrize("edge", ["2kHz", "2000", "1/4"])
def test_the_stopband_may_be_in_hertz(gabor, edge):
    report = gabor.json(f"whframe fir -a 1 -M 2 --taps 4 --restarts 1 --rate 8000 --stopband {edge} -o w.h5")
    assert report["stopband"] == 0.25
    assert report["stopband_share_db"] == pytest.approx(share_db(read("w.h5", "window"), 0.25), abs=0.01)


def test_a_design_is_repeatable(gabor, tmp_path):
    gabor("whframe fir -a 2 -M 3 --taps 9 --restarts 8 -o 1.h5")
    gabor("whframe fir -a 2 -M 3 --taps 9 --restarts 8 -o 2.h5 --threads 1")
    assert (tmp_path / "1.h5").read_bytes() == (tmp_path / "2.h5").read_bytes()


@pytest.mark.parametrize(
    ("line", "phrases", "status"),
    [
        ("real gauss -M 12 --shifts 3 -P 3", ["-P 2, 4, 6, 12"], 2),
        ("real gauss -M 10 --shifts 3 -P 4", ["-P 2, 10", "-M 8"], 2),
        ("real gauss -M 8 --shifts 4 -P 2 --alpha 8", ["singular", "--alpha 4"], 1),
        ("real gauss -M 64 --shifts 64 -P 2 --alpha 1", ["SVD", "--alpha 32"], 1),
        ("real gauss -M 1024 --shifts 512 -P 2 --matrix", ["1048576×1048576", "TB"], 1),
        ("real hermite:order=1 -M 8 --shifts 4 -P 2", ["odd"], 1),
        ("fir -a 8 -M 16 --taps 60", ["--taps 64 or 48"], 2),
        ("fir -a 8 -M 16 --taps 3", ["--taps 8"], 2),
        ("fir -a 8 -M 16 --taps 16 --stopband 0.1Hz", ["--rate"], 2),
        ("fir -a 8 -M 16 --taps 16 --stopband 500", ["0.499", "--rate"], 2),
        ("fir -a 8 -M 16 --taps 16 --stopband 4kHz --rate 8000", ["0.499"], 2),
        ("fir -a 16 -M 16 --taps 64", ["rectangle"], 1),
        ("fir -a 17 -M 16 --taps 64", ["never a frame"], 1),
        ("synthesize image.npy", ["--frame"], 2),
        ("analyze sound.wav --frame sound.wav", ["whframe real"], 1),
    ],
)
def test_bad_requests(gabor, line, phrases, status):
    gabor.fails(f"whframe {line} -o out.h5", *phrases, status=status)


def test_a_design_too_large_for_cascades_is_still_tight(gabor, little_work):
    gabor("whframe fir -a 1 -M 64 --taps 1024 --symmetric -o w.h5")
    assert read("w.h5", "parameters").size == 0
    bounds = gabor.json("framebounds w.h5 -a 1 -M 64")
    assert (bounds["lower"], bounds["upper"]) == pytest.approx((1, 1), abs=1e-12)
