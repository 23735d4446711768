"""The spectral lines of a whole signal, each measured with the window that suits it.

A Hann window as long as the record tells close lines apart, and a low line from the offset. But it smears a
line that wanders, or that comes and goes. So two shorter windows follow, and where one of them shows more power
than the lines found so far explain, its reading replaces theirs. If the record is longer than a frame may be,
its lowest frequencies are measured again in a decimated copy.

Frequencies are in cycles per sample, and amplitudes are those of sines.
"""

from dataclasses import replace
from functools import cache
from math import ceil, sqrt

import numpy as np

from gabor_cli.engine.estimation.peaks import PeakFinder, PeakShape
from gabor_cli.engine.estimation.resolution import choose_bins
from gabor_cli.engine.estimation.spectrum import hann, whole_frames
from gabor_cli.engine.lattices.sampling import WHOLE_BAND, Span
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import collect, scan
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.engine.windows import shapes
from gabor_cli.engine.windows.measures import response
from gabor_cli.engine.windows.window import Window, sample_times
from gabor_cli.records import record

FEWEST_SAMPLES = 16
FEWEST_PERIODS = 1.9  # in the longest window; a slower line cannot be told from the offset
_SHORTENINGS = (16, 256)
_SHORTEST_WINDOW = 48
_KEPT_LINES = 512  # of each window and channel, to explain the next window's with
_LOW_BINS = 8.3  # of the longest window; below, a decimated copy measures better
_FAINTEST = 1e-10  # of the strongest component
_UNEXPLAINED = 1.07  # the factor on an amplitude that counts as more than was explained
_LONG_RECORD = 1 << 21  # samples, from which frames no longer overlap
_SINGLE_FLOOR = 1.5e-7  # of the strongest bin; the false lines of single precision reach a quarter of this
_MOST_LEAKAGE = 0.1  # of a line's amplitude, for a window to measure it


@record
class Line:
    """A spectral line.

    The amplitude of a line that is not steady is its RMS over the record, or its maximum if that is held.
    """

    frequency: float
    amplitude: float
    is_steady: bool = True
    is_confirmed: bool = False  # a shorter window showed the same


@record
class ChannelLines:
    lines: list[Line]  # the strongest first; the offset is one of them
    too_slow: float  # the amplitude of what changes too slowly to be measured, if that stands out of the noise


@record
class Lines:
    channels: list[ChannelLines]
    window_length: int  # of the longest window over the whole band
    lowest: float  # the frequency below which nothing can be measured


@cache
def _hann_shape() -> PeakShape:
    return PeakShape(hann(1024), 1024)


def _hann_response(bins_away: Array) -> Array:
    """The height of a Hann window's spectrum, relative to its peak."""
    return np.asarray(np.abs(np.sinc(bins_away) + (np.sinc(bins_away - 1) + np.sinc(bins_away + 1)) / 2))


def _floor_from_zero_up(sizes: Array) -> Array:
    """The noise beside each bin of (channels, bins), where bin 0 is frequency zero.

    It is the highest of the lower quartiles of a bin's block and of the two beside it, so that the edge of a band
    of noise is no line. The first blocks are short, as noise often rises steeply towards zero.
    """
    first = [block for block in np.split(sizes[:, 1:120], [7, 23, 55], axis=1) if block.size]
    whole = max(sizes.shape[1] - 120, 0) // 64
    others = np.partition(sizes[:, 120 : 120 + 64 * whole].reshape(len(sizes), whole, 64), 16)[..., 16]
    quartiles = np.column_stack([*(np.sort(block)[:, block.shape[1] // 4] for block in first), others])
    padded = np.pad(quartiles, ((0, 0), (1, 1)), "edge")
    highest = np.max([padded[:, :-2], quartiles, padded[:, 2:]], axis=0)
    starts = np.r_[8, 24, 56, 120 + 64 * np.arange(whole)]
    return np.asarray(highest[:, np.searchsorted(starts[: highest.shape[1] - 1], np.arange(sizes.shape[1]), "right")])


class _Survey:
    """What frames of one length show. Each frame's mean is taken off first, so an offset hides no low line.

    `mean` and `largest` are the amplitudes (channels, bins) over all frames and in the strongest. `sizes` is the one
    of them that is asked for, and `floor` is its noise.
    """

    def __init__(self, signal: Stream, length: int, hold_maximum: bool, band: Span) -> None:
        overlap = 2 if hold_maximum or signal.rows < _LONG_RECORD else 1
        hops = ceil((signal.rows - length) * overlap / length)
        hop = max((signal.rows - length) // max(hops, 1), length // 8, 1)  # the frames reach to the record's end
        transform, spectra = whole_frames(signal, hann(length), hop, length)
        if not signal.is_complex and (times := fft.rows_at_once(signal.dtype) // (signal.lanes * spectra.block)):
            spectra = replace(spectra, block=times * spectra.block, scratch=times * spectra.scratch)
        self.length = length
        self._is_real = transform.onesided
        self._prominence = 2 + 6 / sqrt(spectra.rows)  # a single frame's noise reaches 8 times its lower quartile
        self._accumulate(spectra, hold_maximum)
        self.sizes = self.largest if hold_maximum else self.mean
        self.floor = self._floor()
        self._faintest = _FAINTEST * np.maximum(self.sizes.max(axis=1), self.offsets)
        finder = PeakFinder(transform, self._is_real, band, _hann_shape())
        least = np.maximum(self._prominence * self.floor, self._faintest[:, None])
        self._peaks = finder.find(self.sizes[:, None], min(_KEPT_LINES, finder.columns), least[:, None])[:, 0]

    def _accumulate(self, spectra: Stream, hold_maximum: bool) -> None:
        beside_zero = [1] if self._is_real else [1, -1]  # the only other bins that a frame's mean reaches

        def reduce(block: Array, start: int) -> tuple[Array, Array, Array]:
            squares = np.abs(block)
            squares *= squares
            squares[..., beside_zero] = squared_magnitude(block[..., beside_zero] + block[..., :1] / 2)
            sums = squares.sum(axis=1).astype(float, copy=False)
            at_zero = block[..., 0].astype(complex)  # their variance is a small difference of large sums
            sums[:, 0] = squared_magnitude(at_zero).sum(axis=1)
            if not hold_maximum:
                return sums, squares.max(axis=1)[None], at_zero.sum(axis=1)
            frames = squares.argmax(axis=1)[:, None]
            held = [np.take_along_axis(np.roll(squares, shift, 2), frames, 1)[:, 0] for shift in (0, 1, -1)]
            return sums, np.array(held), at_zero.sum(axis=1)

        total = np.zeros((spectra.lanes, spectra.shape[2]))
        strongest = np.zeros((3 if hold_maximum else 1, *total.shape))
        mean = np.zeros(spectra.lanes, complex)
        for sums, held, means in scan(replace(spectra, span=1), reduce, "measuring lines"):
            total += sums
            np.copyto(strongest, held, where=held[0] > strongest[0])
            mean += means / spectra.rows
        gain = self.length / 2
        sides = 2 if self._is_real else 1
        self.offsets = np.abs(mean) / gain
        variance = total[:, 0] / spectra.rows - (1 + 1e-12) * squared_magnitude(mean)
        self._drift = np.sqrt(sides * np.maximum(variance, 0)) / gain  # of the frames' means
        total[:, 0] = strongest[0, :, 0] = 0
        # A held maximum keeps the bins on either side of it, from the same frame.
        self.largest, *self._beside_largest = np.sqrt(strongest) * sides / gain
        self.mean = np.sqrt(total / spectra.rows) * sides / gain

    def hides_rounding(self, length: int) -> bool:
        """Whether noise like this hides the rounding of single precision in every bin of a window of this length."""
        strongest = np.maximum(self.sizes.max(axis=1), self.offsets + self._drift)
        weakest = self.floor.min(axis=1) * sqrt(self.length / length)
        can_be_squared = (weakest > 1e-13) & (strongest < 1e9)
        return bool(((weakest > _SINGLE_FLOOR * strongest) & can_be_squared).all())

    def _floor(self) -> Array:
        if self._is_real:
            return _floor_from_zero_up(self.sizes)
        half = self.length // 2
        below = _floor_from_zero_up(np.roll(self.sizes[:, ::-1], 1, axis=1)[:, :half])
        return np.hstack([_floor_from_zero_up(self.sizes[:, : half + 1]), below[:, :0:-1]])

    def _column(self, frequency: float) -> int:
        return round(frequency * self.length) % self.length

    def lines(self, channel: int, fewest_periods: float) -> list[Line]:
        """The peaks that stand out of the noise, but for those with too few periods in a frame."""
        found = []
        for frequency, amplitude, _ in self._peaks[channel].tolist():
            if not abs(frequency) * self.length >= fewest_periods:  # NaN marks an empty place
                continue
            column = self._column(frequency)
            place = channel, column
            if self._is_real and 2 * column == self.length:
                amplitude /= 2  # it is its own mirror image
            elif self._beside_largest:  # their own maxima would be those of the frames where the tone starts or stops
                below, above = (side[place] for side in self._beside_largest)
                offset, height = _hann_shape().locate(below, self.largest[place], above)
                frequency = (round(frequency * self.length) + float(offset)) / self.length
                amplitude = float(height)
            is_steady = self.largest[place] <= 1.15 * self.mean[place] + 8 * self.floor[place]
            found.append(Line(frequency, amplitude, bool(is_steady)))
        return found

    def _power_of(self, lines: list[Line], column: int) -> float:
        """The squared size that these lines give a bin."""
        frequencies, amplitudes = np.reshape([(line.frequency, line.amplitude) for line in lines], (-1, 2)).T
        away = (frequencies * self.length - column + self.length / 2) % self.length - self.length / 2
        return float(np.sum((amplitudes * _hann_response(away)) ** 2))

    def corrected(self, channel: int, lines: list[Line]) -> list[Line]:
        """The `lines` of longer windows, with this window's reading wherever they do not explain it."""
        kept = dict(enumerate(lines))
        places = np.array([line.frequency for line in lines]) * self.length
        added = []
        for own in self.lines(channel, fewest_periods=3):
            column = self._column(own.frequency)
            if self._is_real and self.length / 2 - column < 3:
                continue
            near = np.flatnonzero(np.abs(places - own.frequency * self.length) < 2.5).tolist()
            size = self.sizes[channel, column]
            explained = sqrt(self._power_of([lines[index] for index in near], column))
            if size <= _UNEXPLAINED * explained + self.floor[channel, column]:
                kept |= {index: replace(lines[index], is_confirmed=True) for index in near if index in kept}
                continue
            for index in near:
                if not lines[index].is_confirmed:
                    kept.pop(index, None)
            staying = self._power_of([lines[index] for index in near if index in kept], column)
            if staying < size**2 / 2:
                added.append(Line(own.frequency, own.amplitude * sqrt(1 - staying / size**2), is_steady=False))
        return [*kept.values(), *added]

    def _noise_near_zero(self, channel: int) -> float:
        """The least amplitude that stands out of the noise just above the lowest bins."""
        floor = self.floor[channel, min(24, self.length // 2)]
        return float(max(self._prominence * floor, self._faintest[channel]))

    def slow_amplitude(self, channel: int, bins: int, lines: list[Line]) -> float:
        """What lies within so many bins of zero, beyond the offset and the lines; 0 if that is only noise."""
        columns = [sign * column for column in range(1, bins + 1) for sign in ([1] if self._is_real else [1, -1])]
        rests = [self.sizes[channel, column] - 1.2 * sqrt(self._power_of(lines, column)) for column in columns]
        amplitude = float(max(*rests, self._drift[channel] - self._leakage_to_zero(lines)))
        return amplitude if amplitude > self._noise_near_zero(channel) else 0.0

    def _leakage_to_zero(self, lines: list[Line]) -> float:
        return 2 * sqrt(self._power_of(lines, 0))

    def offset(self, channel: int, lines: list[Line], too_slow: float) -> list[Line]:
        """The offset as a line, if it stands well out of the noise, a slow change, and what other lines leak to it."""
        amplitude = float(self.offsets[channel])
        least = self._noise_near_zero(channel) + too_slow + 20 * self._leakage_to_zero(lines)
        return [Line(0.0, amplitude)] if amplitude > least else []


def _surveys(
    signal: Stream, single: Stream | None, lengths: list[int], hold_maximum: bool, band: Span
) -> list[_Survey]:
    """A survey for each of the falling `lengths`. The last tells whether the others may save time on a long record."""
    shortest = _Survey(signal, lengths[-1], hold_maximum, band)
    may_be_single = signal.rows >= _LONG_RECORD and shortest.hides_rounding(lengths[0])

    def survey(length: int) -> _Survey:
        # The shortest window may have taken a click for noise, which a longer one tapers away.
        if single and may_be_single and (quick := _Survey(single, length, hold_maximum, band)).hides_rounding(length):
            return quick
        return _Survey(signal, length, hold_maximum, band)

    return [*map(survey, lengths[:-1]), shortest]


def _low_lines(signal: Stream, length: int, hold_maximum: bool) -> Lines:
    """The lines in the lowest bins of a frame of this length, from a copy that is decimated to 256 such bins."""
    factor = length // 256
    width = 2.2 * factor  # of a Gaussian that lets less than 1e-6 alias
    taps = shapes.gauss(sample_times(2 * ceil(2.3 * width)) / width)
    low_pass = Window(taps / taps.sum())
    _, spectra = whole_frames(signal, low_pass, factor, 1)
    decimated = spectra.map(lambda block, _: block[..., 0], shape=spectra.shape[:2])
    if not signal.is_complex:
        decimated = decimated.real()
    if decimated.nbytes < 1 << 24:
        decimated = from_array(collect(decimated, "decimating"))
    reach = _LOW_BINS * factor / length
    found = find_lines(decimated, (-reach, reach), hold_maximum)

    def restored(line: Line) -> Line:
        frequency = line.frequency / factor
        droop = float(shapes.gauss(np.array(frequency * width)))
        return replace(line, frequency=frequency, amplitude=line.amplitude / droop)

    channels = [replace(own, lines=list(map(restored, own.lines))) for own in found.channels]
    return Lines(channels, length, found.lowest / factor)


def find_lines(
    signal: Stream, band: Span = WHOLE_BAND, hold_maximum: bool = False, single: Stream | None = None
) -> Lines:
    """The lines in a band of a signal (channels, samples) that has at least `FEWEST_SAMPLES`.

    `single` is the same signal in single precision, which is used where its rounding cannot show.
    """
    length = choose_bins(signal, copies=2 if hold_maximum else 1) // 2 * 2
    lengths = [length, *(length // part // 2 * 2 for part in _SHORTENINGS if length // part >= _SHORTEST_WINDOW)]
    margin = 4 / lengths[-1]  # lines outside the band explain what the shorter windows show at its edges
    longest, *shorter = _surveys(signal, single, lengths, hold_maximum, (band[0] - margin, band[1] + margin))
    channels = range(signal.lanes)
    edge = _LOW_BINS / length
    low = None
    is_low_wanted = band[0] < edge and band[1] > -edge
    if is_low_wanted and signal.rows > 1.25 * length and any(longest.slow_amplitude(own, 8, []) for own in channels):
        low = _low_lines(signal, length, hold_maximum)
    results = []
    for channel in channels:
        lines = longest.lines(channel, _LOW_BINS if low else FEWEST_PERIODS)
        if low:
            too_slow = low.channels[channel].too_slow
            lowest = low.channels[channel].lines
        else:
            too_slow = longest.slow_amplitude(channel, 3, lines) if is_low_wanted else 0.0
            lowest = longest.offset(channel, lines, too_slow)
        for survey in shorter:
            lines = survey.corrected(channel, lines)
        inside = [line for line in (*lowest, *lines) if band[0] <= line.frequency <= band[1]]
        results.append(ChannelLines(sorted(inside, key=lambda line: -line.amplitude), too_slow))
    return Lines(results, length, low.lowest if low else FEWEST_PERIODS / length)


def first_unmeasurable(lines: list[Line], count: int, window: Window, bins: int, is_real: bool) -> Line | None:
    """The strongest of `count` steady lines whose three nearest bins also hold another, or its own mirror image."""
    frequencies, amplitudes = np.reshape([(line.frequency, line.amplitude) for line in lines[:32]], (-1, 2)).T
    if is_real:  # which also counts the offset twice, as its coefficient is twice that of a sine
        frequencies = np.r_[frequencies, -frequencies]
        amplitudes = np.tile(amplitudes, 2)
    for index, line in enumerate(lines[: min(count, 32)]):
        if line.is_steady and abs(line.frequency) % 0.5:
            nearest = (round(line.frequency * bins) + np.array([[-1], [0], [1]])) / bins
            parts = amplitudes * response(window, (frequencies - nearest).ravel()).reshape(3, -1)
            leakage = np.linalg.norm(np.delete(parts, index, axis=1), axis=1).max()
            if leakage > _MOST_LEAKAGE * parts[1, index]:
                return line
    return None
