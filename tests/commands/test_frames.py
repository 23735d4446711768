import numpy as np
import pytest

from gabor_cli.engine.windows.spec import CATALOGUE
from tests.driver import attrs, error, noise, read
from tests.reference import gabor as reference

THESIS = "-a 18 -M 24 -L 432"


def test_the_ratios_of_the_thesis(gabor):
    assert round(gabor.json(f"framebounds gauss:tfr=1 {THESIS}")["ratio"], 2) == 2.03
    assert round(gabor.json(f"framebounds gauss:tfr=0.2 {THESIS}")["ratio"], 1) == 180.8


def test_only_the_half_shifted_gaussian_is_a_frame_at_critical_sampling(gabor):
    whole = gabor.json("framebounds gauss -a 12 -M 12 -L 144")
    assert (whole["is_frame"], whole["ratio"], whole["lower"], whole["verdict"]) == (False, None, 0, "not a frame")
    assert "Zak" in whole["reason"]
    assert gabor.json("framebounds gauss:center=half -a 12 -M 12 -L 144")["is_frame"]
    for command in ("dual", "tight"):
        gabor.fails(f"{command} gauss -a 12 -M 12 -L 144 -o w.h5", "not a frame")
        gabor.fails(f"{command} gauss -a 12 -M 12 -o w.h5", "not a frame")


def test_the_ratio_grows_linearly_toward_critical_sampling(gabor):
    sizes = np.array([10, 20, 30, 40])
    ratios = np.array([gabor.json(f"framebounds gauss -a {n} -M {n + 1} -L {n * (n + 1)}")["ratio"] for n in sizes])
    steps = np.diff(ratios)
    assert steps.min() > 4
    assert steps.max() < 1.02 * steps.min()


@pytest.mark.parametrize("order", [0.4, 0.8, 2.2])
def test_signed_splines_make_better_frames_than_unsigned_ones(gabor, order):
    signed, unsigned = (
        gabor.json(f"framebounds bspline:order={order},width=18,kind={kind} {THESIS}")["ratio"]
        for kind in ("signed", "unsigned")
    )
    assert signed < unsigned


@pytest.mark.parametrize(
    ("flags", "order"),
    [
        ("tight --method newton", 2),
        *((f"{c} --method iterative --order {n}", n) for c in ("dual", "tight") for n in (2, 3)),
    ],
)
def test_iterations_converge_at_their_order(gabor, flags, order):
    gabor(f"{flags} gauss:tfr=0.2 {THESIS} -o w.h5")
    distances = read("w.h5", "convergence")[:, 1]
    near = distances[(distances < 0.4) & (distances > 1e-13)]
    assert len(near) >= 3
    assert np.log(near[-1] / near[-2]) / np.log(near[-2] / near[-3]) == pytest.approx(order, abs=0.15)
    assert attrs("w.h5")["residual"] < 1e-12


@pytest.mark.parametrize("command", ["dual", "tight"])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
@pytest.mark.parametrize("tfr", [1, 0.2, 0.05])
def test_norm_scaling_gives_the_canonical_window_or_an_error(gabor, command, order, tfr, capsys):
    from gabor_cli.cli import run

    gabor(f"{command} gauss:tfr={tfr} {THESIS} -o direct.h5")
    status = run(
        f"{command} gauss:tfr={tfr} {THESIS} --method iterative --order {order} --scaling norm -o w.h5".split()
    )
    if status:
        assert tfr < 1 or order > 3
        assert "--scaling initial" in capsys.readouterr().err
    else:
        assert error(read("w.h5", "window"), read("direct.h5", "window")) < 1e-8


def test_an_iteration_that_diverges_or_reaches_the_wrong_window_is_an_error(gabor):
    line = f"gauss:tfr=0.07 {THESIS} --method iterative -o w.h5"
    gabor.fails(f"dual {line} --order 6 --scaling norm", "did not converge", "--scaling initial")
    gabor(f"dual {line} --order 6 --scaling initial")
    # At a quarter of the upper bound, the first step turns the largest singular values negative.
    upper = gabor.json(f"framebounds gauss:tfr=0.07 {THESIS}")["upper"]
    gabor.fails(f"tight {line} --scale {upper / 4}", "not the canonical one")


def test_a_badly_conditioned_frame_is_tightened_to_rounding(gabor):
    flags = f"gauss:tfr=0.06 {THESIS}"
    assert 5e7 < gabor.json(f"framebounds {flags}")["ratio"] < 1e9
    gabor(f"tight {flags} -o t.h5")
    assert read("t.h5", "window").dtype == np.float64
    assert error(reference.frame_operator(read("t.h5", "window"), 18, 24, 432), np.eye(432)) < 1e-12


@pytest.mark.parametrize("window", ["gauss", "sech", "hann:70", "hann:24", "bspline:width=20"])
def test_windows_made_without_a_length_suit_any_signal(gabor, window):
    gabor(f"dual {window} -a 18 -M 24 -o d.h5")(f"tight {window} -a 18 -M 24 -o t.h5")
    assert "L" not in attrs("d.h5")
    assert gabor.json("framebounds t.h5 -a 18 -M 24")["is_tight"]
    assert gabor.json(f"framebounds {window} -a 18 -M 24 --against d.h5")["error_bound"] < 1e-11
    for length in (500, 20_001):
        np.save("x.npy", x := noise(length))
        gabor(f"dgt x.npy -a 18 -M 24 -w {window} -o c.h5")("idgt c.h5 -w d.h5 -o y.npy")
        assert error(np.load("y.npy"), x) < 1e-12


def test_undersampled_systems_need_riesz(gabor):
    for command in ("dual", "tight"):
        gabor.fails(f"{command} gauss -a 12 -M 8 -L 48 -o w.h5", "--riesz")
    assert "--riesz" in gabor.json("framebounds gauss -a 12 -M 8")["reason"]
    gabor("tight gauss -a 12 -M 8 -L 48 --riesz -o t.h5")
    atoms = reference.synthesis_matrix(read("t.h5", "window"), 12, 8, 48)
    assert error(atoms.conj().T @ atoms, np.eye(32)) < 1e-13
    assert gabor.json("framebounds t.h5 -a 12 -M 8 -L 48 --riesz")["verdict"] == "orthogonal sequence"


def test_max_ratio_is_a_gate_and_the_report_is_stored(gabor):
    report = gabor.json(f"framebounds gauss:tfr=1 {THESIS} --max-ratio 2.1 -o r.h5")
    assert report.items() >= {"a": 18, "M": 24, "L": 432, "redundancy": 24 / 18, "is_tight": False}.items()
    assert read("r.h5", "bounds").tolist() == [attrs("r.h5")["lower"], report["upper"]]
    gabor.fails(f"framebounds gauss:tfr=1 {THESIS} --max-ratio 2", "2.03", status=3)
    gabor.fails("framebounds gauss -a 24 -M 18 --max-ratio 100", "not a frame", status=3)


def test_the_dual_on_the_line_is_biorthogonal(gabor):
    gabor("dual gauss:width=1.2 --time-step 0.6 --frequency-step 1.25 --times -24:24:0.02 -o d.h5")
    t, dual = read("d.h5", "time"), read("d.h5", "window")

    def product(k, l):
        shifted = (2 / 1.2**2) ** 0.25 * np.exp(-np.pi * ((t - k / 1.25) / 1.2) ** 2)
        return 0.02 * np.sum(dual * shifted * np.exp(2j * np.pi * l * t / 0.6))

    products = np.array([[product(k, l) for l in range(4)] for k in range(4)])
    assert np.abs(products - np.diag([0.75, 0, 0, 0])).max() < 1e-10
    gabor("dual gauss:width=12 -a 6 -M 8 -o discrete.h5")
    samples = read("discrete.h5", "window")[:40]
    assert error(dual[1200::5][:40] * 0.1**0.5, samples) < 1e-3  # sampling ten times a unit nearly commutes


@pytest.mark.parametrize(
    ("line", "phrases", "status"),
    [
        ("dual gauss -a 18 -M 24 -L 400", ["-L 360 or -L 432"], 1),
        ("dual gauss:tfr=1 -a 18 -M 24", ["-L"], 1),
        ("dual gauss --near hann --mix hann", ["only one"], 2),
        ("dual gauss --order 3", ["--method iterative"], 2),
        ("dual gauss --riesz", ["--riesz"], 2),
        ("dual gauss --system wilson -a 4", ["--hop"], 2),
        ("dual gauss --time-step 1", ["--times"], 2),
        ("dual gauss --time-step 1 --frequency-step 1 --times 0", ["below 1"], 1),
        ("dual gauss --time-step 0.70710678 --frequency-step 1 --times 0", ["--frequency-step"], 1),
        ("tight gauss --method newton --order 3", ["order 2"], 2),
        ("window bspline:order=0.4", ["-L"], 1),
        ("window hann:1,center=half,norm=peak,foo=1", ["foo"], 2),
    ],
)
def test_bad_requests(gabor, line, phrases, status):
    gabor.fails(f"{line} -o w.h5", *phrases, status=status)


def test_the_list_names_every_window_within_80_columns(gabor):
    table, notes = gabor("window --list").out.split("\n\n")
    assert [line.split()[0] for line in table.splitlines()[1:]] == list(CATALOGUE)
    assert "kind=even|signed|unsigned|plus" in notes
    assert max(map(len, f"{table}\n{notes}".splitlines())) <= 80


def test_info_measures_a_window(gabor):
    report = gabor("window gauss:width=20 -o w.h5").json("info w.h5")
    assert report["symmetry"] == "whole"
    assert report["support"][0] == -report["support"][1]
    assert report["time_spread"] == pytest.approx(20 / np.sqrt(4 * np.pi), rel=1e-12)
    assert report["frequency_spread"] == pytest.approx(1 / 20 / np.sqrt(4 * np.pi), rel=1e-12)
    np.save("w.npy", np.hanning(10))
    assert gabor.json("info w.npy --as-window").items() >= {"symmetry": "half", "support": [-4, 3]}.items()


@pytest.mark.parametrize("name", ["w.h5", "w.npy", "w.wav"])
def test_a_written_window_works_as_its_name_does(gabor, name):
    gabor(f"window kaiser:200,beta=6 --rate 8000 -o {name}")("dgt stereo.wav -M 256 -w kaiser:200,beta=6 -o named.npy")
    gabor(f"dgt stereo.wav -M 256 -w {name} -o filed.npy")
    assert np.array_equal(np.load("filed.npy"), np.load("named.npy"))


@pytest.mark.parametrize("command", ["window w.h5", "zak w.h5", "dgt sound.wav"])
def test_the_rate_in_a_file_wins_over_the_flag(gabor, command):
    gabor("window hann:64 --rate 8000 -o w.h5")(f"{command} -o plain.h5")
    assert "--rate 123 is ignored" in gabor(f"{command} --rate 123 -o out.h5").err
    assert attrs("out.h5")["sample_rate"] == attrs("plain.h5")["sample_rate"] != 123
