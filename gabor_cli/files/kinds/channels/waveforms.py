"""A waveform in a result: its lattice, and its pulses as polynomial pieces, exact enough for later commands."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses.pulse import Pieces, Pulse
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.files.contents.result import Dataset

if TYPE_CHECKING:
    from gabor_cli.files.formats.hdf5.reader import Hdf5File


def waveform_group(group: str, waveform: Waveform) -> tuple[dict[str, Dataset], dict[str, dict[str, Any]]]:
    """The datasets and the attributes of a group from which `read_waveform` restores it."""
    datasets = {}
    for name, pulse in (("pulse", waveform.pulse), ("receiver", waveform.receiver)):
        pieces = Pieces.of(pulse)
        attrs = {"bandwidth": pulse.bandwidth, "has_corners": pulse.has_corners, "alpha": pulse.alpha}
        datasets[f"{group}/{name}_edges"] = Dataset(pieces.edges, attrs={"units": "s"})
        datasets[f"{group}/{name}_series"] = Dataset(pieces.series, attrs=attrs)
    grid = waveform.grid
    lattice = {"symbol_period": grid.period, "carrier_spacing": grid.spacing, "first_carrier": grid.first}
    sizes = {"carriers": grid.carriers, "symbols": grid.symbols}
    return datasets, {group: lattice | sizes | {"timing": waveform.timing, "oqam": waveform.oqam}}


def _read_pulse(file: "Hdf5File", name: str) -> Pulse:
    edges = file.load(f"{name}_edges")
    series = file.load(f"{name}_series")
    attrs = file.attributes(f"{name}_series")
    fits = edges.ndim == 1 and series.shape[1:] == (len(edges) - 1,) and (np.diff(edges) >= 0).all()
    if not (fits and np.isfinite(edges).all() and np.isfinite(series).all() and series.any()):
        raise ValueError(f"{name} is no pulse")
    return Pulse(
        Pieces(edges, series),
        edges if attrs["has_corners"] else edges[[0, -1]],
        attrs["bandwidth"],
        has_corners=attrs["has_corners"],
        alpha=attrs.get("alpha"),
        flat=series.size == 1,
    )


def read_waveform(file: "Hdf5File", group: str) -> Waveform:
    """The pulse that a group holds as a piecewise Legendre series."""
    with file.reading():
        attrs = file.attributes(group)
        if not (attrs["symbol_period"] > 0 and attrs["carrier_spacing"] > 0 and np.isfinite(attrs["timing"])):
            raise ValueError("its lattice is impossible")
        grid = SymbolGrid(
            attrs["symbol_period"],
            attrs["carrier_spacing"],
            attrs["carriers"],
            attrs["symbols"],
            attrs["first_carrier"],
        )
        pulse = _read_pulse(file, f"{group}/pulse")
        return Waveform(grid, pulse, _read_pulse(file, f"{group}/receiver"), attrs["timing"], attrs["oqam"])
