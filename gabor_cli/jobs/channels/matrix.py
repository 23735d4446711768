"""Compute a channel matrix, measure its interference and write both."""

from typing import Any

from gabor_cli.engine.channel import interference, matching
from gabor_cli.engine.channel.interference import Interference, decibels
from gabor_cli.engine.channel.matrix import channel_matrix, require_room
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.files.kinds.channels.channel_matrix import matrix_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.channels.setup import ChannelChoice, Signalling
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record

_ROUNDING = 1e-15


def _ratios(signal: Any, ici: Any, isi: Any) -> dict[str, Any]:
    return {"sir_db": decibels(signal, ici + isi), "ici_db": decibels(ici, signal), "isi_db": decibels(isi, signal)}


def _lattice_figures(grid: SymbolGrid, signalling: Signalling, epsilon: float) -> dict[str, Any]:
    figures: dict[str, Any] = {"carriers": grid.carriers, "symbols": grid.symbols, "first_carrier": grid.first}
    figures |= {"symbol_period": grid.period, "carrier_spacing": grid.spacing, "density": grid.density}
    if signalling.pulse == "gauss":
        bandwidth = matching.gaussian_bandwidth(grid.period, grid.spacing, epsilon)
        figures |= {"a": round(grid.period * bandwidth, 10), "b": grid.spacing / bandwidth}
        figures |= {"pulse_bandwidth": bandwidth, "pulse_samples": matching.gaussian_samples(epsilon)}
    return figures


def _tables(grid: SymbolGrid, figures: Interference, most_rows: int | None) -> dict[str, Any]:
    carriers = zip(grid.frequencies(), figures.signal, figures.ici, figures.isi, strict=True)
    step = -(-grid.carriers // most_rows) if most_rows else 1
    rings = zip(figures.distance, figures.mean, figures.peak, strict=True)
    return {
        "decay": [{"distance": distance, "mean": mean, "peak": peak} for distance, mean, peak in rings][:most_rows],
        "per_carrier": [{"frequency": hz, "signal": powers[0]} | _ratios(*powers) for hz, *powers in carriers][::step],
    }


@record
class MatrixJob(Job):
    channel: ChannelChoice
    signalling: Signalling
    epsilon: float
    dense: bool
    most_rows: int | None = None  # in the report's tables

    @property
    def other_inputs(self) -> list[str | None]:
        windows = [choice.path for choice in (self.signalling.sender, self.signalling.listener) if choice]
        return [self.channel.paths, self.channel.spreading, *windows]

    def run(self, task: Task) -> dict[str, Any]:
        channel = self.channel
        signalling = self.signalling
        epsilon = self.epsilon
        dense = self.dense or task.destination.chosen_format(self.formats) == "npy"
        grid = signalling.grid(channel, epsilon)
        require_room(grid, grid.size**2 if dense else 25 * grid.size, dense)
        paths, spreading = channel.realize(grid, epsilon)
        pulses = signalling.pulses(grid, paths, epsilon)
        matrix = channel_matrix(paths, grid, pulses["pulse"], pulses["receiver"], _ROUNDING if dense else epsilon)
        figures = interference.measure(matrix, grid.carriers, grid.symbols)
        delay_width, doppler_width = channel.extent()
        delay_spread, doppler_spread = paths.rms_spreads()
        powers = {"signal": figures.signal.mean(), "ici": figures.ici.mean(), "isi": figures.isi.mean()}
        report: dict[str, Any] = {"channel": channel.name, "pulse": signalling.pulse, "receiver": signalling.receiver}
        report |= _lattice_figures(grid, signalling, epsilon) | {
            "path_count": len(paths.gains),
            "reference_frequency": paths.reference_frequency,
            "delay_width": delay_width,
            "doppler_width": doppler_width,
            "rms_delay_spread": delay_spread,
            "rms_doppler_spread": doppler_spread,
            "spread_area": delay_width * doppler_width,
            "underspread": delay_width * doppler_width < 1,
            "receiver_energy": pulses["receiver"].energy(),
            "epsilon": epsilon,
            "entries": matrix.nnz,
            "reach": figures.distance[figures.peak > epsilon].max(initial=0),
        }
        report |= powers | _ratios(**powers)
        result = matrix_result(
            matrix, dense, report | {"seed": channel.seed}, grid, (paths, spreading), pulses, figures
        )
        write_result(task.destination, result)
        return report | _tables(grid, figures, self.most_rows)
