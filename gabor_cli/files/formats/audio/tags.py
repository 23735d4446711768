"""ID3 and APE tags, which taggers put before and after audio of any kind."""

from gabor_cli.files.access.source import FileOrPipe

_ID3V1_BYTES = 128
_APE_EDGE_BYTES = 32  # of its header, and of its footer
_APE_HAS_HEADER = 1 << 31
_APE_IS_HEADER = 1 << 29
_ID3V2_HAS_FOOTER = 0x10
_MOST_IN_A_ROW = 100


def _ape_fields(edge: bytes) -> tuple[int, int]:
    """The size of the items and the footer, and the flags."""
    return int.from_bytes(edge[12:16], "little"), int.from_bytes(edge[20:24], "little")


def is_id3v2(head: bytes) -> bool:
    return head[:3] == b"ID3" and len(head) >= 10 and head[3] in (2, 3, 4) and max(head[6:10]) < 0x80


def _size_from_start(head: bytes) -> int:
    if is_id3v2(head):
        size = head[6] << 21 | head[7] << 14 | head[8] << 7 | head[9]
        return size + (20 if head[5] & _ID3V2_HAS_FOOTER else 10)
    if head[:8] == b"APETAGEX":
        size, flags = _ape_fields(head)
        return _APE_EDGE_BYTES + (size if flags & _APE_IS_HEADER else 0)
    return _ID3V1_BYTES if head[:3] == b"TAG" else 0


def after_tags(source: FileOrPipe, position: int) -> int:
    """The first position from this one on where no tag begins."""
    for _ in range(_MOST_IN_A_ROW):
        size = _size_from_start(source.read(position, _APE_EDGE_BYTES))
        if not size:
            break
        position += size
    return position


def _size_from_end(tail: bytes) -> int:
    if tail[-_APE_EDGE_BYTES:].startswith(b"APETAGEX"):
        size, flags = _ape_fields(tail[-_APE_EDGE_BYTES:])
        return size + (_APE_EDGE_BYTES if flags & _APE_HAS_HEADER else 0)
    if tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
        return int(tail[-15:-9]) + 15
    return _ID3V1_BYTES if len(tail) == _ID3V1_BYTES and tail.startswith(b"TAG") else 0


def before_tags(source: FileOrPipe, start: int, stop: int) -> int:
    """Where these bytes end without the tags that were appended to them."""
    for _ in range(_MOST_IN_A_ROW):
        count = min(stop - start, _ID3V1_BYTES)
        size = _size_from_end(source.read(stop - count, count)) if count > 0 else 0
        if not 0 < size <= stop - start:
            break
        stop -= size
    return stop
