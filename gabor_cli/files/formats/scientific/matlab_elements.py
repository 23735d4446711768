"""Check the frame of a MAT file of version 5 to 7, by MathWorks' "MAT-File Format", before SciPy reads it.

SciPy trusts the types and sizes in a file, so that a wrong one can crash it, and it lists what is left of a file
that is cut off. Compressed variables have a checksum, and are not looked into.
"""

import struct
from collections.abc import Iterator
from math import prod

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source

MOST_FIELDS = 50_000

_MATRIX = 14
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE = range(1, 6)
_LAST_NUMERIC_CLASS = 15
_COMPLEX = 0x800
_DEEPEST = 64


def too_many_fields(source: Source) -> GaborError:
    return source.error(
        f"is a MAT file with more than {MOST_FIELDS} variables, fields or cells; save the signal by itself"
    )


class _Frame:
    def __init__(self, source: Source, order: str) -> None:
        self._source = source
        self._order = order
        self._matrices = 0

    def _damage(self, offset: int) -> GaborError:
        return self._source.error(f"is a MAT file that is damaged near byte {offset}; copy or save it again")

    def _words(self, offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"{self._order}{count}I", self._source.read(offset, 4 * count).ljust(4 * count, b"\0"))

    def _elements(self, offset: int, end: int) -> Iterator[tuple[int, int, int]]:
        """The type, the place and the size of the data of each element within a matrix."""
        while offset + 8 <= end:
            code, size = self._words(offset, 2)
            if code >> 16:  # up to four bytes of data, within the tag
                yield code & 0xFFFF, offset + 4, min(code >> 16, 4)
                size = 0
            elif offset + 8 + size > end:
                raise self._damage(offset)
            else:
                yield code, offset + 8, size
            offset += 8 + size + -size % 8

    def _check_matrix(self, offset: int, size: int, depth: int) -> None:
        codes: list[int] = []
        length = 0
        for code, start, count in self._elements(offset, offset + size):
            if code == _MATRIX and depth < _DEEPEST:
                self._count_matrix()
                self._check_matrix(start, count, depth + 1)
            elif code not in _DATA_TYPES or len(codes) > MOST_FIELDS + 8:
                raise self._damage(start)
            if len(codes) == 1:
                length = prod(self._words(start, min(count // 4, 32)))
            codes.append(code)
        flags = self._words(offset + 8, 1)[0] if size else 0
        kind = flags & 0xFF
        if kind in (_CELL, _STRUCT, _OBJECT) and length > max(size, MOST_FIELDS):
            raise self._damage(offset)
        if _CHAR <= kind <= _LAST_NUMERIC_CLASS:
            needed = (6 if kind == _SPARSE else 4) + (1 if flags & _COMPLEX else 0)  # after flags, shape and name
            if _MATRIX in codes or len(codes) < needed:
                raise self._damage(offset)

    def _count_matrix(self) -> None:
        self._matrices += 1
        if self._matrices > MOST_FIELDS:
            raise too_many_fields(self._source)

    def check(self) -> None:
        end = self._source.size
        offset = 128
        while offset + 8 <= end:
            code, size = self._words(offset, 2)
            offset += 8 + size
            if offset > end:
                raise self._source.error(
                    f"is a MAT file that is cut short by {offset - end} bytes; copy or save it again"
                )
            self._count_matrix()
            if code == _MATRIX:
                self._check_matrix(offset - size, size, 0)


def check_element_sizes(source: Source) -> None:
    """Refuse a file whose elements do not fit each other. Version 4 has no frame, and passes."""
    order = {b"IM": "<", b"MI": ">"}.get(source.read(126, 2))
    if order and 0 not in source.read(0, 4):
        _Frame(source, order).check()
