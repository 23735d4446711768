"""channel-matrix --dims, against integration on each axis."""

from functools import reduce

import numpy as np
import pytest

from tests.driver import error, noise, read, read_csr
from tests.observing import drawn
from tests.reference.channels import gaussian, integrated_matrix, lattice_entries

AXES = [(1, 1.4, 0, 3, 2), (0.5, 2.6, 2, 2, 3), (2, 1, -1, 2, 2)]  # T, F, first carrier, carriers, symbols
FLAGS = ("--symbol-period", "--carrier-spacing", "--first-carrier", "--carriers", "--symbols")


def command(dims):
    table = np.column_stack([0.15 * noise(4, 2 * dims), noise(4, 2, seed=1)])
    np.save("paths.npy", table)
    lattice = " ".join(f"{flag}={','.join(str(axis[i]) for axis in AXES[:dims])}" for i, flag in enumerate(FLAGS))
    return table, f"channel-matrix --dims {dims} --paths paths.npy {lattice}"


def slow_matrix(table, dims):
    def along(axis, row):
        period, spacing, *grid = AXES[axis]
        pulse = gaussian(np.sqrt(period / spacing))
        path = [(row[axis], row[dims + axis], 1, 0)]
        return integrated_matrix(path, pulse, pulse, period, spacing, *grid, np.arange(-300, 300) / 30)

    return sum(complex(*row[-2:]) * reduce(np.kron, [along(axis, row) for axis in range(dims)]) for row in table)


@pytest.mark.parametrize("dims", [2, 3])
def test_the_matrix_is_a_sum_of_kronecker_products(gabor, dims):
    table, line = command(dims)
    expected = slow_matrix(table, dims)
    report = gabor(f"{line} -o h.npy").json(f"{line} --epsilon 1e-3 -o h.h5")
    assert error(np.load("h.npy"), expected) < 1e-12
    kept = np.where(np.abs(expected) > 1e-3 * np.abs(expected).max(), expected, 0)
    assert error(read_csr("h.h5", "matrix").toarray(), kept) < 1e-6
    assert np.array_equal(read("h.h5", "paths"), table)
    assert [row["carriers"] for row in report["axes"]] == [3, 2, 2][:dims]


def test_the_figures(gabor):
    table, line = command(2)
    report = gabor.json(f"{line} --esn0 10 --dense -o h.h5")
    powers = np.abs(slow_matrix(table, 2).reshape(2, 3, 3, 2, 2, 3, 3, 2)) ** 2
    signal = np.einsum("rqspRQSP,rR,qQ,sS,pP->qp", powers, *map(np.eye, (2, 3, 3, 2))).ravel() / 6
    assert [row["signal"] for row in report["per_carrier"]] == pytest.approx(signal)
    assert report["per_carrier"][3]["frequency"] == pytest.approx([1.4, 3 * 2.6])
    assert report["ici"] == pytest.approx(np.einsum("rqsprQsP->", powers) / 36 - signal.mean())
    assert report["isi"] == pytest.approx(powers.sum() / 36 - report["ici"] - report["signal"])

    wanted = np.sum(table[:, -2:] ** 2, axis=1)
    total = wanted.copy()
    noise_power = wanted.sum() / 10
    for axis, (period, spacing, *_) in enumerate(AXES[:2]):
        pulse = gaussian(np.sqrt(period / spacing))
        for k, row in enumerate(table):
            own = lattice_entries(
                row[[axis, 2 + axis]],
                pulse,
                pulse,
                period,
                spacing,
                range(-5, 6),
                range(-5, 6),
                np.arange(-300, 300) / 50,
            )
            wanted[k] *= abs(own[5, 5]) ** 2
            total[k] *= np.sum(abs(own) ** 2)
    sinr = wanted.sum() / (total.sum() - wanted.sum() + noise_power)
    assert report["expected_sinr_db"] == pytest.approx(10 * np.log10(sinr))


def test_other_commands_take_the_result(gabor):
    flags = "--dims 2 --path 0,0,0,0,2 --carrier-spacing 1 --density 1.25,1.5 --pulse cp-ofdm --carriers 3 --symbols 2"
    gabor(f"channel-matrix {flags} -o h.h5")
    assert drawn(gabor, "h.h5").axes[2].get_title().endswith("first axis")
    (row,) = gabor.json("ofdm h.h5 --esn0 10 --blocks 1000")["results"]
    assert row["evm_mmse"] == pytest.approx(np.sqrt(1.25 * 1.5 / 10), rel=0.02)
    gabor.fails("ofdm h.h5 --realizations 3", "several dimensions")
    gabor.fails("channel-matrix --paths h.h5 -o again.h5", "--dims")


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--profile EVA --dims 2", "--profile"),
        ("--path 0,0,1 --dims 2", "takes 5"),
        ("--path 0,0,1 --carriers 3,2", "--dims is 1"),
        ("--path 0,0,0,0,1 --dims 2 --receiver matched", "matched"),
        ("--path 0,0,0,0,1 --dims 2 --oqam", "--oqam"),
    ],
)
def test_bad_requests(gabor, flags, phrase):
    gabor.fails(f"channel-matrix {flags} --carrier-spacing 1 -o h.h5", phrase, status=2)
