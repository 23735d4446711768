"""A signal from the magnitudes of its DGT: integrated phases, refined by fast Griffin-Lim.

With P the round of `Projector`, that is

    x′ = y + γ·(P(y) − y)        y′ = x′ + α·(x′ − x)

Perraudin, Balazs and Søndergaard (2013) have γ = 1; a longer step gains about half a decibel. They
extrapolate the coefficients. Analysis is linear, so doing it to the signal is the same, and cheaper.

A round carries a change only as far as the windows reach. So a long signal passes through all the rounds
a piece at a time, each round a little behind the one before, with the result that the whole would give:

    start     ──────────────────[ piece ]
    round 1   ───────────────[ piece ]
    round 2   ────────────[ piece ]
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from math import log10

import numpy as np

from gabor_cli.engine.estimation.phase.integration import with_phases
from gabor_cli.engine.estimation.phase.projection import UNKNOWN, Projector, computed
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics.arrays import Array, complex_type
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stateful import produced
from gabor_cli.engine.streams.stream import SPAN_BLOCKS, Stream, from_array
from gabor_cli.engine.transforms.dgt.transform import GaborTransform, type_shifts
from gabor_cli.engine.windows.window import Window, longest
from gabor_cli.records import record

_MOMENTUM = np.float32(0.95)  # α
_RELAXATION = np.float32(1.25)  # γ, which is stable while (γ − 1)(1 + 2α) < 1
_PIECE_BLOCKS = 2 * SPAN_BLOCKS  # a span for each of two threads; more would cost memory


def redundancy(transform: GaborTransform) -> float:
    """Magnitudes for each sample. Bins beyond twice a window's length only interpolate, and do not count."""
    supports = (window.support(1e-4) for window in transform.windows)
    return sum(min(transform.grid.bins, 2 * (last - first + 2)) for first, last in supports) / transform.grid.hop


def _first_state(signal: Array) -> Array:
    """(x, y), which begin as the same."""
    return np.broadcast_to(signal, (2, *signal.shape))


def _advanced(state: Array, projected: Array, is_last: bool) -> Array:
    """The next state (x′, y′), from the state (x, y) and P(y). The last round ends on P(y) itself."""
    if is_last:
        return projected[None]
    old, guess = state
    result = np.empty(state.shape, state.dtype)
    new = np.subtract(projected, guess, out=result[0])
    new *= _RELAXATION
    new += guess
    next_guess = np.subtract(new, old, out=result[1])
    next_guess *= _MOMENTUM
    next_guess += new
    return result


@record
class _Piece:
    """Values (..., samples) over whole hops. Before zero and past the end, the signal is zero or repeats."""

    values: Array
    first: int
    hops: int

    def part(self, first: int, hops: int) -> "_Piece":
        hop = self.values.shape[-1] // self.hops
        return _Piece(self.values[..., (first - self.first) * hop :][..., : hops * hop], first, hops)


class _Overlap:
    """Puts the end of each piece before the next, for a step that loses `reach` hops on either side."""

    def __init__(self, reach: int) -> None:
        self._kept = 2 * reach
        self._held: _Piece | None = None

    def widened(self, piece: _Piece) -> _Piece:
        if held := self._held:
            piece = _Piece(np.concatenate([held.values, piece.values], axis=-1), held.first, held.hops + piece.hops)
        hops = min(self._kept, piece.hops)
        end = piece.part(piece.first + piece.hops - hops, hops)
        self._held = replace(end, values=end.values.copy())
        return piece

    def suffices(self, widened: _Piece) -> bool:
        return widened.hops > self._kept


def _confined(signal: Array, first_sample: int, grid: Grid) -> Array:
    """Set the signal to zero, in place, wherever the boundary or the padding to a period has zeros."""
    if grid.period is None:
        signal[:, : max(-first_sample, 0)] = 0
        signal[:, max(grid.signal_length - first_sample, 0) :] = 0
        return signal
    for end in range(-first_sample % grid.period, signal.shape[1] + grid.period, grid.period):
        signal[:, max(end - grid.period + grid.signal_length, 0) : end] = 0
    return signal


def _with_outer_frames(magnitudes: Stream, transform: GaborTransform) -> tuple[Stream, GaborTransform]:
    """Add the frames that touch the signal and were not given, as other programs leave them out, as UNKNOWN."""
    grid = transform.grid
    taps = longest(transform.windows)
    start = type_shifts(transform.dgt_type, grid.hop)[2] - taps // 2
    whole = Grid.touching(grid.hop, grid.bins, grid.signal_length, start, taps)
    if grid.period or whole.frames <= grid.frames:
        return magnitudes, transform

    def mark(block: Array, first: int) -> Array:
        rows = np.arange(first, first + block.shape[1])[:, None]
        return np.where((rows >= 0) & (rows < grid.frames), block, UNKNOWN)

    marked = magnitudes.extended(None).map(mark).section(whole.first_frame - grid.first_frame, whole.frames)
    return marked, replace(transform, grid=whole)


class Retrieval:
    """The search for a signal that has the given magnitudes.

    `signal()` is the result. Once all of it has been read, `convergence_db()` tells how good it is.
    """

    def __init__(
        self, magnitudes: Stream, transform: GaborTransform, duals: Sequence[Window], is_real: bool, iterations: int
    ) -> None:
        """Reads the magnitudes (lanes, frames, bins) once, to scale each channel into single precision."""
        transform.refuse_stagger("finding the phases")
        grid = transform.grid
        windows = len(transform.windows)
        magnitudes = replace(magnitudes, block=max(magnitudes.block // 8, 1))  # every thread's buffers stay in memory
        peaks = reduce(np.maximum, scan(magnitudes, lambda block, _: block.max(axis=(1, 2)), "checking"))
        self._peaks = peaks.reshape(-1, windows).max(axis=1).astype(float)
        divisors = np.repeat(np.where(self._peaks > 0, self._peaks, 1), windows)[:, None, None]
        scaled = magnitudes.map(
            lambda block, _: np.divide(block, divisors, out=np.empty(block.shape, np.float32)), np.float32
        )
        self._magnitudes, transform = _with_outer_frames(scaled, transform)
        self._dtype = magnitudes.dtype if is_real else complex_type(magnitudes.dtype)
        self._projector = Projector.of(transform, duals, is_real)
        given = replace(self._projector.transform, grid=grid)
        start = with_phases(scaled, given, is_real)
        if transform.grid != grid:
            start = start.extended(None).section(transform.grid.first_frame - grid.first_frame, transform.grid.frames)
        self._start = start
        self._grid = transform.grid
        self._iterations = iterations
        self._piece_hops = _PIECE_BLOCKS * self._projector.block(magnitudes.lanes)
        self._lag = iterations * self._projector.reach + self._projector.analysis_reach  # of the last step, in hops
        self._sums = np.zeros((2, magnitudes.lanes))

    def _all_at_once(self) -> Iterator[Array]:
        projector = self._projector
        signal = computed(projector.synthesis(from_array(computed(self._start))))
        magnitudes = computed(self._magnitudes)
        state = _first_state(signal)
        for left in reversed(range(self._iterations)):
            state = _advanced(state, computed(projector.projected(state[1], magnitudes)), is_last=left == 0)
        self._sums = projector.squared_errors(state[0], magnitudes)
        yield state[0]

    def _frames(self, stream: Stream, first: int, count: int) -> Stream:
        """A section of a stream's frames, chosen by their numbers, which may lie beyond those of the grid."""
        grid = self._grid
        return stream.extended(grid.period and grid.frames).section(first - grid.first_frame, count)

    def _starting_pieces(self) -> Iterator[_Piece]:
        """The synthesis of the integrated phases, as far beyond the frames as the rounds will reach."""
        grid = self._grid
        margin = self._projector.synthesis_reach
        wanted = range(self._covered.start - self._lag, self._covered.stop + self._lag)
        hops = len(wanted) + 2 * margin
        coefficients = self._frames(self._start, wanted.start - margin, hops)
        signal = self._projector.on_stretch(hops, 0).synthesis(coefficients)
        read = signal.open()
        for done in range(0, len(wanted), self._piece_hops):
            count = min(self._piece_hops, len(wanted) - done)
            values = np.empty((signal.lanes, count * grid.hop), signal.dtype)
            offset = (margin + done) * grid.hop
            for start in range(0, values.shape[1], signal.block):
                stop = min(start + signal.block, values.shape[1])
                values[:, start:stop] = read(offset + start, offset + stop)
            yield _Piece(_first_state(_confined(values, wanted[done] * grid.hop, grid)), wanted[done], count)

    @property
    def _covered(self) -> range:
        """The hops that hold a sample or the centre of a frame."""
        grid = self._grid
        return range(min(grid.first_frame, 0), max(grid.first_frame + grid.frames, -(-grid.signal_length // grid.hop)))

    def _round(self, state: _Piece, magnitudes: Array, first_frame: int, is_last: bool) -> _Piece:
        """The next state, wherever this one settles it. The magnitudes begin at `first_frame`."""
        hop = self._grid.hop
        margin = self._projector.analysis_reach
        reach = self._projector.reach
        inner = state.part(state.first + reach, state.hops - 2 * reach)
        wanted = magnitudes[:, state.first + margin - first_frame :]
        projected = self._projector.on_stretch(state.hops, margin).projected(state.values[1], wanted)
        signal = _confined(computed(projected.section(reach * hop, inner.hops * hop)), inner.first * hop, self._grid)
        return replace(inner, values=_advanced(inner.values, signal, is_last))

    def _measure(self, state: _Piece, magnitudes: Array, first_frame: int) -> None:
        """Add the errors of the grid's frames that lie wholly within the piece."""
        grid = self._grid
        margin = self._projector.analysis_reach
        first = max(state.first + margin, grid.first_frame)
        count = min(state.first + state.hops - margin, grid.first_frame + grid.frames) - first
        if count > 0:
            seen = state.part(first - margin, count + 2 * margin)
            projector = self._projector.on_stretch(seen.hops, margin)
            self._sums += projector.squared_errors(seen.values[0], magnitudes[:, first - first_frame :])

    def _finished(self, piece: _Piece, rounds: list[_Overlap], measuring: _Overlap) -> Array:
        """The samples of the result that one more starting piece settles, if any."""
        grid = self._grid
        margin = self._projector.analysis_reach
        nothing = np.empty((piece.values.shape[1], 0), piece.values.dtype)
        history = self._lag + self._projector.reach
        first_frame = piece.first - history
        magnitudes = computed(self._frames(self._magnitudes, first_frame, history + piece.hops))
        for overlap in rounds:
            piece = overlap.widened(piece)
            if not overlap.suffices(piece):
                return nothing
            piece = self._round(piece, magnitudes, first_frame, is_last=overlap is rounds[-1])
        piece = measuring.widened(piece)
        if not measuring.suffices(piece):
            return nothing
        self._measure(piece, magnitudes, first_frame)
        inner = piece.part(piece.first + margin, piece.hops - 2 * margin)
        first_sample = inner.first * grid.hop
        return inner.values[0, :, max(-first_sample, 0) : max(grid.signal_length - first_sample, 0)]

    def _piece_by_piece(self) -> Iterator[Array]:
        rounds = [_Overlap(self._projector.reach) for _ in range(self._iterations)]
        measuring = _Overlap(self._projector.analysis_reach)
        self._sums[...] = 0
        return (self._finished(piece, rounds, measuring) for piece in self._starting_pieces())

    def signal(self) -> Stream:
        """The signal that was found, shape (channels, samples), in the precision of the magnitudes."""
        grid = self._grid
        held = min(self._piece_hops + 2 * self._lag, grid.frames)
        pieces = self._all_at_once if held == grid.frames else self._piece_by_piece
        factors = self._peaks[:, None] / self._projector.gain

        lanes, _, bins = self._magnitudes.shape
        block = self._projector.block(lanes) * grid.hop

        def scaled(samples: Array) -> Array:
            with np.errstate(over="ignore"):
                return np.asarray(samples * factors, self._dtype)

        def produce() -> Iterator[Array]:
            missing = grid.signal_length
            remaining = pieces()
            while missing:
                piece = next(remaining)
                missing -= piece.shape[1]
                if not missing:
                    deque(remaining, maxlen=0)  # the frames past the last sample are still to be measured
                for start in range(0, piece.shape[1], block):
                    yield scaled(piece[:, start : start + block])

        stream = produced(produce, (len(factors), grid.signal_length), self._dtype, block)
        return replace(stream, resident=self._start.resident + held * lanes * (12 * bins + 64 * grid.hop))

    def convergence_db(self) -> float | None:
        """The spectral convergence 20·log₁₀(‖|c| − magnitudes‖/‖magnitudes‖) over all lanes; None for silence."""
        if not self._peaks.any():
            return None
        weights = np.repeat(self._peaks / self._peaks.max(), len(self._projector.duals)) ** 2
        error, total = self._sums @ weights
        return 10 * log10(error / total) if error else -np.inf
