"""A channel matrix: /matrix, with the channel, the pulses and the interference that belong to it."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.channel.matrices.interference import Interference, decibels
from gabor_cli.engine.channel.models.scattering import Scattering
from gabor_cli.engine.channel.paths import Paths, Spreading, table_of
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, axis, csr_group
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.kinds.channels.waveforms import read_waveform, waveform_group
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


@record
class MatrixContents:
    """A CSR matrix, with the paths and the waveform of each axis. `rays` are there if it can be drawn again."""

    matrix: Any
    axes: Sequence[Paths]
    waveforms: Sequence[Waveform]
    spreading: Spreading | None = None
    rays: Scattering | None = None

    def frequencies(self) -> Array:
        """The carriers' frequencies in Hz. In several dimensions, each carrier has a row and each axis a column."""
        own = [waveform.grid.frequencies() for waveform in self.waveforms]
        if len(own) == 1:
            return own[0]
        return np.stack(np.meshgrid(*own, indexing="ij"), axis=-1).reshape(-1, len(own))


def read_matrix(source: Source) -> tuple[Any, dict[str, Any]]:
    """The matrix and the file's attributes."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    matrix = file.load_sparse("matrix")
    with file.reading():
        if matrix.shape != (file.attrs["carriers"] * file.attrs["symbols"],) * 2 or not np.isfinite(matrix.data).all():
            raise ValueError("its matrix is not finite, or does not fit its grid")
    return matrix, file.attrs


def read_channel(source: Source) -> Paths | Spreading:
    """The channel that the matrix was made from, in the form that it was given; of several axes, the first."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    if "spreading" not in file.root:
        return Paths.axes_of(file.load("paths"))[0]
    with file.reading():
        steps = file.attributes("spreading")
        return Spreading(file.load("spreading"), steps["doppler_step"], steps["delay_step"], steps["first_delay"])


def read_figures(source: Source) -> Figures:
    file = open_result(source, KIND.name, wanted=_WANTED)
    return Figures(*map(file.load, ("decay/distance", "decay/mean", "decay/peak", "interference/sir_db")))


def read_waveforms(source: Source) -> list[Waveform]:
    """One for each axis. Files of the first release have none."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    if "waveform_0" not in file.root:
        return []
    with file.reading():
        waveforms = [read_waveform(file, f"waveform_{index}") for index in range(file.attrs.get("dims", 1))]
        if prod(waveform.grid.size for waveform in waveforms) != file.attrs["carriers"] * file.attrs["symbols"]:
            raise ValueError("its pulses are for another grid")
    return waveforms


def read_shape(source: Source) -> list[int]:
    """What the matrix's index runs over: the symbols and the carriers of each axis in turn."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    with file.reading():
        axes = [file.attributes(f"waveform_{index}") for index in range(file.attrs.get("dims", 0))] or [file.attrs]
        return [attrs[key] for attrs in axes for key in ("symbols", "carriers")]


def read_rays(source: Source) -> Scattering | None:
    """The channel's statistics, if the file has them."""
    file = open_result(source, KIND.name, wanted=_WANTED)
    if "rays" not in file.root:
        return None
    with file.reading():
        table = file.load("rays")
        if not (np.isfinite(table).all() and (table[:, 2] >= 0).all()):
            raise ValueError("its rays are not finite, or have negative powers")
        return Scattering.from_table(table)


def _pulse_datasets(waveform: Waveform) -> dict[str, Dataset]:
    datasets: dict[str, Dataset] = {}
    for name, pulse in (("pulse", waveform.pulse), ("receiver", waveform.receiver.delayed(waveform.timing))):
        count = int(min(pulse.duration * max(4 * pulse.bandwidth, 32 / waveform.grid.period), 1 << 16)) + 64
        times = pulse.knots[0] + pulse.duration * (np.arange(count) + 0.5) / count
        datasets |= {name: Dataset(pulse(times), (f"{name}_time",)), f"{name}_time": axis(times, "s")}
    return datasets


def _channel_datasets(contents: MatrixContents) -> dict[str, Dataset]:
    dims = len(contents.axes)
    places = "delay (s), Doppler (Hz)" if dims == 1 else f"{dims} delays (s), {dims} Dopplers (Hz)"
    datasets = {"paths": Dataset(table_of(contents.axes), attrs={"columns": f"{places}, real gain, imaginary gain"})}
    if spreading := contents.spreading:
        steps = {
            "doppler_step": spreading.doppler_step,
            "delay_step": spreading.delay_step,
            "first_delay": spreading.first_delay,
        }
        dopplers, delays = spreading.axes()
        datasets |= {"spreading": Dataset(spreading.samples, ("doppler", "delay"), steps)}
        datasets |= {"doppler": axis(dopplers, "Hz"), "delay": axis(delays, "s")}
    if contents.rays:
        datasets["rays"] = Dataset(contents.rays.table(), attrs={"columns": f"{places}, mean power, 1 if diffuse"})
    return datasets


def _figure_datasets(frequencies: Array, figures: Interference) -> dict[str, Dataset]:
    datasets = {"interference/frequency": axis(frequencies, "Hz"), "decay/distance": axis(figures.distance, "1")}
    carrier = ("interference/frequency",) if frequencies.ndim == 1 else ()
    datasets |= {f"interference/{name}": Dataset(getattr(figures, name), carrier) for name in ("signal", "ici", "isi")}
    datasets["interference/sir_db"] = Dataset(decibels(figures.signal, figures.ici + figures.isi), carrier)
    datasets |= {f"decay/{name}": Dataset(getattr(figures, name), ("decay/distance",)) for name in ("mean", "peak")}
    return datasets


def matrix_result(contents: MatrixContents, dense: bool, attrs: dict[str, Any], figures: Interference) -> Result:
    """The matrix as a CSR group, or as one dataset if `dense`."""
    matrix = contents.matrix
    datasets, groups = ({"matrix": Dataset(matrix.toarray())}, {}) if dense else csr_group("matrix", matrix)
    datasets |= _channel_datasets(contents) | _figure_datasets(contents.frequencies(), figures)
    if len(contents.waveforms) == 1:
        datasets |= _pulse_datasets(contents.waveforms[0])
    for index, waveform in enumerate(contents.waveforms):
        parts, group = waveform_group(f"waveform_{index}", waveform)
        datasets |= parts
        groups |= group
    return KIND.result(attrs, datasets, groups=groups, remedy="use fewer --carriers or --symbols, without --dense")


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
        *("expected_sir_db", "expected_sinr_db", "esn0_db", "floor_sir_db", "lost_share"),
        *("timing", "oqam", "dims", "channel_power"),
    ),
    next_step="use it with gabor ofdm",
    align=_align,
)
