"""The transfer function from an input x to a response y, by Welch's averages: H₁ of Bendat and Piersol."""

import numpy as np

from gabor_cli.engine.estimation.alignment import align
from gabor_cli.engine.estimation.levels import loudest_stretch, mean_squares, means
from gabor_cli.engine.estimation.resolution import choose_bins, power_of_two
from gabor_cli.engine.estimation.spectrum import hann, require_finite, whole_frames
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream, combine
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record

_ROUNDING = 1e-29  # of the strongest bin's power; a weaker bin holds only the errors of the FFT
_SEARCHED_SAMPLES = 1 << 21  # for a delay
_MOST_DELAY = 1 << 17
_NOTABLE_CHANGE = 0.06  # of a gain, which is half a dB
FEWEST_FRAMES = 8  # with fewer, unrelated signals seem coherent
NOTABLE_DELAY = 0.1  # of the window's length, at which Hann's loses 0.6 dB of the gain and 12% of the coherence


@record
class CrossSpectra:
    """The means of |X|², |Y|² and conj X·Y over the frames, each (channels, bins)."""

    inputs: Array
    responses: Array
    cross: Array
    frames: int
    has_lead_in: bool  # silence was put before both signals

    def transfer(self) -> Array:
        """The complex gain of each bin; NaN where the input has no power."""
        has_input = self.inputs > _ROUNDING * self.inputs.max(axis=1, keepdims=True)
        return np.asarray(np.divide(self.cross, self.inputs, out=np.full_like(self.cross, np.nan), where=has_input))

    def coherence(self) -> Array:
        """The share of the response's power that the input explains: 0 if it has none, and NaN as in `transfer`."""
        explained = np.abs(self.transfer()) * np.abs(self.cross)
        return np.asarray(np.minimum(explained / np.where(self.responses > 0, self.responses, 1), 1))

    def mean_coherence(self, bins: Array | slice = slice(None)) -> Array:
        """Each channel's coherence over these bins, weighted by the response's power; NaN if none has an input."""
        total = self.responses[:, bins].sum(axis=1)
        explained = (self.coherence() * self.responses)[:, bins]
        return np.where(
            np.isnan(explained).all(axis=1), np.nan, np.nansum(explained, axis=1) / np.where(total, total, 1)
        )


def _opens_with_impulse(inputs: Stream, window_length: int) -> bool:
    """Whether most of a channel's energy lies on the rising flank of the first frame, which no other frame covers."""
    if inputs.rows < 4 * window_length:
        return False

    def energy(rows: int) -> Array:
        with np.errstate(over="ignore"):
            return mean_squares(inputs.section(0, rows)) * rows

    flank = energy(window_length // 2 + 1)
    # The first few frames rule out most inputs, which spares reading the rest.
    return all((flank > energy(rows) / 2).any() for rows in (4 * window_length, inputs.rows))


def cross_spectra(inputs: Stream, responses: Stream, window: Window, hop: int, bins: int) -> CrossSpectra:
    """Average the whole frames of two signals (channels, samples) of one length. A single input serves all channels.

    The first frame would weigh an opening impulse less than its response, so silence is put before such an input.
    """
    both = combine([inputs, responses], np.concatenate, (inputs.lanes + responses.lanes, responses.rows))
    has_lead_in = _opens_with_impulse(inputs, len(window))
    if has_lead_in:
        both = both.extended(None).section(-len(window), both.rows + len(window))
        hop = min(hop, max(len(window) // 4, 1))  # at which the squares of Hann's window weigh all samples alike
    _, spectra = whole_frames(both, window, hop, bins)

    def sums(block: Array, start: int) -> Array:
        x, y = block[: inputs.lanes], block[inputs.lanes :]
        with np.errstate(over="ignore", invalid="ignore"):
            products = squared_magnitude(x), squared_magnitude(y), x.conj() * y
            totals = np.array(np.broadcast_arrays(*(product.sum(axis=1) for product in products)))
        require_finite(totals)
        return totals

    averages = sum(scan(spectra, sums, "averaging"), np.zeros(1)) / spectra.rows
    return CrossSpectra(averages[0].real, averages[1].real, averages[2], spectra.rows, has_lead_in)


def response_delay(inputs: Stream, responses: Stream, lane: int, window: Window, hop: int, bins: int) -> int | None:
    """The samples by which one channel of the response lags its input; None if no delay is evident.

    It is sought where the input is loudest. Unrelated or periodic signals fit best at some chance delay, so a large
    one must raise the coherence to count.
    """
    own = inputs.lane(lane % inputs.lanes)
    searched = loudest_stretch(own, _SEARCHED_SAMPLES)
    pair = own.section(searched.start, len(searched)), responses.lane(lane).section(searched.start, len(searched))
    unaligned = cross_spectra(*pair, window, hop, bins)
    fit = align(*pair, min(_MOST_DELAY, (responses.rows - len(window)) // 2))
    if abs(fit.delay) <= NOTABLE_DELAY * len(window):
        return fit.delay if fit.gain else None
    aligned = cross_spectra(fit.first, fit.second, window, hop, bins)
    rise = aligned.mean_coherence() - unaligned.mean_coherence()
    return fit.delay if rise[0] > 0.02 + 2 / aligned.frames else None  # beyond what chance gives


def longest_window(responses: Stream) -> int:
    """The longest window, a power of two, that leaves enough frames to average and keeps memory flat."""
    return power_of_two(choose_bins(responses, duration=responses.rows / FEWEST_FRAMES, copies=4) + 1) // 2


def _without_offset(signal: Stream) -> Stream:
    offsets = means(signal)
    return signal.map(lambda block, _: block - offsets)


def _differs(gains: Array, better: CrossSpectra, step: int = 1) -> Array:
    """Where gains (channels, bins) differ from every `step`th of a better estimate: notably, and beyond its noise."""
    inputs, responses = better.inputs[:, ::step], better.responses[:, ::step]
    right, coherence = better.transfer()[:, ::step], better.coherence()[:, ::step]
    with np.errstate(divide="ignore", invalid="ignore"):
        noise = np.sqrt((1 - coherence) * responses / (inputs * better.frames))
        typical = np.sqrt(np.nansum(coherence * responses, axis=1, keepdims=True) / inputs.sum(axis=1, keepdims=True))
    return np.asarray(np.abs(gains - right) > 5 * noise + _NOTABLE_CHANGE * np.maximum(np.abs(right), typical / 3))


def settled_length(inputs: Stream, responses: Stream, length: int, band: Span) -> int:
    """The length of Hann window, from `length` up, beyond which the gains in a band of cycles per sample stay put.

    A window shorter than the system's ringing flattens its resonances. Each trial is up to 4 times the one before.
    The trials average the whole record, since a sweep or a burst may excite a resonance at any time.
    """
    pair = _without_offset(inputs), _without_offset(responses)
    length += length % 2
    shorter = None
    while (step := min(longest_window(pair[1]) // length, 4)) > 1:
        shorter = shorter or cross_spectra(*pair, hann(length), length // 2, length)
        longer = cross_spectra(*pair, hann(step * length), step * length // 2, step * length)
        cycles = (np.fft.fftfreq if responses.is_complex else np.fft.rfftfreq)(length)
        in_band = (cycles != 0) & (band[0] <= cycles) & (cycles <= band[1])
        if not _differs(shorter.transfer(), longer, step)[:, in_band].any():
            break
        shorter, length = longer, step * length
    return length


def spoiled_by_offsets(
    plain: CrossSpectra, inputs: Stream, responses: Stream, window: Window, hop: int, bins: int
) -> Array:
    """Which bins but the first of the signals' `plain` spectra have a gain that offsets change, in any channel."""
    centred = cross_spectra(_without_offset(inputs), _without_offset(responses), window, hop, bins)
    has_offset = (plain.inputs[:, 0] > 2 * centred.inputs[:, 0]) | (plain.responses[:, 0] > 2 * centred.responses[:, 0])
    spoiled = _differs(plain.transfer(), centred)[has_offset]
    spoiled[:, 0] = False
    return np.asarray(spoiled.any(axis=0))
