"""From a file to the pooled plane that shows it."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.editing.masks import frames_within, within
from gabor_cli.engine.estimation.pooling import pooled, pooled_peaks
from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.kinds.transforms.zak import ZakPlanes
from gabor_cli.plots.planes import Planes, cells_for
from gabor_cli.records import record
from gabor_cli.system import feedback

_MOST_PANELS = 4


def _edges(first: float, last: float, step: float) -> Span:
    return first - step / 2, last + step / 2


def _labels(sampling: Sampling) -> tuple[str, str]:
    return f"time ({sampling.time_unit})", f"frequency ({sampling.frequency_unit})"


@record
class PlaneView:
    width: int
    height: int | None
    time: Span | None
    frequency: Span | None
    channel: int | None
    show: str

    def page_height(self, panels: int) -> int:
        return self.height or self.width * (2 + panels) // 6

    def _panels(self, stream: Stream, windows: int = 1) -> tuple[Stream, list[str], tuple[int, int]]:
        """The lanes to show, their names, and the cells that each may have."""
        channels, lanes = stream.lanes // windows, list(range(stream.lanes))
        if self.channel is not None:
            if self.channel >= channels:
                raise GaborError(f"there is no channel {self.channel}; they are numbered from 0 to {channels - 1}")
            lanes = lanes[self.channel * windows :][:windows]
        if len(lanes) > _MOST_PANELS:
            feedback.note(f"the first {_MOST_PANELS} of {len(lanes)} planes are shown; --channel picks another")
            lanes = lanes[:_MOST_PANELS]
        parts = [
            [f"channel {i // windows}"] * (channels > 1) + [f"window {i % windows}"] * (windows > 1) for i in lanes
        ]
        chosen = stream.map(lambda block, _: block[lanes[0] : lanes[-1] + 1], shape=(len(lanes), *stream.shape[1:]))
        return (
            chosen,
            [", ".join(part) for part in parts],
            cells_for(self.width, self.page_height(len(lanes)), len(lanes)),
        )

    def _rows(self, stream: Stream, times: range, sampling: Sampling, length: int | None = None) -> tuple[Stream, Span]:
        rows = frames_within(times, self.time or (length and (0, sampling.time(length))) or None, sampling)
        span = _edges(sampling.time(times[rows[0]]), sampling.time(times[rows[-1]]), sampling.duration(times.step))
        return stream.section(rows.start, len(rows)), span

    def _plane(
        self,
        stream: Stream,
        windows: int,
        times: range,
        frequencies: np.ndarray,
        sampling: Sampling,
        length: int | None = None,
    ) -> Planes:
        stream, names, size = self._panels(stream, windows)
        stream, span = self._rows(stream, times, sampling, length)
        frequencies = sampling.frequency(frequencies)
        order = np.argsort(frequencies)
        columns = order[within(frequencies[order], self.frequency, "bin", sampling.frequency_unit)]
        step = np.ptp(frequencies) / (len(order) - 1) if len(order) > 1 else sampling.frequency(1)
        band = _edges(frequencies[columns[0]], frequencies[columns[-1]], step)
        return Planes(pooled(stream, columns, size, self.show == "phase"), names, (*span, *band), *_labels(sampling))

    def of_coefficients(self, stored: Coefficients) -> Planes:
        if len(stored.transforms) == 2:
            return self._of_image(stored)
        transform = stored.transform
        stream, frequencies = transform.by_frames(stored.stream)
        windows, length = len(transform.windows), transform.grid.signal_length
        return self._plane(stream, windows, transform.frame_times(), frequencies, stored.origin.sampling, length)

    def _of_image(self, stored: Coefficients) -> Planes:
        """Each pair of bands as a small copy of the image."""
        stream, names, size = self._panels(stored.stream)
        values = collect(stream, "reading")
        down, across = (np.argsort(t.signed_frequencies(), kind="stable") for t in stored.transforms)
        tiles = values[:, :, down][..., across].transpose(0, 4, 3, 2, 1)
        mosaic = tiles.reshape(len(values), len(across) * values.shape[3], -1)
        cells = pooled(from_array(mosaic), np.arange(mosaic.shape[2])[::-1], size, self.show == "phase")
        return Planes(
            cells,
            names,
            (0, len(across), len(down), 0),
            "horizontal band, from the lowest",
            "vertical band, from the lowest",
        )

    def of_zak(self, stored: ZakPlanes, sampling: Sampling) -> Planes:
        values = collect(stored.stream, "reading").swapaxes(1, 2)
        return self._plane(from_array(values), 1, range(values.shape[1]), stored.frequencies(), sampling)

    def of_peaks(self, source: Source) -> Planes:
        file = source.hdf5
        with file.reading():
            array, sampling, attrs = file.array("peaks"), Sampling(file.attrs.get("sample_rate")), file.attrs
            times = range(attrs["first_time"], attrs["first_time"] + attrs["N"] * attrs["a"], attrs["a"])
            whole = sampling.frequency(np.array([-0.5 * attrs["signal_is_complex"], 0.5]))
        row_axis = len(array.shape) - 3
        stream, names, size = self._panels(array.stream(row_axis), array.shape[1] if row_axis == 2 else 1)
        stream, span = self._rows(stream, times, sampling)
        low, high = np.clip(self.frequency or whole, *whole)
        if low == high:
            raise GaborError(f"the peaks lie between {whole[0]:g} and {whole[1]:g}; choose a --frequency range there")
        cells = pooled_peaks(
            replace(stream, block=min(stream.block, 1024)), (low, high), (size[0], max(size[1] // 2, 8))
        )
        return Planes(cells, names, (*span, low, high), *_labels(sampling))
