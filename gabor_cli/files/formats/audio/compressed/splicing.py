"""Pieces of a file, and bytes of our own, as one file for a decoder."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from gabor_cli.files.access.source import PositionedFile, Source


class SplicedFile(PositionedFile):
    """A file of pieces. Each is a range of the source's bytes, or is given itself. Zeros fill it up to `size`.

    An exception cannot pass through a decoder, so a failed read is kept for `check` to raise.
    """

    def __init__(self, source: Source, pieces: Sequence[range | bytes], size: int = 0) -> None:
        self.source = source
        self.reached = 0  # in the source
        self._pieces = pieces
        self._edges = [0, *accumulate(map(len, pieces))]
        self.filled = self._edges[-1]  # bytes before the zeros
        self._size = max(size, self.filled)
        self._error: OSError | None = None

    def check(self) -> None:
        if self._error:
            raise self.source.error(f"cannot be read: {self._error.strerror}; check its disk")

    def readable(self) -> bool:
        return True

    @property
    def size(self) -> int:
        return self._size

    def _from_one_piece(self, count: int) -> bytes:
        index = bisect_right(self._edges, self._position) - 1
        if index == len(self._pieces):
            return bytes(count)
        skipped = self._position - self._edges[index]
        part = self._pieces[index][skipped : skipped + count]
        if isinstance(part, bytes):
            return part
        self.reached = part.stop
        try:
            return self.source.read(part.start, len(part))
        except OSError as error:
            self._error = error
            return b""

    def readinto(self, buffer: Any) -> int:
        wanted = min(len(buffer), self.size - self._position)
        done = 0
        while done < wanted and (data := self._from_one_piece(wanted - done)):
            buffer[done : done + len(data)] = data
            done += len(data)
            self._position += len(data)
        return done


def extend(ranges: list[range], start: int, stop: int) -> None:
    """Add these bytes, to the last range if they follow it."""
    if ranges and ranges[-1].stop == start:
        start = ranges.pop().start
    ranges.append(range(start, stop))
