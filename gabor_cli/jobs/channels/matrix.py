"""Compute a channel matrix, measure its interference and write both."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.channel.expected.figures import (
    Expected,
    expected,
    floor_db,
    is_tractable,
    multivariate_expected,
    rays_for,
)
from gabor_cli.engine.channel.matrices.interference import Interference, decibels, measure, real_parts
from gabor_cli.engine.channel.matrices.matrix import channel_matrix, require_room
from gabor_cli.engine.channel.matrices.multivariate import multivariate_matrix
from gabor_cli.engine.channel.models import matching
from gabor_cli.engine.channel.models.scattering import PERFECT, Fading, Scattering
from gabor_cli.engine.channel.paths import Paths, SymbolGrid
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.channels.channel_matrix import MatrixContents, matrix_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.channels.channel import ChannelChoice
from gabor_cli.jobs.channels.signalling import Signalling
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

_ROUNDING = 1e-15
_LARGEST_DRIFT = 0.05  # of 1/F
_LEAST_OQAM_FLOOR = 15.0  # dB
_REAL_LOSS = 0.02  # of the power
_LEAST_LOSS = 0.001  # that counts when it is most of the interference
_AXIS_CARRIERS = 8
_AXIS_SYMBOLS = 4


def _ratios(signal: Any, ici: Any, isi: Any) -> dict[str, Any]:
    return {"sir_db": decibels(signal, ici + isi), "ici_db": decibels(ici, signal), "isi_db": decibels(isi, signal)}


def _warn_of_loss(figures: Expected) -> None:
    """Warn when the finite grid leaves out enough power to make its own figures misleading."""
    interference = figures.ici + figures.isi
    lost = figures.lost_share
    is_most_interference = 2 * lost * (figures.signal + interference) > interference
    if lost > _REAL_LOSS or (lost > _LEAST_LOSS and is_most_interference):
        feedback.warn(
            f"{100 * lost:.3g}% of the received power comes from symbols outside the grid, so the matrix and sir_db "
            "flatter this link; go by expected_sir_db, or use more --symbols or --carriers"
        )


def _lattice_figures(grid: SymbolGrid) -> dict[str, Any]:
    figures: dict[str, Any] = {"carriers": grid.carriers, "symbols": grid.symbols, "first_carrier": grid.first}
    return figures | {"symbol_period": grid.period, "carrier_spacing": grid.spacing, "density": grid.density}


def _matrix_figures(matrix: Any, figures: Interference, epsilon: float) -> dict[str, Any]:
    """The figures of one draw on the finite grid."""
    powers = {"signal": figures.signal.mean(), "ici": figures.ici.mean(), "isi": figures.isi.mean()}
    reach = figures.distance[figures.peak > epsilon].max(initial=0)
    return {"epsilon": epsilon, "entries": matrix.nnz, "reach": reach} | powers | _ratios(**powers)


def _tables(frequencies: Array, figures: Interference, most_rows: int | None) -> dict[str, Any]:
    """The tables of the decay and of the carriers, cut or sampled to `most_rows`."""
    carriers = zip(frequencies, figures.signal, figures.ici, figures.isi, strict=True)
    step = -(-len(frequencies) // most_rows) if most_rows else 1
    rings = zip(figures.distance, figures.mean, figures.peak, strict=True)
    return {
        "decay": [{"distance": distance, "mean": mean, "peak": peak} for distance, mean, peak in rings][:most_rows],
        "per_carrier": [{"frequency": hz, "signal": powers[0]} | _ratios(*powers) for hz, *powers in carriers][::step],
    }


def _gaussian_figures(grid: SymbolGrid, epsilon: float) -> dict[str, Any]:
    bandwidth = matching.gaussian_bandwidth(grid.period, grid.spacing, epsilon)
    figures = {"a": round(grid.period * bandwidth, 10), "b": grid.spacing / bandwidth}
    return figures | {"pulse_bandwidth": bandwidth, "pulse_samples": matching.gaussian_samples(epsilon)}


def _spread_figures(channel: ChannelChoice, paths: Paths) -> dict[str, Any]:
    delay_width, doppler_width = channel.extent()
    delay_spread, doppler_spread = paths.rms_spreads()
    return {
        "delay_width": delay_width,
        "doppler_width": doppler_width,
        "rms_delay_spread": delay_spread,
        "rms_doppler_spread": doppler_spread,
        "spread_area": delay_width * doppler_width,
        "underspread": delay_width * doppler_width < 1,
    }


def _warn_of_dilation(paths: Paths, grid: SymbolGrid) -> None:
    drift = paths.drift(grid.symbols * grid.period) * grid.spacing
    if drift > _LARGEST_DRIFT:
        symbols = int(grid.symbols * _LARGEST_DRIFT / drift)
        remedy = f"use --symbols {symbols}, or " if symbols else "use "
        feedback.warn(
            f"the wideband model shifts each carrier and does not dilate the pulse, which holds while a path moves "
            f"by under {_LARGEST_DRIFT}/F in the block, and here one moves by {drift:.2g}/F; "
            f"{remedy}gabor propagate, which dilates"
        )


def _block_rays(fading: Fading, paths: Paths, waveform: Waveform) -> Scattering:
    """Rays that stand for the fading over the whole grid, from which gabor ofdm draws."""
    grid = waveform.grid
    scale = float(np.abs(paths.doppler_scales(grid.frequencies())).max())
    duration = grid.symbols * grid.period + min(waveform.pulse.duration, waveform.receiver.duration)
    return fading(scale * duration, grid.carriers * grid.spacing + waveform.pulse.bandwidth)


@record
class MatrixJob(Job):
    """Compute one channel matrix. `axes` has the signalling of each dimension."""

    channel: ChannelChoice
    axes: Sequence[Signalling]
    epsilon: float
    dense: bool
    esn0: float | None = None
    most_rows: int | None = None  # in the report's tables

    @property
    def other_inputs(self) -> list[str | None]:
        return [*self.channel.files, *self.axes[0].files]

    def _has_expectation(self, waveforms: Sequence[Waveform], axes: Sequence[Paths], depends_on_draw: bool) -> bool:
        """Whether there are expected figures. If not, a note says why, and an Es/N0 is refused."""
        if depends_on_draw:
            cause = "the matched receiver changes with the fading, so it has no expected figures"
        elif not all(map(is_tractable, waveforms, axes)):
            cause = "these pulses or Doppler shifts span too much of the lattice for expected figures"
        else:
            return True
        if self.esn0 is not None:
            raise UsageError(f"{cause}; leave --esn0 out, and use gabor ofdm --esn0 on the matrix")
        feedback.note(cause)
        return False

    def _leading_figures(self, figures: Expected | None, floor: float | None) -> dict[str, Any]:
        if figures:
            _warn_of_loss(figures)
        return {
            "expected_sir_db": figures.sir_db if figures else None,
            "expected_sinr_db": figures.sinr_db(self.esn0) if figures and self.esn0 is not None else None,
            "esn0_db": self.esn0,
            "floor_sir_db": floor,
            "lost_share": figures.lost_share if figures else None,
            "channel": self.channel.name,
            "pulse": self.axes[0].pulse_name,
            "receiver": self.axes[0].receiver_name,
        }

    def _univariate(self, dense: bool) -> tuple[MatrixContents, dict[str, Any]]:
        (signalling,) = self.axes
        grid = signalling.grid(self.channel, self.epsilon)
        require_room(grid, grid.size**2 if dense else 25 * grid.size, dense)
        paths, spreading = self.channel.realize(grid, self.epsilon)
        _warn_of_dilation(paths, grid)
        fading = self.channel.fading(self.epsilon)
        waveform = signalling.waveform(grid, paths, fading, self.epsilon, self.esn0)
        rays = _block_rays(fading, paths, waveform)
        is_matched = signalling.receiver == "matched"
        is_fixed = not is_matched or len(rays.powers) == 1
        figures = None
        floor = None
        if self._has_expectation([waveform], [paths], depends_on_draw=not is_fixed):
            figures = expected(waveform, rays_for(waveform, fading, paths.reference_frequency))
            floor = None if is_matched else floor_db(waveform)
        if waveform.oqam and floor is not None and floor < _LEAST_OQAM_FLOOR:
            feedback.warn(
                f"{signalling.pulse_name} gives only {floor:.1f} dB on a perfect channel; offset QAM needs a real, "
                "even pulse that is orthogonal on (2T, 2F), such as iota or one from whframe fir --symmetric"
            )
        matrix = channel_matrix(paths, waveform, _ROUNDING if dense else self.epsilon)
        report = self._leading_figures(figures, floor) | {"oqam": waveform.oqam, "timing": waveform.timing}
        report |= _lattice_figures(grid)
        if signalling.pulse_name == "gauss":
            report |= _gaussian_figures(grid, self.epsilon)
        report |= {"path_count": len(paths.gains), "reference_frequency": paths.reference_frequency}
        report |= _spread_figures(self.channel, paths) | {"channel_power": rays.power}
        return MatrixContents(matrix, [paths], [waveform], spreading, None if is_matched else rays), report

    def _multivariate(self, dense: bool) -> tuple[MatrixContents, dict[str, Any]]:
        axes = []
        waveforms = []
        rows = []
        for signalling, channel in zip(self.axes, self.channel.axes(len(self.axes)), strict=True):
            sized = replace(
                signalling, carriers=signalling.carriers or _AXIS_CARRIERS, symbols=signalling.symbols or _AXIS_SYMBOLS
            )
            grid = sized.grid(channel, self.epsilon)
            paths, _ = channel.realize(grid, self.epsilon)
            waveform = sized.waveform(grid, paths, channel.fading(self.epsilon), self.epsilon, self.esn0)
            axes.append(paths)
            waveforms.append(waveform)
            rows.append(_lattice_figures(grid) | {"timing": waveform.timing} | _spread_figures(channel, paths))
        if dense:
            size = prod(waveform.grid.size for waveform in waveforms)
            require_memory(20 * size**2, f"a dense matrix of {size}×{size}", "use a smaller grid, or no --dense")
        figures = None
        floor = None
        if self._has_expectation(waveforms, axes, depends_on_draw=False):
            figures = multivariate_expected(axes, waveforms)
            untimed = [replace(waveform, timing=0.0) for waveform in waveforms]
            floor = multivariate_expected([PERFECT.rms_paths()] * len(axes), untimed).sir_db
        matrix = multivariate_matrix(axes, waveforms, _ROUNDING if dense else self.epsilon)
        report = self._leading_figures(figures, floor) | {"dims": len(axes), "axes": rows}
        report |= {key: prod(row[key] for row in rows) for key in ("carriers", "symbols", "density")}
        report |= {"path_count": len(axes[0].gains), "channel_power": figures.channel_power if figures else None}
        return MatrixContents(matrix, axes, waveforms), report

    def run(self, task: Task) -> dict[str, Any]:
        dense = self.dense or (task.output is not None and task.output.chosen_format(self.formats) == "npy")
        contents, report = self._univariate(dense) if len(self.axes) == 1 else self._multivariate(dense)
        waveforms = contents.waveforms
        received = real_parts(contents.matrix) if waveforms[0].oqam else contents.matrix
        shape = [count for waveform in waveforms for count in (waveform.grid.symbols, waveform.grid.carriers)]
        figures = measure(received, shape)
        report["receiver_energy"] = prod(waveform.receiver.energy() for waveform in waveforms)
        report |= _matrix_figures(contents.matrix, figures, self.epsilon)
        if task.output:
            attrs = {key: value for key, value in report.items() if key != "axes"} | {"seed": self.channel.seed}
            write_result(task.output, matrix_result(contents, dense, attrs, figures))
        return report | _tables(contents.frequencies(), figures, self.most_rows)
