"""Groups of paths whose delays lie close, applied to one cell of samples at a time by the FFT.

Times are in samples and frequencies in cycles per sample. Cells are counted from sample 0, so a cell's result
does not depend on who asks for it.
"""

from collections.abc import Iterator
from math import comb, floor

import numpy as np

from gabor_cli.engine.channel.doppler import DopplerNodes
from gabor_cli.engine.channel.paths import Paths, turns
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Reader
from gabor_cli.errors import GaborError
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory

_KAISER_BETA = 18.0  # errors of 1e-8, up to 2.9/half_width cycles per sample from an edge of the band
_MOST_DELAYS = 256  # in a group
_FILTERS_AT_ONCE = 16
_UPSAMPLING = 4
_LAGRANGE_POINTS = 16
LARGEST_DILATION = 0.1


@record
class Interpolator:
    """Kaiser's windowed sinc. The `analytic` one keeps only the positive frequencies, and doubles them.

    `cell` is the number of samples that one FFT gives. Up to 10 half widths leave room for the kernels, their
    spread of delays and a dilation.
    """

    half_width: int
    cell: int
    analytic: bool

    @property
    def fft_size(self) -> int:
        return 16 * self.half_width

    def __call__(self, times: Array) -> Array:
        inside = np.abs(times) < self.half_width
        taper = np.i0(_KAISER_BETA * np.sqrt(np.where(inside, 1 - (times / self.half_width) ** 2, 0)))
        ideal = np.sinc(times / 2) * np.exp(0.5j * np.pi * times) if self.analytic else np.sinc(times)
        return np.asarray(np.where(inside, ideal * taper / np.i0(_KAISER_BETA), 0))

    def lags(self, delays: Array) -> range:
        """The whole delays that the kernels of these delays cover."""
        return range(floor(delays.min()) - self.half_width, floor(delays.max()) + self.half_width + 1)

    def spectrum(self, read: Reader, start: int, stop: int) -> Array:
        """The DFT of these samples, padded with zeros: shape (lanes, fft_size)."""
        samples = read(start, stop)
        padded = np.zeros((len(samples), self.fft_size), complex)
        padded[:, : stop - start] = samples
        return fft.fft(padded)


def _padded_spectra(kernels: Array, size: int) -> Array:
    """The kernels' DFTs of this size, with the factor 1/size that the inverse transform leaves out."""
    padded = np.zeros((*kernels.shape[:-1], size), complex)
    padded[..., : kernels.shape[-1]] = kernels / size
    return fft.fft(padded)


class _Shifted:
    """Σ gain·exp(2πiν(t − τ))·x(t − τ).

    Within a cell a few Doppler nodes stand for all shifts. The signal is then filtered once for each delay
    or once for each node, whichever are fewer, and each result is multiplied by its own slow wave.
    """

    def __init__(self, paths: Paths, interpolator: Interpolator) -> None:
        self._paths = paths
        self._interpolator = interpolator
        delays, self._starts = np.unique(paths.delays, return_index=True)
        self._lags = interpolator.lags(delays)
        self._kernels = interpolator(np.array(self._lags) - delays[:, None])
        nodes = DopplerNodes(paths.dopplers, interpolator.cell)
        remedy = "use fewer paths, or smaller Doppler shifts"
        require_memory(48 * len(nodes.nodes) * (interpolator.cell + len(paths.gains)), "this channel", remedy)
        self._weights = nodes.weights(paths.dopplers)
        self._waves = turns(np.outer(nodes.nodes, np.arange(interpolator.cell) - interpolator.cell // 2))
        by_delay = len(delays) <= len(nodes.nodes)
        self._spectra = _padded_spectra(self._kernels, interpolator.fft_size) if by_delay else None

    def _filters(self, start: int) -> Iterator[tuple[Array, Array]]:
        """Spectra of filters, shape (filters, fft_size), each with the wave on its output, (filters, cell)."""
        paths = self._paths
        gains = paths.gains * turns(paths.dopplers * (start + self._interpolator.cell // 2 - paths.delays))
        shares = np.add.reduceat(gains[:, None] * self._weights, self._starts)  # (delays, nodes)
        for first in range(0, min(shares.shape), _FILTERS_AT_ONCE):
            part = slice(first, first + _FILTERS_AT_ONCE)
            if self._spectra is None:
                yield _padded_spectra(shares.T[part] @ self._kernels, self._interpolator.fft_size), self._waves[part]
            else:
                yield self._spectra[part], shares[part] @ self._waves

    def add_to(self, out: Array, read: Reader, start: int) -> None:
        lags = self._lags
        cell = self._interpolator.cell
        spectra = self._interpolator.spectrum(read, start - lags[-1], start + cell - lags[0])
        whole = slice(len(lags) - 1, len(lags) - 1 + cell)
        for filters, waves in self._filters(start):
            for lane, spectrum in zip(out, spectra, strict=True):
                lane += np.einsum("ft,ft->t", fft.ifft(filters * spectrum)[:, whole], waves)


def _between_samples(samples: Array, places: Array) -> Array:
    """Lagrange's polynomial through the neighbours of each place, in its barycentric form."""
    below = np.floor(places)
    offsets = np.arange(_LAGRANGE_POINTS) - (_LAGRANGE_POINTS // 2 - 1)
    signed_binomials = np.array([(-1) ** k * comb(_LAGRANGE_POINTS - 1, k) for k in range(_LAGRANGE_POINTS)])
    terms = signed_binomials / ((places - below).clip(1e-30)[:, None] - offsets)
    return np.asarray(np.einsum("tk,tk->t", samples[below.astype(int)[:, None] + offsets], terms) / terms.sum(axis=1))


class _Dilated:
    """Σ gain·exp(2πi·a·centre·(t − τ))·x((1 + a)(t − τ)), for paths with one Doppler shift a·reference.

    The paths make one filter, whose output is formed at a higher rate and read at the times (1 + a)·t.
    """

    def __init__(self, paths: Paths, interpolator: Interpolator, centre: float) -> None:
        assert paths.reference_frequency
        dilation = float(paths.dopplers[0]) / paths.reference_frequency
        if abs(dilation) > LARGEST_DILATION:
            raise GaborError(
                f"a path moves at {abs(dilation):.3g} of the speed of the waves, and the limit is {LARGEST_DILATION}; "
                "check the Doppler shifts against the reference frequency"
            )
        self._interpolator = interpolator
        self._speed = 1 + dilation
        self._shift = dilation * centre
        delays = self._speed * paths.delays
        self._lags = interpolator.lags(delays)
        times = self._lags[0] + np.arange(_UPSAMPLING * len(self._lags)) / _UPSAMPLING
        gains = paths.gains * turns(-self._shift * paths.delays)
        self._kernel = gains @ interpolator(times - delays[:, None])

    def add_to(self, out: Array, read: Reader, start: int) -> None:
        times = start + np.arange(self._interpolator.cell)
        places = self._speed * times
        first = floor(places[0]) - _LAGRANGE_POINTS - self._lags[-1]
        spectra = self._interpolator.spectrum(read, first, floor(places[-1]) + _LAGRANGE_POINTS - self._lags[0])
        response = _padded_spectra(self._kernel, _UPSAMPLING * self._interpolator.fft_size)
        wave = turns(self._shift * times)
        for lane, spectrum in zip(out, spectra, strict=True):
            filtered = fft.ifft(response * np.tile(spectrum, _UPSAMPLING))
            lane += wave * _between_samples(filtered, _UPSAMPLING * (places - first - self._lags[0]))


def _close_delays(paths: Paths, widest: float) -> Iterator[Paths]:
    """The paths by rising delay, in groups that span at most `widest`."""
    ordered = paths.where(np.argsort(paths.delays, kind="stable"))
    delays, starts = np.unique(ordered.delays, return_index=True)
    bounds = np.r_[starts, len(ordered.delays)]
    first = 0
    while first < len(delays):
        stop = min(int(np.searchsorted(delays, delays[first] + widest, side="right")), first + _MOST_DELAYS)
        yield ordered.where(slice(bounds[first], bounds[stop]))
        first = stop


def echo_groups(paths: Paths, interpolator: Interpolator, centre: float) -> list[_Shifted | _Dilated]:
    """The paths in groups, whose `add_to` adds what arrives in the cell from `start` to `out`, shape (lanes, cell).

    A wideband channel dilates the signal, whose frequency 0 stands for `centre`. Any other shifts it.
    """
    widest = 2 * interpolator.half_width
    kernels = len(np.unique(paths.dopplers if paths.reference_frequency else paths.delays))
    require_memory(kernels * 16 * interpolator.fft_size, "this channel", "use fewer paths")
    if not paths.reference_frequency:
        return [_Shifted(group, interpolator) for group in _close_delays(paths, widest)]
    return [
        _Dilated(group, interpolator, centre)
        for shift in np.unique(paths.dopplers)
        for group in _close_delays(paths.where(paths.dopplers == shift), widest)
    ]
