"""The Vorbis comments that say where the speakers are and when a recording began."""

import re

_MASK = re.compile(rb"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x0*([0-9a-f]{1,8})", re.IGNORECASE)  # RFC 9639, 8.6.2
_TIME_REFERENCE = re.compile(rb"time_reference=([0-9]{1,18})", re.IGNORECASE)


def _number(block: bytes, pattern: re.Pattern[bytes], base: int) -> int | None:
    position = 4 + int.from_bytes(block[:4], "little")  # past the vendor
    count = int.from_bytes(block[position : position + 4], "little")
    position += 4
    for _ in range(min(count, len(block) // 4)):
        start = position + 4
        position = start + int.from_bytes(block[position:start], "little")
        if match := pattern.fullmatch(block, start, position):
            return int(match[1], base)
    return None


def channel_mask(block: bytes) -> int | None:
    return _number(block, _MASK, 16)


def time_reference(block: bytes) -> int | None:
    return _number(block, _TIME_REFERENCE, 10)
