"""gabor pulse."""

import shutil

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from gabor_cli.engine.channel.expected.figures import expected
from gabor_cli.engine.channel.models.scattering import Scattering
from gabor_cli.engine.channel.paths import Paths, SymbolGrid
from gabor_cli.engine.channel.pulses.design import _Problem
from gabor_cli.engine.channel.pulses.waveform import Waveform
from tests.driver import ROOT, attrs, read
from tests.reference.channels import lattice_entries

FADING = "--profile TDL-C --delay-spread 1us --doppler 800"
TWO_PATHS = "--path 3,0.3,1 --path 3.2,0.2,0.7j"


def test_it_beats_the_usual_pulses_and_channel_matrix_agrees(gabor):
    report = gabor.json(f"pulse {FADING} --carrier-spacing 15kHz --density 1.25 --esn0 30dB -o p.h5")
    rows = {row["waveform"]: row for row in report["comparison"]}
    assert report["expected_sinr_db"] > 28.1
    found = [rows[name]["expected_sinr_db"] for name in ("cp-ofdm", "gauss-dual", "gauss-tight")]
    assert found == pytest.approx([22.26, 23.06, 25.75], abs=0.01)
    f = np.linspace(0, 2, 2001)
    outside = 1 - 2 * np.trapezoid(1.25 * np.sinc(1.25 * f) ** 2, f)
    assert rows["cp-ofdm"]["out_of_band_db"] == pytest.approx(10 * np.log10(outside), abs=0.01)
    link = gabor.json(f"channel-matrix {FADING} --pulse p.h5 --esn0 30 --carriers 4 --symbols 2 -o h.h5")
    for key in ("expected_sinr_db", "floor_sir_db", "timing", "density", "carrier_spacing"):
        assert link[key] == pytest.approx(report[key], rel=1e-6)


def test_the_stored_samples_reach_the_reported_figure(gabor):
    """The shifts are one-sided, so the pulses are complex; the density and the delays fit no sample grid."""
    line = f"pulse {TWO_PATHS} --carrier-spacing 1 --density 1.3137 --span 2 --esn0 25"
    report = gabor.json(f"{line} -o p.h5")
    splines = [
        CubicSpline(read("p.h5", f"{name}_time"), read("p.h5", name), extrapolate=False)
        for name in ("pulse", "receiver")
    ]
    pulse, receiver = (lambda t, spline=spline: np.nan_to_num(spline(t)) for spline in splines)
    t = np.arange(100, 500) / 100
    tables = [
        lattice_entries(path, pulse, receiver, 1.3137, 1, range(-3, 4), range(-30, 31), t)
        for path in ((3, 0.3), (3.2, 0.2))
    ]
    mean = np.abs(tables[0]) ** 2 + 0.49 * np.abs(tables[1]) ** 2
    sinr = mean[3, 30] / (mean.sum() - mean[3, 30] + 1.49 / 10**2.5)
    assert report["expected_sinr_db"] == pytest.approx(10 * np.log10(sinr), abs=0.01)
    assert report["expected_sinr_db"] > max(row["timed_sinr_db"] for row in report["comparison"][1:])


@pytest.mark.parametrize(
    ("delays", "shifts"),
    [
        (np.array([-0.1, 0.25, 0.4]), np.array([0.05, 0.3, -0.1])),
        (np.repeat(np.linspace(-0.1, 0.4, 40), 3), np.tile([0.05, 0.3, -0.1], 40)),  # one spectrum at every delay
    ],
)
def test_each_turn_reaches_the_figure_that_it_claims_on_a_lopsided_channel(delays, shifts):
    grid = SymbolGrid(1.3, 1, 1, 1)
    rays = Scattering.of_paths(Paths(delays, shifts, np.resize([1, 0.7j, 0.3], len(delays))))
    problem = _Problem(rays, grid, 3, 25, 8)
    times = problem.splines.centres
    start = np.exp(-np.pi * (times - 0.1) ** 2 + 0.5j * times)
    receiver, receiving_db = problem._receiving.best(start)
    sender, sending_db = problem._sending.best(receiver)
    for weights, claimed_db in ((start, receiving_db), (sender, sending_db)):
        waveform = Waveform(grid, problem.splines.pulse(weights), problem.splines.pulse(receiver))
        assert expected(waveform, rays).sinr_db(25) == pytest.approx(claimed_db, abs=0.01)
    assert sending_db > receiving_db


def test_the_search_beats_the_spacings_on_either_side(gabor):
    line = "pulse --path=0,-1,1 --path=0,1,1 --path 20ms,0,1 --density 2 --span 1 --esn0 3 -o p.h5"
    report = gabor.json(line)
    assert gabor.json(f"{line} --carrier-spacing {report['carrier_spacing']} --threads 1") == report
    for factor in (0.7, 1.4):
        other = gabor.json(f"{line} --carrier-spacing {factor * report['carrier_spacing']}")
        assert other["expected_sinr_db"] < report["expected_sinr_db"]


@pytest.mark.parametrize(
    ("flags", "phrases"),
    [
        (f"{FADING} --density 0.9", ["at least 1", "--oqam"]),
        ("--profile EVA --doppler 0", ["--carrier-spacing"]),
        (f"{FADING} --carrier-spacing 15kHz --span 60", ["--span 51"]),
        (f"{FADING} --carrier-spacing 15kHz --symbol-period 1ms --density 2", ["two of the three"]),
    ],
)
def test_impossible_requests(gabor, flags, phrases):
    gabor.fails(f"pulse {flags} -o p.h5", *phrases, status=2)


def test_a_stored_design_keeps_its_lattice_and_its_figure(gabor):
    shutil.copy(ROOT / "tests/project/format_1/pulse.h5", "p.h5")
    line = f"channel-matrix {FADING} --pulse p.h5 --carriers 2 --symbols 2"
    stored = attrs("p.h5")
    assert gabor.json(f"{line} -o h.h5")["expected_sir_db"] == pytest.approx(stored["expected_sir_db"], abs=1e-4)
    gabor.fails(f"{line} --density 1.5 -o h.h5", "--density 1.25", status=2)
    gabor.fails(f"{line} --oqam -o h.h5", "complex symbols", status=2)
    gabor.fails(f"{line} -o p.h5", "never overwritten")
