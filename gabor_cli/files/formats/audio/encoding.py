"""Write WAV and FLAC."""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.atomic import write_at
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.raw import interleaved, write_raw
from gabor_cli.files.contents.quantize import Quantizer
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio import wav_header as wav
from gabor_cli.system import feedback

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "ULAW": 16, "ALAW": 16} | {f"PCM_{bits}": bits for bits in range(16, 65, 8)}
_FLOATS = {"FLOAT": "<f4", "DOUBLE": "<f8"}
_INTEGER_ARRAYS = {"int16": "PCM_16", "int32": "PCM_32", "uint8": "PCM_U8"}
_FLAC_SUBTYPES = ("PCM_S8", "PCM_16", "PCM_24")
_REMEDY = "use --subtype PCM_16, or FLAC"


def _subtype(destination: Destination, container: str, origin: Origin) -> str:
    original = _INTEGER_ARRAYS.get(origin.sample_format, origin.sample_format)
    if original not in _BITS and original not in _FLOATS:
        original = "FLOAT" if origin.is_audio or original in ("float16", "float32") else "DOUBLE"
    subtype = destination.subtype or original
    if container == "wav":
        return "PCM_U8" if subtype == "PCM_S8" else subtype
    subtype = {"PCM_U8": "PCM_S8", "ULAW": "PCM_16", "ALAW": "PCM_16"}.get(subtype, subtype)
    if subtype in _FLAC_SUBTYPES:
        return subtype
    if destination.subtype:
        raise UsageError(f"FLAC cannot hold {subtype}; use --subtype PCM_16 or PCM_24, or write a WAV")
    feedback.warn(f"FLAC cannot hold {origin.sample_format} samples, so they are rounded to 24 bits; WAV keeps them")
    return "PCM_24"


def _rate(origin: Origin) -> int:
    if origin.sample_rate is None:
        raise GaborError("audio needs a sample rate, and this signal has none; give --rate, or write .npy or .h5")
    if origin.sample_rate != int(origin.sample_rate) or origin.sample_rate >= 1 << 32:
        raise GaborError(f"audio cannot have a sample rate of {origin.sample_rate:g} Hz; write .npy or .h5")
    return int(origin.sample_rate)


def _write_plain_wav(destination: Destination, frames: Stream, form: wav.WavFormat) -> None:
    if form.frame_bytes > 0xFFFF:
        raise GaborError(f"a WAV file cannot hold {form.channels} such channels; write .npy or .h5")
    if form.width < frames.dtype.itemsize:

        def narrow(block: Array, start: int) -> Array:
            return block[..., None].view(np.uint8)[..., : form.width]

        frames = frames.map(narrow, np.uint8, (*frames.shape, form.width))
    header = wav.make_header(form, frames.rows)
    size = len(header) + frames.nbytes + frames.nbytes % 2
    with destination.open(size, _REMEDY) as output:
        output.allocate(size)
        output.truncate(size)
        write_at(output.descriptor, header, 0)
        write_raw(frames, output.descriptor, len(header))


def _write_encoded(destination: Destination, frames: Stream, container: str, subtype: str, rate: int) -> None:
    import soundfile

    shift = 8 * frames.dtype.itemsize - _BITS[subtype]
    with destination.open(0, _REMEDY) as output:
        try:
            with soundfile.SoundFile(output, "w", rate, frames.shape[2], subtype, format=container) as sound:
                for block, _ in in_order(frames, "encoding"):
                    sound.write(block[0] << shift)
                    output.check()
        except soundfile.SoundFileError:
            output.check()
            raise GaborError(
                f"{container.upper()} cannot hold {frames.shape[2]} channels of {subtype} at {rate} Hz; write .h5"
            ) from None


def write_audio(destination: Destination, container: str, signal: Stream, origin: Origin) -> None:
    if signal.is_complex:
        raise GaborError(f"the signal is complex, and {container.upper()} holds real samples; write .npy or .h5")
    rate, subtype = _rate(origin), _subtype(destination, container, origin)
    frames = interleaved(signal)
    if integers := _INTEGER_ARRAYS.get(origin.sample_format):  # their range becomes full scale
        full_scale = 2.0 ** (_BITS[integers] - 1)
        frames = frames.map(lambda block, _: block / full_scale - (integers == "PCM_U8"))
    if subtype in _FLOATS:
        frames = frames.astype(_FLOATS[subtype])
        _write_plain_wav(destination, frames, wav.WavFormat(signal.lanes, rate, frames.dtype.itemsize, True))
        return
    bits, zero = _BITS[subtype], 128 * (subtype == "PCM_U8")
    dtype = "u1" if zero else "<i2" if bits <= 16 else "<i4" if bits <= 32 else "<i8"
    quantizer = Quantizer(dtype, zero - 2 ** (bits - 1), zero + 2 ** (bits - 1) - 1, 2.0 ** (bits - 1), zero)
    if container == "flac" or subtype in ("ULAW", "ALAW"):
        _write_encoded(destination, quantizer(frames), container, subtype, rate)
    else:
        _write_plain_wav(destination, quantizer(frames), wav.WavFormat(signal.lanes, rate, bits // 8, False))
    quantizer.report("write a WAV with --subtype FLOAT to keep them")
