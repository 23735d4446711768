"""The banded noise and equaliser against dense linear algebra, and the confidence intervals by their coverage."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from gabor_cli.engine.channel.matrices.gram import gram_matrix
from gabor_cli.engine.channel.matrices.matrix import MatrixFamily, _Tables, channel_matrix
from gabor_cli.engine.channel.paths import Paths, SymbolGrid
from gabor_cli.engine.channel.pulses import basic, prototypes
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.channel.transmission.equalizers import Mmse
from gabor_cli.engine.channel.transmission.fading import interval
from gabor_cli.engine.channel.transmission.simulation import NoiseColour
from tests.driver import error, noise
from tests.reference.channels import box, gaussian, integrated_matrix

PATHS = Paths(np.array([0.2, 0, 0.2]), np.array([0.1, -0.05, 0]), np.array([0.5j, 1, -0.3]))


def banded(carriers, symbols, seed):
    r, q = np.divmod(np.arange(carriers * symbols), carriers)
    return noise(len(r), len(r), seed=seed, complex=True) * (np.hypot(r[:, None] - r, q[:, None] - q) < 1.5)


def dense_mmse(matrix, gram, level, real, received):
    if real:
        matrix = np.vstack([matrix.real, matrix.imag])
        gram = np.block([[gram.real, -gram.imag], [gram.imag, gram.real]])
        received = np.vstack([received.real, received.imag])
    weights = np.linalg.solve(matrix @ matrix.conj().T + level * gram, matrix).conj().T
    return weights @ received / np.diag(weights @ matrix)[:, None]


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("carriers", "symbols"), [(50, 3), (3, 50), (1, 1), (13, 11)])
def test_the_banded_mmse_equals_the_dense_one(carriers, symbols, real):
    matrix = banded(carriers, symbols, 0)
    root = banded(carriers, symbols, 1)
    gram = root @ root.conj().T + np.eye(len(root))
    received = noise(len(root), 3, seed=2, complex=True)
    found = Mmse(csr_array(matrix), csr_array(gram), carriers, real).at(0.1)(received)
    assert error(found, dense_mmse(matrix, gram, 0.1, real, received)) < 1e-10
    white = Mmse(csr_array(matrix), None, carriers, real).at(0.1)(received)
    assert error(white, dense_mmse(matrix, np.eye(len(gram)), 0.1, real, received)) < 1e-11
    factor = NoiseColour(csr_array(gram), carriers)(np.eye(len(gram), dtype=complex))
    assert error(factor @ factor.conj().T, gram) < 1e-12


def test_the_mmse_of_an_overcomplete_system_holds_at_100_db():
    grid = SymbolGrid(0.5, 1, 30, 10)
    matrix = channel_matrix(PATHS, Waveform(grid, basic.gaussian(grid), basic.gaussian(grid)), 1e-6)
    left, values, right = np.linalg.svd(matrix.toarray())
    weights = right.conj().T * (values / (values**2 + 1e-10)) @ left.conj().T
    received = matrix @ noise(grid.size, 3, complex=True)
    expected = weights @ received / np.diag(weights @ matrix)[:, None]
    assert error(Mmse(matrix, None, 30, real=False).at(1e-10)(received), expected) < 1e-3


@pytest.mark.parametrize("level", [1e-1, 1e-4, 1e-20])
def test_it_stays_unbiased_for_the_singular_system_of_offset_qam(level):
    grid = SymbolGrid(0.5, 1, 40, 8)
    pulse = prototypes.phydyas(1, 4)
    waveform = Waveform(grid, pulse, pulse, 0.1, oqam=True)
    matrix = channel_matrix(PATHS, waveform, 1e-4)
    equalize = Mmse(matrix, gram_matrix(waveform), 40, real=True).at(level)
    assert np.diag(equalize(matrix.toarray())) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("shape", ["gauss", "rect"])
def test_the_gram_matrix_is_that_of_the_timed_receiver(shape):
    grid = SymbolGrid(1, 1.25, 20, 3, first=2)
    pulse = basic.gaussian(grid) if shape == "gauss" else basic.rectangle(-0.7, 0.7)
    centred = gaussian(0.8**0.5) if shape == "gauss" else box(-0.7, 0.7)

    def timed(t):
        return centred(t - 0.3)

    expected = integrated_matrix([(0, 0, 1, 0)], timed, timed, 1, 1.25, 2, 20, 3, (np.arange(-3000, 6000) + 0.5) / 1000)
    assert error(gram_matrix(Waveform(grid, pulse, pulse, 0.3)).toarray(), expected) < 3e-5


@pytest.mark.parametrize("reference", [None, 10.0])
def test_a_family_gives_the_matrix_of_any_gains(reference):
    grid = SymbolGrid(1, 1.25, 9, 4, first=3)
    waveform = Waveform(grid, basic.gaussian(grid), basic.gaussian(grid), 0.1)
    family = MatrixFamily(Paths(PATHS.delays, PATHS.dopplers, np.ones(3), reference), waveform, 1e-12)
    expected = channel_matrix(Paths(PATHS.delays, PATHS.dopplers, PATHS.gains, reference), waveform, 1e-14)
    assert error(family.matrix(PATHS.gains).toarray(), expected.toarray()) < 1e-11


@pytest.mark.parametrize("reference", [None, 10.0])
def test_no_entry_exceeds_the_bound_of_its_offset(reference):
    grid = SymbolGrid(1, 1.25, 7, 4, first=3)
    paths = Paths(np.linspace(0, 0.4, 60).round(1), np.linspace(-0.1, 0.5, 60) ** 3, np.ones(60) * 1j, reference)
    tables = _Tables(paths, Waveform(grid, basic.gaussian(grid), basic.rectangle(-0.3, 0.9), 0.1))
    offsets = tables.near_offsets()
    for index, bound in enumerate(tables.bounds(offsets)):
        assert np.abs(tables.entries(offsets[index : index + 1], 0)[2]).max(initial=0) <= bound


@pytest.mark.parametrize(("count", "per_bit"), [(30, 3), (300, 30), (1000, 200), (1000, 1000)])
def test_the_intervals_cover_the_rate_of_flat_rayleigh_fading(count, per_bit):
    from scipy.special import erfc

    generator = np.random.default_rng(count)
    rates = generator.binomial(100, erfc(np.sqrt(per_bit * generator.exponential(size=(400, count)))) / 2) / 100
    low, high = interval(rates.mean(axis=1), np.mean(rates**2, axis=1), np.count_nonzero(rates, axis=1), count, 100)
    true = (1 - np.sqrt(per_bit / (1 + per_bit))) / 2
    assert np.mean((low <= true) & (true <= high)) > 0.92
