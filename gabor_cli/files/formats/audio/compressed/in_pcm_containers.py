"""Compressed audio in WAV, Wave64, AIFF-C, CAF and AU."""

import struct
from collections.abc import Iterable
from dataclasses import replace
from math import inf

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults, speakers
from gabor_cli.files.formats.audio.compressed.media import decode_media
from gabor_cli.files.formats.audio.compressed.mpeg import decode_mpeg
from gabor_cli.files.formats.audio.compressed.sndfile import open_decoder
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile
from gabor_cli.files.formats.audio.compressed.spool import Blocks
from gabor_cli.files.formats.audio.headers.layout import AudioLayout
from gabor_cli.files.formats.audio.headers.wav import UNKNOWN_SIZE, format_tag

_DEMUXERS = {"WAV": "wav", "Wave64": "w64", "AIFF": "aiff", "CAF": "caf", "AU": "au"}
_MS_ADPCM = 0x2
_IMA_ADPCM = 0x11
_GSM = 0x31
_MPEG = (0x50, 0x55)
_IMA4_PACKET_BYTES = 34  # for each channel
_IMA4_PACKET_SAMPLES = 64


def _samples_in_block(tag: int, size: int, channels: int) -> int:
    """The samples in a block of `size` bytes, which may be the short last one."""
    if tag == _MS_ADPCM and size >= 7 * channels:
        return 2 + 2 * (size - 7 * channels) // channels
    if tag == _IMA_ADPCM and size >= 4 * channels:
        return 1 + 8 * (size // (4 * channels) - 1)
    return 320 * (size // 65) if tag == _GSM else 0


def _as_plain_wav(source: Source, layout: AudioLayout) -> tuple[SplicedFile, float]:
    """A WAV of whole blocks and true sizes, and the number of samples that the blocks really hold.

    libsndfile would drop a short last block, or fill it up with noise.
    """
    order = layout.order
    tag = format_tag(layout.codec, order)
    channels, block_bytes = struct.unpack_from(order + "2xH8xH", layout.codec)
    if not channels or not block_bytes:
        raise faults.damaged_header(source, layout.container)
    size = len(layout.audio)
    count = inf
    if tag in (_MS_ADPCM, _IMA_ADPCM, _GSM):
        blocks, rest = divmod(size, block_bytes)
        count = blocks * _samples_in_block(tag, block_bytes, channels) + _samples_in_block(tag, rest, channels)
        size += -size % block_bytes
        if layout.promised is None and rest > 1:  # one byte is padding
            faults.warn_unfinished(source)
    codec = layout.codec + bytes(len(layout.codec) % 2)
    body = b"WAVEfmt " + struct.pack(order + "I", len(codec)) + codec + b"data"
    if len(body) + size + 4 >= UNKNOWN_SIZE:
        raise source.error(f"is compressed {layout.container} of over 4 GiB, the limit; convert it with ffmpeg")
    header = (b"RIFF" if order == "<" else b"RIFX") + struct.pack(order + "I", len(body) + 4 + size)
    header += body + struct.pack(order + "I", size)
    return SplicedFile(source, [header, layout.audio], len(header) + size), count


def _decode_file(source: Source, layout: AudioLayout) -> Blocks:
    whole = [range(layout.start, min(layout.end, source.size))]
    view = SplicedFile(source, whole)
    count = inf
    if layout.container in ("WAV", "Wave64"):
        tag = format_tag(layout.codec, layout.order)
        if tag in _MPEG:
            for block in decode_mpeg(source, layout.audio):
                yield replace(block, origin=replace(block.origin, time_reference=layout.time_reference))
            return
        view, count = _as_plain_wav(source, layout)
        codec = f"codec 0x{tag:04X}"
    else:
        codec = f"codec '{layout.codec.decode('ascii', 'replace')}'" if layout.codec else "a rare codec"
    decoder = open_decoder(view)
    if decoder is None:
        if layout.container == "CAF" and len(layout.audio) != layout.promised:
            raise source.error("is compressed CAF that ends before its table of packets; copy or make it again")
        yield from decode_media(
            SplicedFile(source, whole), f"{layout.container} with {codec}", _DEMUXERS[layout.container]
        )
        return
    with decoder:
        decoder.describe(layout.channel_mask, layout.time_reference)
        if layout.codec == b"alac":
            decoder.arrange(speakers.ALAC)
        if layout.codec == b"ima4":
            packets, rest = divmod(len(layout.audio), _IMA4_PACKET_BYTES * decoder.sound.channels)
            count = packets * _IMA4_PACKET_SAMPLES
            if rest:
                faults.warn_unfinished(source)
        yield from decoder.blocks(stop=count)
    if decoder.failed or decoder.count < count < inf:
        faults.warn_unfinished(source)


def decode_files(source: Source, layouts: Iterable[AudioLayout]) -> Blocks:
    for layout in layouts:
        yield from _decode_file(source, layout)
        if len(layout.audio) < (layout.promised or 0):
            faults.warn_unfinished(source)
