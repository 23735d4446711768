"""A signal that is still arriving.

Its stream has `ENDLESS` rows, which are zero after its real end. With the zero boundary that changes
no result, so the stages after it need not know. The runner asks it how far to go.
"""

from collections.abc import Callable, Iterator

import numpy as np

from gabor_cli.engine.numerics.arrays import Array

ENDLESS = 1 << 50
_FEWEST_SAMPLES = 256  # in a step
_MOST_AHEAD_BYTES = 1 << 20


class LiveSignal:
    """Holds the samples that some reader may still ask for. Readers move forward only."""

    def __init__(
        self, pieces: Iterator[Array], has_more_now: Callable[[], bool], silence: Array, promised: int | None
    ) -> None:
        """Pieces have the shape (lanes, samples, ...), and `silence` is one sample as they store it.

        `promised` is the length that a header states.
        """
        self.promised = promised
        self.length: int | None = None  # once it has ended
        self._pieces = pieces
        self._has_more_now = has_more_now
        self._silence = silence
        self._held = silence[:, :0]
        self._first = 0
        self._asked = 0  # the end of the furthest read
        self._positions: list[int] = []

    @property
    def _received(self) -> int:
        return self._first + int(self._held.shape[1])

    def _receive(self, stop: int, patient: bool = True) -> None:
        """Take pieces up to this sample, or only those that are there, and drop what every reader has passed."""
        parts = []
        received = self._received
        while self.length is None and received < stop and (patient or self._has_more_now()):
            if (piece := next(self._pieces, None)) is None:
                self.length = received
            else:
                parts.append(piece)
                received += piece.shape[1]
        if parts:
            kept = min([*self._positions, self._received])
            self._held = np.concatenate([self._held[:, kept - self._first :], *parts], axis=1)
            self._first = kept

    def open(self) -> Callable[[int, int], Array]:
        """A reader of (lanes, samples, ...) that waits for what it is asked for, and is silent past the end."""
        index = len(self._positions)
        self._positions.append(0)

        def read(start: int, stop: int) -> Array:
            if start < self._first:
                raise ValueError("a live signal cannot be read again")
            self._positions[index] = start
            self._asked = max(self._asked, stop)
            self._receive(stop)
            block = self._held[:, start - self._first : stop - self._first]
            if missing := stop - start - block.shape[1]:
                return np.concatenate([block, np.repeat(self._silence, missing, axis=1)], axis=1)
            return block

        return read

    def steps(self, rows: int, most: int) -> Iterator[tuple[int, int]]:
        """The starts and stops in which to read a later stage that has `rows` in all, up to its real end.

        A step takes half of what has arrived and has not been asked for. So steps are long while the input
        is ahead, and none waits for more input while it could deliver some output.
        """
        samples_in_row = round(ENDLESS / rows)
        sample_bytes = self._silence.nbytes
        start = 0
        while True:
            self._receive(self._asked + _MOST_AHEAD_BYTES // sample_bytes, patient=False)
            samples = max((self._received - self._asked) // 2, _FEWEST_SAMPLES)
            stop = start + min(max(samples // samples_in_row, 1), most)
            self._receive(ENDLESS - (rows - stop) * samples_in_row)  # the least length at which these rows exist
            if self.length is not None:
                stop = min(start + most, rows - (ENDLESS - self.length) // samples_in_row)
            if stop <= start:
                return
            yield start, stop
            start = stop
