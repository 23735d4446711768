"""A channel matrix: /matrix, with the channel, the pulses and the interference that belong to it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gabor_cli.engine.channel.interference import Interference, decibels
from gabor_cli.engine.channel.paths import Paths, Spreading, SymbolGrid
from gabor_cli.engine.channel.pulses import Pulse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, axis, csr_group
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.kinds.kind import Aligned, Kind, Operand
from gabor_cli.files.kinds.table import open_result
from gabor_cli.records import record

_WANTED = "the result of gabor channel-matrix"


@record
class Figures:
    """A matrix's entries against lattice distance, and its SIR on each carrier."""

    distance: Array
    mean: Array
    peak: Array
    sir_db: Array


def read_matrix(source: Source) -> tuple[Any, dict[str, Any]]:
    """The matrix and the file's attributes."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    matrix = file.load_sparse("matrix")
    with file.reading():
        if matrix.shape != (file.attrs["carriers"] * file.attrs["symbols"],) * 2 or not np.isfinite(matrix.data).all():
            raise ValueError("its matrix is not finite, or does not fit its grid")
    return matrix, file.attrs


def read_channel(source: Source) -> Paths | Spreading:
    """The channel that the matrix was made from, in the form that it was given."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    if "spreading" not in file.root:
        return Paths.from_table(file.load("paths"))
    with file.reading():
        steps = file.attributes("spreading")
        return Spreading(file.load("spreading"), steps["doppler_step"], steps["delay_step"], steps["first_delay"])


def read_figures(source: Source) -> Figures:
    file = open_result(source, KIND.name, wanted=_WANTED)
    return Figures(*map(file.load, ("decay/distance", "decay/mean", "decay/peak", "interference/sir_db")))


def _pulse_datasets(pulses: dict[str, Pulse], grid: SymbolGrid) -> dict[str, Dataset]:
    datasets: dict[str, Dataset] = {}
    for name, pulse in pulses.items():
        start, stop = pulse.knots[[0, -1]]
        count = int(min((stop - start) * max(4 * pulse.bandwidth, 32 / grid.period), 1 << 16)) + 64
        times = start + (stop - start) * (np.arange(count) + 0.5) / count
        datasets |= {name: Dataset(pulse(times), (f"{name}_time",)), f"{name}_time": axis(times, "s")}
    return datasets


def matrix_result(
    matrix: Any,
    dense: bool,
    attrs: dict[str, Any],
    grid: SymbolGrid,
    channel: tuple[Paths, Spreading | None],
    pulses: dict[str, Pulse],
    figures: Interference,
) -> Result:
    """The matrix as a CSR group, or as one dataset if `dense`."""
    paths, spreading = channel
    carrier = "interference/frequency"
    distance = "decay/distance"
    datasets, groups = ({"matrix": Dataset(matrix.toarray())}, {}) if dense else csr_group("matrix", matrix)
    datasets["paths"] = Dataset(paths.table(), attrs={"columns": "delay (s), Doppler (Hz), real gain, imaginary gain"})
    if spreading:
        steps = {
            "doppler_step": spreading.doppler_step,
            "delay_step": spreading.delay_step,
            "first_delay": spreading.first_delay,
        }
        dopplers, delays = spreading.axes()
        datasets |= {"spreading": Dataset(spreading.samples, ("doppler", "delay"), steps)}
        datasets |= {"doppler": axis(dopplers, "Hz"), "delay": axis(delays, "s")}
    datasets |= {carrier: axis(grid.frequencies(), "Hz"), distance: axis(figures.distance, "1")}
    datasets |= {
        f"interference/{name}": Dataset(getattr(figures, name), (carrier,)) for name in ("signal", "ici", "isi")
    }
    datasets["interference/sir_db"] = Dataset(decibels(figures.signal, figures.ici + figures.isi), (carrier,))
    datasets |= {f"decay/{name}": Dataset(getattr(figures, name), (distance,)) for name in ("mean", "peak")}
    remedy = "use fewer --carriers or --symbols, without --dense"
    return KIND.result(attrs, datasets | _pulse_datasets(pulses, grid), groups=groups, remedy=remedy)


def _align(operands: Sequence[Operand]) -> list[Aligned] | None:
    """Sparse matrices, on the entries that either holds. One may be a plain dense array."""
    from scipy.sparse import csr_array

    if any(format_of(operand.source).read_array is None for operand in operands):
        return None
    first, second = (
        read_matrix(operand.source)[0] if operand.kind else csr_array(np.atleast_2d(operand.main_array().load()))
        for operand in operands
    )
    where = (abs(first) + abs(second)).nonzero() if first.shape == second.shape else ([0], [0])
    return [Aligned.of(matrix[where], matrix.shape) for matrix in (first, second)]


KIND = Kind(
    "channel-matrix",
    main="matrix",
    attributes=(
        *("channel", "pulse", "receiver", "carriers", "symbols", "first_carrier"),
        *("symbol_period", "carrier_spacing", "density", "a", "b", "pulse_bandwidth", "pulse_samples"),
        *("path_count", "reference_frequency", "delay_width", "doppler_width"),
        *("rms_delay_spread", "rms_doppler_spread", "spread_area", "underspread"),
        *("receiver_energy", "epsilon", "entries", "reach"),
        *("signal", "ici", "isi", "sir_db", "ici_db", "isi_db", "seed"),
    ),
    next_step="use it with gabor ofdm",
    align=_align,
)
