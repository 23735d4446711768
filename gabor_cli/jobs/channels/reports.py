"""The parts of the report of channel-matrix that are the same in any number of dimensions."""

from typing import Any

from gabor_cli.engine.channel.expected.figures import Expected
from gabor_cli.engine.channel.matrices.interference import Interference, decibels
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.system import feedback

_REAL_LOSS = 0.02  # of the power
_LEAST_LOSS = 0.001  # that counts when it is most of the interference


def _ratios(signal: Any, ici: Any, isi: Any) -> dict[str, Any]:
    return {"sir_db": decibels(signal, ici + isi), "ici_db": decibels(ici, signal), "isi_db": decibels(isi, signal)}


def expected_figures(figures: Expected | None, floor_db: float | None, esn0_db: float | None) -> dict[str, Any]:
    """The figures that lead the report."""
    return {
        "expected_sir_db": figures.sir_db if figures else None,
        "expected_sinr_db": figures.sinr_db(esn0_db) if figures and esn0_db is not None else None,
        "esn0_db": esn0_db,
        "floor_sir_db": floor_db,
        "lost_share": figures.lost_share if figures else None,
    }


def warn_of_loss(figures: Expected) -> None:
    """When the finite grid leaves out enough power to make its own figures misleading."""
    interference = figures.ici + figures.isi
    lost = figures.lost_share
    is_most_interference = 2 * lost * (figures.signal + interference) > interference
    if lost > _REAL_LOSS or (lost > _LEAST_LOSS and is_most_interference):
        feedback.warn(
            f"{100 * lost:.3g}% of the received power comes from symbols outside the grid, so the matrix and sir_db "
            "flatter this link; go by expected_sir_db, or use more --symbols or --carriers"
        )


def lattice_figures(grid: SymbolGrid) -> dict[str, Any]:
    figures: dict[str, Any] = {"carriers": grid.carriers, "symbols": grid.symbols, "first_carrier": grid.first}
    return figures | {"symbol_period": grid.period, "carrier_spacing": grid.spacing, "density": grid.density}


def matrix_figures(matrix: Any, figures: Interference, epsilon: float) -> dict[str, Any]:
    """Those of this one matrix."""
    powers = {"signal": figures.signal.mean(), "ici": figures.ici.mean(), "isi": figures.isi.mean()}
    reach = figures.distance[figures.peak > epsilon].max(initial=0)
    return {"epsilon": epsilon, "entries": matrix.nnz, "reach": reach} | powers | _ratios(**powers)


def tables(frequencies: Array, figures: Interference, most_rows: int | None) -> dict[str, Any]:
    """The decay and the carriers, cut or sampled to `most_rows`."""
    carriers = zip(frequencies, figures.signal, figures.ici, figures.isi, strict=True)
    step = -(-len(frequencies) // most_rows) if most_rows else 1
    rings = zip(figures.distance, figures.mean, figures.peak, strict=True)
    return {
        "decay": [{"distance": distance, "mean": mean, "peak": peak} for distance, mean, peak in rings][:most_rows],
        "per_carrier": [{"frequency": hz, "signal": powers[0]} | _ratios(*powers) for hz, *powers in carriers][::step],
    }
