"""WAV. Every input passes this row, so the writer is imported only when it is needed."""

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio.headers.wav import is_wav, read_layout
from gabor_cli.files.formats.audio.in_place import read_described


def _read(source: Source, reading: Reading) -> Signal:
    if source.pipe:
        from gabor_cli.files.formats.audio.live_wav import read_live

        return read_live(source, source.pipe, reading)
    return read_described(source, reading, 0, is_wav, read_layout)


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    from gabor_cli.files.formats.audio.writing.wav_file import write_wav

    write_wav(destination, signal, origin)


FORMAT = Format(
    "wav", sniff=lambda source: is_wav(source.read(0, 12)), is_certain=True, read_signal=_read, write_signal=_write
)
