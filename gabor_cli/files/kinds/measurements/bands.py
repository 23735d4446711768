"""Mel or octave bands over time: /bands (channels, frames, bands), with their centres in /frequency, and /edges.

The attribute `values` is power or db. The power of an octave is a mean square, and its decibels are dBFS. A mel band
sums the squares of coefficients, and its decibels are 10·log₁₀ of that. /time has the centres of mel frames, and for
octaves the start of each hop.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gabor_cli.engine.estimation.bands.scales import Bands
from gabor_cli.engine.estimation.spectrogram import magnitudes_of, silence_db, values_of
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, Table, axis, index_axis, time_axis
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.kinds.kind import Aligned, Kind, Operand
from gabor_cli.files.kinds.origin import origin_attributes, read_origin
from gabor_cli.files.kinds.table import open_result
from gabor_cli.records import record


@record
class BandPowers:
    powers: Stream  # (channels, frames, bands)
    bands: Bands
    hop: int
    origin: Origin

    def magnitudes(self) -> Stream:
        """The values whose 20·log₁₀ are the decibels: for octaves, the amplitudes of sines."""
        factor = 1 if self.bands.are_triangles else 2
        return self.powers.map(lambda block, _: np.sqrt(factor * block))

    def _values(self, values: str) -> Stream:
        return values_of(self.magnitudes(), "db") if values == "db" else self.powers

    def result(self, values: str, attrs: dict[str, Any]) -> Result:
        """The result that holds the bands. `attrs` says how they were measured."""
        channels, frames, _ = self.powers.shape
        datasets = {
            "bands": Dataset(self._values(values), ("channel", "time", "frequency")),
            "channel": index_axis(channels),
            "time": time_axis(range(0, frames * self.hop, self.hop), self.origin.sampling),
            "frequency": axis(np.array(self.bands.centres), "Hz"),
            "edges": Dataset(np.column_stack([self.bands.lows, self.bands.highs]), ("frequency",), {"units": "Hz"}),
        }
        own = origin_attributes(self.origin, KIND.attributes) | {"a": self.hop, "N": frames, "values": values}
        return KIND.result(attrs | own, datasets, remedy="use a larger hop, fewer bands or --precision single")

    def table(self, values: str, first_channel: int, rows_for: Callable[[int], int]) -> Table:
        """A row for each frame, channel and band. `rows_for` gives the frames of a live signal from its length."""
        live = self.powers.live
        names = self.origin.channel_names

        def parts() -> Iterator[list[tuple[float | str, ...]]]:
            for block, start in in_order(self._values(values), "measuring"):
                block[block <= silence_db(block.dtype)] = -np.inf
                stop = min(start + block.shape[1], rows_for(live.length) if live and live.length else self.powers.rows)
                for frame in range(start, stop):
                    time = self.origin.sampling.time(frame * self.hop)
                    yield [
                        (time, first_channel + lane, float(centre), value, *names[lane : lane + 1])
                        for lane, own in enumerate(block[:, frame - start].tolist())
                        for centre, value in zip(self.bands.centres, own, strict=True)
                    ]

        quantity = "level_dbfs" if values == "db" and not self.bands.are_triangles else values
        headings = ("time", "channel", "frequency", quantity, *["name"] * bool(names))
        return Table("bands", headings, {}, parts(), is_live=live is not None)


def read_bands(source: Source) -> BandPowers:
    """The powers that a file holds, whichever its values."""
    file = open_result(source, KIND.name, wanted="the result of gabor bands")
    with file.reading():
        stored = finite_only(file.array("bands").stream(1).astype(np.float64), source.name, row="frame")
        lows, highs = map(tuple, file.load("edges").T)
        bands = Bands(lows, tuple(file.load("frequency")), highs, file.attrs["spacing"].startswith("mel"))
        if stored.shape[2:] != (len(lows),) or len(lows) != len(bands.centres):
            raise ValueError("its bands do not fit their frequencies")
        factor = 0.5 if file.attrs["values"] == "db" and not bands.are_triangles else 1
        powers = magnitudes_of(stored, file.attrs["values"], source.name).map(lambda block, _: factor * block**2)
        return BandPowers(powers, bands, int(file.attrs["a"]), read_origin(file.attrs))


def _as_powers(operands: Sequence[Operand]) -> list[Aligned] | None:
    """Two files of bands, whatever their values. In decibels the faintest cells would decide."""
    if any(operand.kind is not KIND for operand in operands):
        return None
    return [Aligned(side, side.shape) for side in (read_bands(operand.source).powers for operand in operands)]


KIND = Kind(
    "bands",
    main="bands",
    attributes=(
        *("spacing", "weighting", "values", "a", "M", "N", "window_spec"),
        *("signal_length", "first_sample", "sample_rate", "sample_format", "channel_names"),
    ),
    next_step="draw it with gabor plot",
    align=_as_powers,
)
