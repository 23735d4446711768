"""Which speaker each channel is for, as the bits of WAVE_FORMAT_EXTENSIBLE's channel mask."""

from gabor_cli.files.contents.signal import Origin

# From the lowest bit up, by FFmpeg's names. The channels of a WAV come in this order.
NAMES = (
    *("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"),
)

# The speakers that a codec implies, in its own order, by the number of channels.
Orders = dict[int, str]
VORBIS: Orders = {  # Vorbis I, 4.3.9; also Opus's mapping family 1
    3: "FL FC FR",
    4: "FL FR BL BR",
    5: "FL FC FR BL BR",
    6: "FL FC FR BL BR LFE",
    7: "FL FC FR SL SR BC LFE",
    8: "FL FC FR SL SR BL BR LFE",
}
FLAC: Orders = {  # RFC 9639, 9.1.3
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC SL SR",
    6: "FL FR FC LFE SL SR",
    7: "FL FR FC LFE BC SL SR",
    8: "FL FR FC LFE BL BR SL SR",
}
ALAC: Orders = {
    3: "FC FL FR",
    4: "FC FL FR BC",
    5: "FC FL FR BL BR",
    6: "FC FL FR BL BR LFE",
    7: "FC FL FR BL BR BC LFE",
    8: "FC FLC FRC FL FR BL BR LFE",
}
_PLAIN = {1: 0x4, 2: 0x3}  # mono and stereo, which need no mask


def stated_mask(mask: int, channels: int) -> int | None:
    """A file's mask, if it says anything. Bits beyond the number of channels have no meaning, and are dropped."""
    bits = [1 << bit for bit in range(len(NAMES)) if mask >> bit & 1]
    mask = sum(bits[:channels])
    return None if mask in (0, _PLAIN.get(channels)) else mask


def mask_of(speakers: list[str]) -> int | None:
    """The mask of these speakers. None unless a mask can name each of them."""
    if len(set(speakers) & set(NAMES)) < len(speakers):
        return None
    return stated_mask(sum(1 << NAMES.index(name) for name in speakers), len(speakers))


def wav_order(speakers: list[str]) -> list[int]:
    """The indices that put channels for these speakers in the order of a WAV."""
    return sorted(range(len(speakers)), key=lambda channel: NAMES.index(speakers[channel]))


def mask_to_write(origin: Origin, channels: int) -> int | None:
    """The origin's mask, unless the channels are no longer those that it described."""
    mask = origin.channel_mask
    if mask is None or mask.bit_count() > channels or (origin.iq and channels != 2):
        return None
    return stated_mask(mask, channels)
