"""Compute a channel matrix, measure its interference and write both."""

from typing import Any

from gabor_cli.engine.channel import interference, matching
from gabor_cli.engine.channel.interference import Interference, decibels
from gabor_cli.engine.channel.matrix import channel_matrix, require_room
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.files.access.destination import ARRAY_FORMATS, Destination
from gabor_cli.files.kinds.channels.channel_matrix import matrix_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.channels.setup import ChannelChoice, Signalling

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


def _tables(grid: SymbolGrid, figures: Interference) -> dict[str, Any]:
    carriers = zip(grid.frequencies(), figures.signal, figures.ici, figures.isi, strict=True)
    rings = zip(figures.distance, figures.mean, figures.peak, strict=True)
    return {
        "decay": [{"distance": distance, "mean": mean, "peak": peak} for distance, mean, peak in rings],
        "per_carrier": [{"frequency": hz, "signal": powers[0]} | _ratios(*powers) for hz, *powers in carriers],
    }


def write_channel_matrix(
    channel: ChannelChoice, signalling: Signalling, epsilon: float, dense: bool, destination: Destination
) -> dict[str, Any]:
    """Returns the report."""
    windows = [choice.path for choice in (signalling.sender, signalling.listener) if choice]
    destination.check(ARRAY_FORMATS, [channel.paths, channel.spreading, *windows])
    dense = dense or destination.chosen_format(ARRAY_FORMATS) == "npy"
    grid = signalling.grid(channel, epsilon)
    require_room(grid, grid.size**2 if dense else 25 * grid.size, dense)
    paths, spreading = channel.realize(grid, epsilon)
    pulses = signalling.pulses(grid, paths, epsilon)
    matrix = channel_matrix(paths, grid, pulses["pulse"], pulses["receiver"], _ROUNDING if dense else epsilon)
    figures = interference.measure(matrix, grid.carriers, grid.symbols)
    (delay_width, doppler_width), (delay_spread, doppler_spread) = channel.extent(), paths.rms_spreads()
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
    result = matrix_result(matrix, dense, report | {"seed": channel.seed}, grid, (paths, spreading), pulses, figures)
    write_result(destination, result, remedy="use fewer --carriers or --symbols, without --dense")
    return report | _tables(grid, figures)
