"""A SigMF archive: recordings in one tar file, which may be compressed. FILE:NAME picks one of several."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.binary_arrays import write_with_header
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source, copied_source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.radio import samples
from gabor_cli.files.formats.radio.sigmf import dataset_signal
from gabor_cli.files.formats.radio.sigmf_metadata import metadata_text, read_metadata, require_small
from gabor_cli.records import record
from gabor_cli.system import paths

_BLOCK = 512
_META = ".sigmf-meta"
_COMPRESSED = (".sigmf.gz", ".sigmf.xz", ".sigmf.bz2", ".sigmf.zip")


@record
class _Entry:
    size: int
    offset: int | None  # where its bytes lie in the archive as they are, if they do
    open: Callable[[], Any]  # gives a binary file


def _is_plain_tar(source: Source) -> bool:
    return source.read(257, 8).startswith((b"ustar\0", b"ustar  \0"))


def _sniff(source: Source) -> bool:
    return _is_plain_tar(source) or source.name.lower().endswith(_COMPRESSED)


@contextmanager
def _entries(source: Source) -> Iterator[dict[str, _Entry]]:
    """The archive's files. Nothing is unpacked under its own name."""
    import lzma
    import tarfile
    import zipfile
    import zlib

    unpacking_errors = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
    source.file.seek(0)
    try:
        if source.read(0, 4) == b"PK\x03\x04":
            with zipfile.ZipFile(source.file) as zipped:
                yield {
                    own.filename: _Entry(own.file_size, None, partial(zipped.open, own)) for own in zipped.infolist()
                }
            return
        with tarfile.open(fileobj=source.file) as tar:
            in_place = _is_plain_tar(source)
            yield {
                own.name: _Entry(
                    own.size,
                    own.offset_data if in_place and not own.issparse() else None,
                    partial(tar.extractfile, own),
                )
                for own in tar
                if own.isfile()
            }
    except (*unpacking_errors, EOFError, OSError, RuntimeError, ValueError) as error:
        raise source.error(f"is an archive that is cut short or cannot be read ({error}); copy it again") from None


def _recordings(entries: dict[str, _Entry]) -> list[str]:
    """The names of the recordings, without their extension and without the side files that macOS adds."""
    names = (name for name in entries if name.lower().endswith(_META) and not paths.split(name)[1].startswith("._"))
    return [name[: -len(_META)] for name in names]


def _chosen(source: Source, recordings: list[str]) -> str:
    if not recordings:
        raise source.error("is an archive with no SigMF recording in it; unpack it, and name the file to read")
    wanted = [name for name in recordings if source.member in (None, name, paths.split(name)[1])]
    if len(wanted) != 1:
        listing = ", ".join(recordings[:12])
        raise source.error(f"holds the recordings {listing}; choose one, as in {source.name}:{recordings[0]}")
    return wanted[0]


def _entry(entries: dict[str, _Entry], stem: str, extension: str) -> _Entry | None:
    """The file of this name, with its extension in any case."""
    names = (name for name in entries if name.startswith(stem) and name[len(stem) :].lower() == extension)
    return entries.get(next(names, ""))


def _read(source: Source, reading: Reading) -> Signal:
    with _entries(source) as entries:
        stem = _chosen(source, _recordings(entries))
        described = _entry(entries, stem, _META)
        assert described
        require_small(source.name, described.size)
        metadata = read_metadata(source.name, described.open().read(), reading)
        name = paths.join(paths.split(stem)[0], metadata.dataset) if metadata.dataset else f"{stem}.sigmf-data"
        data = entries.get(name) if metadata.dataset else _entry(entries, stem, ".sigmf-data")
        if data is None:
            metadata.refuse_if_alone(source.name)
            raise source.error(f"is a SigMF archive that lacks the samples in {name}; make it again")
        if data.offset is not None:
            return dataset_signal(source.name, metadata, source, data.offset, data.size)
        copy = copied_source(source.name, data.open(), source.resources)
        return dataset_signal(source.name, metadata, copy, 0, copy.size)


def _header(name: str, size: int) -> bytes:
    """A tar header with no date or owner, so that the same command gives the same bytes."""
    import tarfile

    entry = tarfile.TarInfo(name)
    entry.size = size
    return entry.tobuf(tarfile.PAX_FORMAT)


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    stem = (
        "recording" if paths.is_stream(destination.path) else paths.split_extension(paths.split(destination.path)[1])[0]
    )
    raw = samples.wanted_type(destination, signal, origin)
    text = metadata_text(origin, raw, signal.lanes, signal.rows)
    with samples.frames_to_store(signal, origin, raw) as frames:
        header = _header(f"{stem}/{stem}{_META}", len(text)) + text.ljust(round_up(len(text), _BLOCK), b"\0")
        header += _header(f"{stem}/{stem}.sigmf-data", frames.nbytes)
        padding = -frames.nbytes % _BLOCK + 2 * _BLOCK  # two empty blocks end a tar file
        write_with_header(destination, header, frames, samples.REMEDY, padding)


FORMAT = Format(
    "sigmf", sniff=_sniff, is_certain=True, members=lambda source: {}, read_signal=_read, write_signal=_write
)
