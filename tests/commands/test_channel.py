import h5py
import numpy as np
import pytest
from scipy import special
from scipy.interpolate import BSpline

from gabor_cli.engine.channel.models import profiles
from tests.driver import attrs, error, noise, read, read_csr
from tests.reference.channels import LiteralChannel, box, gaussian, integrated_matrix

PRESETS = ["ofdm", "satellite", "underwater"]
GRID = "--symbol-period 1 --carrier-spacing 1.25 --first-carrier 3 --carriers 5 --symbols 4"
IDENTITY = "--path 0,0,1 --carrier-spacing 15e3 --carriers 12 --symbols 8"


def random_paths(count=40):
    """Delays on a coarse grid, so that the slow integration meets every jump at the edge of a cell."""
    delays = np.r_[-30, np.random.default_rng(1).integers(-30, 50, count - 1)] / 100
    table = np.column_stack([delays, 0.4 * noise(count), noise(count, 2, seed=2)])
    np.save("paths.npy", table)
    return table


def spline(t):
    return np.nan_to_num(BSpline.basis_element(np.arange(4) - 1.5, extrapolate=False)(1.25 * t)) * np.sqrt(1.25 / 0.55)


@pytest.mark.parametrize(("preset", "model"), [("ofdm", "normal"), ("satellite", "uniform"), ("underwater", "normal")])
def test_presets_equal_the_papers_literal_formulas(gabor, preset, model):
    report = gabor.json(f"channel-matrix --preset {preset} --model {model} --carriers 3 --symbols 2 --dense -o h.h5")
    assert (report["reference_frequency"] is not None) == (preset == "underwater")
    channel = LiteralChannel(
        *(read("h.h5", name) for name in ("spreading", "doppler", "delay")),
        *(report[key] for key in ("symbol_period", "carrier_spacing", "epsilon", "reference_frequency")),
    )
    assert error(read("h.h5", "matrix"), channel.matrix(report["first_carrier"], 3, 2)) < 2e-6


@pytest.mark.parametrize(("preset", "receiver"), [*((name, "same") for name in PRESETS), ("satellite", "matched")])
def test_presets_have_the_papers_lattice_and_decay(gabor, preset, receiver):
    report = gabor.json(f"channel-matrix --preset {preset} --receiver {receiver} -o h.h5")
    assert (report["a"], round(report["b"], 5), round(report["density"], 4)) == (5, 0.28425, 1.4212)
    assert (report["pulse_samples"], report["underspread"]) == (19, preset != "underwater")
    assert (report["carriers"], report["symbols"]) == ((47, 3) if preset == "underwater" else (128, 16))
    assert 2 < report["reach"] < 5


@pytest.mark.parametrize(
    ("flags", "pulse", "receiver"),
    [
        ("", gaussian(0.8**0.5), gaussian(0.8**0.5)),
        ("--pulse gauss:tfr=2 --receiver gauss:width=50 --rate 100", gaussian(1.6**0.5), gaussian(0.5)),
        ("--pulse bspline:order=2 --receiver gauss", spline, gaussian(0.8**0.5)),
        ("--pulse bspline:order=2", spline, spline),
        ("--pulse rect --receiver bspline:order=2", box(-0.5, 0.5), spline),
        ("--pulse cp-ofdm", box(-0.2, 0.8), box(-0.3, 0.5)),
        ("--pulse sampled.npy --rate 16", gaussian(0.7), gaussian(0.7)),
    ],
)
def test_pulses_equal_plain_integration(gabor, flags, pulse, receiver):
    paths = random_paths(12)
    np.save("sampled.npy", 3 * gaussian(0.7)(np.arange(-50, 51) / 16))
    gabor(f"channel-matrix --paths paths.npy {GRID} {flags} --dense -o h.h5")
    coarse, fine = (
        integrated_matrix(paths, pulse, receiver, 1, 1.25, 3, 5, 4, (np.arange(-5 * n, 9 * n) + 0.5) / n)
        for n in (200, 400)
    )
    assert error(read("h.h5", "matrix"), (4 * fine - coarse) / 3) < 1e-6


def test_the_matched_receiver_is_the_channels_answer(gabor):
    paths, t = random_paths(5), np.arange(-600, 1000) / 100
    gabor(f"channel-matrix --paths paths.npy {GRID} --receiver matched --dense -o h.h5")
    pulse, carrier = gaussian(0.8**0.5), 5 * 1.25

    def answer(u):
        return sum(
            (x + 1j * y) * np.exp(2j * np.pi * (nu * (u - d) - carrier * d)) * pulse(u - d) for d, nu, x, y in paths
        )

    expected = integrated_matrix(paths, pulse, answer, 1, 1.25, 3, 5, 4, t) / np.linalg.norm(answer(t) / 10)
    assert error(read("h.h5", "matrix"), expected) < 1e-12


@pytest.mark.parametrize("pulse", ["gauss", "cp-ofdm", "bspline:order=1"])
@pytest.mark.parametrize("epsilon", [1e-2, 1e-6])
def test_the_sparse_matrix_holds_every_entry_above_epsilon(gabor, pulse, epsilon):
    random_paths(12)
    line = (
        f"channel-matrix --paths paths.npy --symbol-period 1 --density 1.25 --carriers 40 --symbols 9 --pulse {pulse}"
    )
    report = gabor(f"{line} -o dense.npy").json(f"{line} --epsilon {epsilon} -o h.h5")
    dense, sparse = np.load("dense.npy"), read_csr("h.h5", "matrix").toarray()
    assert error(sparse, np.where(np.abs(dense) > epsilon * np.abs(dense).max(), dense, 0)) < 1e-13

    powers = np.abs(sparse.reshape(9, 40, 9, 40)) ** 2
    signal, same_symbol = np.einsum("rqrq->q", powers) / 9, np.einsum("rqrk->q", powers) / 9
    everything = powers.sum(axis=(0, 2, 3)) / 9
    for name, expected in {"signal": signal, "ici": same_symbol - signal, "isi": everything - same_symbol}.items():
        assert error(read("h.h5", f"interference/{name}"), expected) < 1e-12
        assert report[name] == pytest.approx(expected.mean())
    assert report["sir_db"] == pytest.approx(10 * np.log10(signal.sum() / (everything - signal).sum()))
    r, q = np.divmod(np.arange(360), 40)
    distances = np.hypot(r[:, None] - r, q[:, None] - q)
    for ring in report["decay"][:6]:
        own = np.abs(sparse[np.isclose(distances, ring["distance"])]) / np.abs(sparse).max()
        assert (ring["mean"], ring["peak"]) == pytest.approx((own.mean(), own.max()))


@pytest.mark.parametrize("pulse", ["gauss", "sech", "bspline:order=2", "hann", "cp-ofdm", "rect --density 1"])
def test_the_dual_receiver_gives_the_identity(gabor, pulse):
    gabor(f"channel-matrix {IDENTITY} --pulse {pulse} --receiver dual -o h.npy")
    assert error(np.load("h.npy"), np.eye(12 * 8)) < 1e-8


@pytest.mark.parametrize(
    "design",
    ["tight gauss -a 24 -M 32", "tight gauss -a 40 -M 32 --riesz", "whframe fir -a 4 -M 8 --taps 48 --restarts 1"],
)
def test_designed_windows_plug_in_on_their_orthogonal_lattice(gabor, little_work, design):
    report = gabor(f"{design} -o w.h5").json(
        "channel-matrix --path 0,0,1 --carrier-spacing 15e3 --carriers 4 --symbols 8 --pulse w.h5 -o h.h5"
    )
    assert (report["signal"], report["ici"] + report["isi"]) == pytest.approx((1, 0), abs=1e-8)


def test_a_cyclic_prefix_absorbs_a_static_channel(gabor):
    grid = "--carrier-spacing 15e3 --carriers 64 --symbols 3"
    line = f"channel-matrix --profile EVA --doppler 0 {grid} --pulse cp-ofdm -o h.h5"
    assert gabor.json(f"{line} --density 1.07")["entries"] == 192
    delays, _, real, imaginary = read("h.h5", "paths").T
    response = np.exp(-2j * np.pi * 15e3 * np.outer(range(64), delays)) @ (real + 1j * imaginary)
    assert error(read_csr("h.h5", "matrix").diagonal(), np.tile(response, 3) / np.sqrt(1.07)) < 1e-12
    assert gabor.json(f"{line} --density 1.01")["isi_db"] > -60


@pytest.mark.parametrize(
    ("name", "nanoseconds"), [*((f"TDL-{x}", 100) for x in "ABCDE"), ("EPA", 43), ("EVA", 357), ("ETU", 991)]
)
def test_profiles_have_their_delay_spread(gabor, name, nanoseconds):
    line = f"channel-matrix --profile {name.lower()} --carriers 1 --symbols 1 -o h.h5"
    for flag, expected in (("", nanoseconds), ("--delay-spread 250e-9", 250)):
        gabor(f"{line} {flag} --doppler 70")
        delays, dopplers, real, imaginary = read("h.h5", "paths").T
        powers = real**2 + imaginary**2
        assert round(1e9 * np.sqrt(powers @ delays**2 - (powers @ delays) ** 2)) == expected
        assert (powers.sum(), np.abs(dopplers).max()) == pytest.approx((1, 70), rel=0.01)
    table = profiles.PROFILES[name]
    if table.unit is None:  # the table's own delays are normalised, so a slip in any figure shows
        delays, powers = np.r_[0, table.table()[0]], 10 ** (np.r_[table.sight or -300, table.table()[1]] / 10)
        assert np.sqrt(np.cov(delays, aweights=powers, ddof=0)) == pytest.approx(1, abs=0.007)


def test_fading_is_rayleigh_with_jakes_spectrum_or_rician():
    lags = np.linspace(0, 0.02, 9)
    draws = [profiles.draw(profiles.PROFILES["EPA"], None, 100, seed) for seed in range(3000)]
    gains = np.array([np.exp(2j * np.pi * np.outer(lags, paths.dopplers)) @ paths.gains for paths in draws])
    assert np.abs(gains.T @ gains[:, 0].conj() / 3000 - special.j0(2 * np.pi * 100 * lags)).max() < 0.06
    assert np.mean(np.abs(gains) ** 4) == pytest.approx(2, abs=0.1)
    sight = profiles.draw(profiles.PROFILES["TDL-D"], None, 100, 0)
    first = np.sort(np.abs(sight.gains[sight.delays == 0]) ** 2)
    assert 10 * np.log10(first[-1] / first[:-1].sum()) == pytest.approx(13.3)


def test_a_channel_is_the_same_however_it_is_given(gabor):
    def flags(values, *keys):
        return " ".join(f"--{key.replace('_', '-')} {values[key]}" for key in keys)

    report = gabor.json(
        "channel-matrix --preset satellite --model smooth --envelope box --carriers 6 --symbols 3 -o h.h5"
    )
    grid = flags(report, "carriers", "symbols", "first_carrier", "symbol_period", "carrier_spacing")
    steps = attrs("h.h5", "spreading")
    np.save("s.npy", read("h.h5", "spreading"))
    measured = "--spreading s.npy " + flags(steps, "doppler_step", "delay_step", "first_delay")
    for channel in ("--paths h.h5", "--spreading h.h5", measured):
        gabor(f"channel-matrix {channel} {grid} -o again.h5")("compare h.h5 again.h5 --tolerance 1e-13")
    gabor("channel-matrix --preset satellite --carriers 6 --symbols 3 -o 0.h5")
    gabor("channel-matrix --preset satellite --carriers 6 --symbols 3 --seed 1 -o 1.h5")("compare 0.h5 1.h5", status=3)


def test_preset_values_can_be_overridden(gabor):
    flags = "--doppler 50 --delay-knots 0,1e-3,2e-3,4e-3 --band 1e3:9e3 --narrowband --density 2 --exact-density"
    report = gabor.json(f"channel-matrix --preset underwater {flags} --carriers 5 --symbols 2 -o h.h5")
    assert (report["spread_area"], report["density"], report["reference_frequency"]) == (
        pytest.approx(0.4),
        pytest.approx(2),
        None,
    )
    assert 1e3 < report["per_carrier"][0]["frequency"] < 2e3


def test_a_path_that_misses_every_symbol_gives_an_empty_matrix(gabor):
    assert (
        gabor.json("channel-matrix --path 100,0,1 --carrier-spacing 1e3 --carriers 3 --symbols 2 -o h.h5")["entries"]
        == 0
    )
    gabor.fails("ofdm h.h5", "no diagonal")


@pytest.mark.parametrize(
    ("flags", "phrases", "status"),
    [
        ("--preset underwater --carriers 48", ["--carriers 47"], 1),
        ("--preset underwater --carriers 40 --first-carrier 80", ["--first-carrier 71"], 1),
        ("--preset ofdm --density 0.8 --receiver dual", ["0.8", "density of 1.5"], 1),
        ("--preset ofdm --density 1 --exact-density --receiver dual", ["density of 1.5"], 1),
        ("--preset ofdm --carriers 8000 --symbols 1000 --dense", ["memory", "--carriers"], 1),
        ("--preset satellite --carriers 100000 --symbols 100000", ["memory", "--carriers"], 1),
        ("", ["--preset", "--spreading"], 2),
        ("--preset ofdm --profile EVA", ["only one"], 2),
        ("--preset ofdm --delay-spread 1e-6", ["--delay-spread"], 2),
        ("--path 1,2", ["DELAY,DOPPLER,GAIN"], 2),
        ("--path 0,0,nan", ["finite"], 2),
        ("--path 0,0,0 --carrier-spacing 1", ["gain"], 1),
        ("--path 0,0,1", ["--carrier-spacing"], 2),
        ("--paths image.npy", ["(paths, 4)"], 1),
        ("--spreading image.npy", ["--doppler-step"], 2),
        ("--preset ofdm --pulse hann:64", ["--rate"], 2),
        ("--preset ofdm --pulse radio.npy --window-origin first", ["--rate"], 2),
        ("--preset ofdm --pulse cp-ofdm --density 0.9", ["at least 1"], 2),
        ("--profile EVA --wideband", ["--reference-frequency"], 2),
    ],
)
def test_bad_requests(gabor, flags, phrases, status):
    gabor.fails(f"channel-matrix {flags} -o h.h5", *phrases, status=status)


@pytest.mark.parametrize(("qam", "snr"), [(4, 6), (16, 12), (64, 20)])
def test_without_interference_the_error_rate_is_that_of_qam(gabor, qam, snr):
    gabor("channel-matrix --path 0,0,0.3-2j --carrier-spacing 15e3 --receiver dual --carriers 16 --symbols 8 -o h.h5")
    report = gabor.json(f"ofdm h.h5 --qam {qam} --snr {snr} -o e.h5")
    row, side = report["results"][0], np.sqrt(qam)
    textbook = (1 - 1 / side) / np.log2(side) * special.erfc(np.sqrt(1.5 * 10 ** (snr / 10) / (qam - 1)))
    assert row["ber_ideal"] == pytest.approx(textbook, rel=1e-4)
    for name in ("one_tap", "mmse"):
        assert abs(row[f"ber_{name}"] - textbook) < 4 * np.sqrt(textbook / report["bits"])
        assert row[f"evm_{name}"] == pytest.approx(10 ** (-snr / 20), rel=0.01)
    with h5py.File("e.h5") as file:
        assert file["bit_error_rate"][:, 0].tolist() == [row["ber_one_tap"], row["ber_mmse"]]


def test_mmse_removes_the_floor_that_one_tap_leaves(gabor):
    gabor("channel-matrix --path 0,0,1 --carrier-spacing 15e3 --density 1.1 --carriers 32 --symbols 8 -o h.h5")
    row = gabor.json("ofdm h.h5 --qam 16 --snr 40 --blocks 40")["results"][0]
    assert row["ber_mmse"] == 0 < row["ber_one_tap"] - 0.02


@pytest.mark.parametrize("rate", ["", "--rate 1MHz"])
def test_the_size_of_a_pulse_may_carry_its_unit(gabor, rate):
    line = "channel-matrix --path 3us,40,1 --carrier-spacing 15kHz --carriers 2 --symbols 2"
    gabor(f"{line} --pulse hann:100us --receiver gauss:width=80us {rate} -o units.npy")
    gabor(f"{line} --pulse hann:1e-4 --receiver gauss:width=8e-5 -o seconds.npy")
    assert np.allclose(np.load("units.npy"), np.load("seconds.npy"), rtol=0, atol=1e-12)
