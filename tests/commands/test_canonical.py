"""Dual and tight windows: several at once, in every kind of file, and step by step."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gabor_cli.engine.frames import enclosure
from tests.driver import attrs, error, noise, read
from tests.reference import gabor as reference

THESIS = "-a 18 -M 24 -L 432"
PAIR = "hann:15 gauss:width=5,center=2"
SPARSE = "-a 12 -M 8"  # too few bins for one window


def relative_error(x):
    return np.linalg.norm(np.load("y.npy") - x) / np.linalg.norm(x)


def test_several_windows_have_the_sum_of_their_frame_operators(gabor):
    windows = noise(2, 48, complex=True)
    np.save("g.npy", windows[0])
    np.save("h.npy", windows[1])
    system = f"g.npy h.npy --window-origin first {SPARSE} -L 48"
    operator = sum(reference.frame_operator(window, 12, 8, 48) for window in windows)
    report = gabor.json(f"framebounds {system}")
    assert [report["lower"], report["upper"]] == pytest.approx(np.linalg.eigvalsh(operator)[[0, -1]], rel=1e-12)
    assert (report["is_frame"], report["redundancy"]) == (True, 16 / 12)
    for command, power in (("dual", -1), ("tight", -0.5), ("tight --method iterative", -0.5)):
        gabor(f"{command} {system} -o w.h5")
        assert error(read("w.h5", "window"), windows @ reference.operator_power(operator, power).T) < 1e-12


@pytest.mark.parametrize("suffix", ["h5", "npy", "wav"])
def test_the_windows_of_a_system_travel_in_one_file(gabor, suffix):
    np.save("x.npy", x := noise(1001))
    gabor(f"dual {PAIR} {SPARSE} --rate 8k -o d.{suffix}")(f"tight {PAIR} {SPARSE} --rate 8k -o t.{suffix}")
    gabor(f"dgt x.npy -w hann:15 -w gauss:width=5,center=2 {SPARSE} -o c.h5")
    assert "not dual" not in gabor(f"idgt c.h5 -w d.{suffix} -o y.npy").err
    assert relative_error(x) < 1e-12
    gabor(f"dgt x.npy -w t.{suffix} {SPARSE} -o c.h5")(f"idgt c.h5 -w t.{suffix} -o y.npy")
    assert relative_error(x) < 1e-12
    assert gabor.json(f"framebounds t.{suffix} {SPARSE} --max-ratio 1")["is_tight"]
    assert gabor.json(f"framebounds {PAIR} {SPARSE} --against d.{suffix}")["error_bound"] < 1e-11
    gabor.fails(f"wilson x.npy -w t.{suffix} -M 8 -o c.h5", "one window", status=2)
    gabor.fails(f"dgt x.npy --dims 2 -w t.{suffix} -o c.h5", "one window", status=2)
    assert attrs("c.h5")["window_spec"] == f"t.{suffix}"


def test_other_duals_of_several_windows(gabor):
    for flag in ("--near", "--mix"):
        gabor(f"dual {PAIR} {SPARSE} {flag} hann:17 {flag} gauss:width=6,center=2 -o d.h5")
        assert attrs("d.h5")["residual"] < 1e-10
        gabor.fails(f"dual {PAIR} {SPARSE} {flag} hann:17 -o d.h5", "a partner for each")
    gabor.fails(f"dual {PAIR} -a 17 -M 8 -o d.h5", "fewer coefficients")
    gabor.fails(f"dual {PAIR} -a 17 -M 8 --riesz -o d.h5", "one window", status=2)


@pytest.mark.parametrize("name", ["w.npy", "w.wav"])
@pytest.mark.parametrize(
    "made_by", ["dual hann:256 -a 224 -M 256", "window gauss:width=4,center=30 -L 64", "window hermite:order=8 -L 24"]
)
def test_a_window_that_we_wrote_reads_back(gabor, made_by, name):
    gabor(f"{made_by} --rate 8k -o w.h5")(f"{made_by} --rate 8k -o {name}")(f"window {name} -o back.h5")
    expected = read("w.h5", "window")
    assert np.array_equal(read("back.h5", "window"), expected)
    assert np.array_equal(np.load(name) if name == "w.npy" else soundfile.read(name)[0], expected)


@pytest.mark.parametrize("name", ["d.h5", "d.npy", "d.wav"])
def test_the_origin_of_a_foreign_window_leaves_our_dual_in_place(gabor, name):
    np.save("g.npy", np.hanning(257)[:-1])
    system = "g.npy -a 224 -M 256 --window-origin middle"
    gabor(f"dual {system} --rate 8k -o {name}")
    assert gabor.json(f"framebounds {system} --against {name}")["error_bound"] < 1e-12


def test_a_guess_at_time_zero_gives_way_to_duality(gabor):
    np.save("x.npy", x := noise(3000))
    gabor("dual hann:256 -a 224 -M 256 -o d.h5")("dgt x.npy -w hann:256 -a 224 -M 256 -o c.h5")
    np.save("d.npy", read("d.h5", "window"))
    assert "makes it dual" in gabor("idgt c.h5 -w d.npy -o y.npy").err
    assert relative_error(x) < 1e-13
    assert "not dual" in gabor("idgt c.h5 -w d.npy --window-origin middle -o y.npy").err


@pytest.mark.parametrize(
    "system", ["gauss:width=100 -a 512 -M 1024", "hann -a 64 -M 256", "gauss -a 50 -M 101", "gauss:width=60 -a 8 -M 16"]
)
def test_the_residual_bounds_a_round_trip(gabor, system):
    np.save("x.npy", x := noise(10_100))
    gabor(f"dual {system} -o d.h5")(f"dgt x.npy -w {system} -o c.h5")("idgt c.h5 -w d.h5 -o y.npy")
    residual = attrs("d.h5")["residual"]
    assert residual / 1e4 < relative_error(x) <= residual
    assert relative_error(x) <= gabor.json(f"framebounds {system} --against d.h5")["error_bound"]


@pytest.mark.parametrize(
    ("name", "subtype"), [("d.wav", "PCM_16"), ("d.wav", "ULAW"), ("d.wav", "FLOAT"), ("d.npy", "FLOAT")]
)
def test_the_residual_includes_the_rounding_of_the_file(gabor, name, subtype):
    np.save("x.npy", x := noise(2000))
    warning = gabor(f"dual hann -a 4 -M 16 --rate 8k --subtype {subtype} -o {name}").err
    stated = float(warning.split("accurate to ")[1].split()[0])
    gabor("dgt x.npy -w hann -a 4 -M 16 -o c.h5")(f"idgt c.h5 -w {name} -o y.npy")
    assert stated / 20 < relative_error(x) <= stated * 1.01


def test_a_sample_format_that_cannot_hold_the_window_is_refused(gabor):
    gabor.fails("dual hann:64,norm=area -a 63 -M 64 --rate 8k --subtype PCM_16 -o d.wav", "--subtype")
    gabor.fails("dual hann --subtype PCM_16 -o d.npy", "for audio", status=2)


@pytest.mark.parametrize("command", ["dual", "tight", "window"])
def test_sizes_may_be_times(gabor, command):
    gabor(f"{command} hann:25ms -a 10ms -M 32ms -L 160ms --rate 8k -o times.h5")
    gabor(f"{command} hann:200 -a 80 -M 256 -L 1280 --rate 8k -o samples.h5")
    assert np.array_equal(read("times.h5", "window"), read("samples.h5", "window"))
    assert attrs("times.h5")["sample_rate"] == 8000
    gabor.fails(f"{command} hann:25ms -o w.h5", "--rate", status=2)


def test_windows_in_transforms_may_be_times(gabor):
    np.save("x.npy", x := noise(800))
    flags = "-a 2ms -M 8ms --rate 8k"
    gabor(f"dgt x.npy -w gauss:width=5.1ms {flags} -o a.npy")(f"dgt x.npy -w gauss:width=40.8 {flags} -o b.npy")
    assert error(np.load("a.npy"), np.load("b.npy")) < 1e-14
    gabor(f"dgt x.npy -w sine:8ms {flags} -o c.h5")("idgt c.h5 -w sine:8ms -o y.npy")
    assert error(np.load("y.npy").real, 4 * x) < 1e-13


@pytest.mark.parametrize("window", ["hamming:1000 -a 225 -M 225", "hann:4096 -a 256 -M 1024"])
def test_no_command_takes_a_zak_zero_for_a_frame(gabor, window):
    np.save("x.npy", noise(3000))
    assert gabor.json(f"framebounds {window}")["verdict"] == "not a frame"
    assert "not a frame" in gabor(f"dgt x.npy -w {window} --boundary zero -o c.h5").err
    for command in ("dual", "tight"):
        gabor.fails(f"{command} {window} -o w.h5", "not a frame")


def test_a_verdict_that_cannot_be_settled_is_undecided(gabor, monkeypatch):
    monkeypatch.setattr(enclosure, "_MOST_WORK", 0)
    system = "hamming:1154 -a 96 -M 192"
    report = gabor.json(f"framebounds {system}")
    assert (report["verdict"], report["is_frame"], report["ratio"], report["lower"]) == ("undecided", None, None, 0)
    assert report["accuracy"] == 1
    gabor.fails(f"framebounds {system} --max-ratio 1e20", "undecided", status=3)
    gabor.fails(f"dual {system} -o d.h5", "may be no frame")
    assert "may have no inverse" in gabor(f"dgt sound.wav -w {system} --boundary zero -o c.h5").err


@pytest.mark.parametrize("target", ["dual", "tight"])
def test_each_step_is_that_of_the_dense_iteration(gabor, target):
    flags = "gauss:tfr=0.5 -a 6 -M 8 -L 48"
    gabor(f"window {flags} -o g.npy")
    gabor(f"{target} {flags} --method iterative --scale 2.5 --steps 3 --history h.csv -o w.h5")
    first = np.load("g.npy") / 2.5**0.5
    analysis = reference.synthesis_matrix(first, 6, 8, 48).conj().T
    goal = reference.operator_power(analysis.conj().T @ analysis, -1 if target == "dual" else -0.5) @ first
    rows = []
    window = first
    for step in range(4):
        last = window
        own = reference.frame_operator(window, 6, 8, 48)
        operator = reference.synthesis_matrix(window, 6, 8, 48) @ analysis if target == "dual" else own
        distance = np.linalg.norm(window / np.linalg.norm(window) - goal / np.linalg.norm(goal))
        rows.append([step, *np.linalg.eigvalsh(own)[[0, -1]], distance, *np.linalg.eigvalsh(operator)[[0, -1]]])
        window = 2 * window - operator @ window if target == "dual" else (3 * window - operator @ window) / 2
    assert error(np.loadtxt("h.csv", delimiter=",", skiprows=1), np.array(rows)) < 1e-13
    assert error(read("w.h5", "history"), np.array(rows)) < 1e-13
    found = read("w.h5", "window")
    assert error(found / np.linalg.norm(found), last / np.linalg.norm(last)) < 1e-13
    assert (attrs("w.h5")["role"], attrs("w.h5")["steps"], attrs("w.h5")["scale"]) == ("iterand", 3, 2.5)


@pytest.mark.parametrize(
    ("flags", "best_scale"),
    [
        ("tight --method newton", lambda A, B: np.sqrt(A * B)),
        ("tight --method iterative", lambda A, B: (A + np.sqrt(A * B) + B) / 3),
        ("dual --method iterative", lambda A, B: (A + B) / 2),
    ],
)
def test_stepwise_scaling_follows_the_table_of_the_thesis(gabor, flags, best_scale):
    gabor(f"{flags} gauss:tfr=0.2 {THESIS} --scaling stepwise --history h.csv -o w.h5")
    spectra = read("w.h5", "history")[:, 4:]
    for before, after in pairwise(spectra[:4]):
        s = before[0] / best_scale(*before)
        mapped = (s + 1) ** 2 / (4 * s) if "newton" in flags else s * (2 - s if "dual" in flags else (3 - s) ** 2 / 4)
        assert after[1 if "newton" in flags else 0] == pytest.approx(mapped, rel=1e-6)
    gabor(f"{flags} gauss:tfr=0.2 {THESIS} --scaling optimal -o once.h5")
    assert attrs("w.h5")["steps"] < attrs("once.h5")["steps"]
    assert error(read("w.h5", "window"), read("once.h5", "window")) < 1e-12


def test_an_iteration_that_diverges_leaves_its_history_and_no_window(gabor):
    line = f"dual gauss {THESIS} --method iterative --scale 0.5 --history h.csv -o w.h5"
    assert "did not converge" in gabor(line, 1).err
    history = np.genfromtxt("h.csv", delimiter=",", names=True)
    assert history["operator_upper"][0] > 2
    assert history["upper"][-1] > 1e30
    assert not Path("w.h5").exists()


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--method iterative --steps 3", "give -L"),
        (f"{THESIS} --steps 3", "--method iterative"),
        (f"{THESIS} --method iterative --scale 2 --scaling norm", "--scaling"),
        (f"{THESIS} --method iterative --history h.h5", ".csv"),
    ],
)
def test_bad_experiments(gabor, flags, phrase):
    gabor.fails(f"tight gauss {flags} -o w.h5", phrase, status=2)


@pytest.mark.parametrize("dgt_type", [5, 6, 7, 8])
@pytest.mark.parametrize("boundary", ["periodic", "zero"])
def test_the_shifted_types_take_an_odd_hop(gabor, dgt_type, boundary):
    np.save("x.npy", x := noise(48, complex=True))
    gabor("window hann:11 -o w.npy")(f"dgt x.npy -w w.npy -a 3 -M 8 --type {dgt_type} --boundary {boundary} -o c.h5")
    frames = None if boundary == "periodic" else (read("c.h5", "time").astype(int) - 1) // 3
    atoms = reference.atoms(np.load("w.npy"), 3, 8, 48, frames, dgt_type=dgt_type)
    assert error(read("c.h5", "coefficients")[0], atoms.conj() @ x) < 1e-13
    gabor("idgt c.h5 -o y.npy")
    assert relative_error(x) < 1e-13


def test_windows_of_very_different_scales_have_duals(gabor):
    np.save("loud.npy", 1e9 * noise(21))
    np.save("x.npy", noise(600, seed=1))
    lattice = "-a 5 -M 6 --window-origin first"
    gabor(f"dual hann:49 loud.npy {lattice} -o d.h5")(f"dgt x.npy -w hann:49 -w loud.npy {lattice} -o c.h5")
    gabor("idgt c.h5 -w d.h5 -o y.npy")("compare x.npy y.npy --tolerance 1e-11")
