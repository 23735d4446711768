"""Search a file for the mark with which a header or a page begins."""

from collections.abc import Iterator

from gabor_cli.files.access.source import Source

_SEARCH_BYTES = 1 << 16


def occurrences(source: Source, mark: bytes, start: int, stop: int) -> Iterator[int]:
    """The positions from `start` up to `stop` where the mark begins."""
    for base in range(start, stop, _SEARCH_BYTES):
        data = source.read(base, min(_SEARCH_BYTES, stop - base) + len(mark) - 1)
        at = -1
        while (at := data.find(mark, at + 1)) >= 0:
            yield base + at
