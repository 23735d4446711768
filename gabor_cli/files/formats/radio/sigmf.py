"""A SigMF recording as two files: NAME.sigmf-meta and NAME.sigmf-data. Either name stands for both.

The package `sigmf` does not serve. It gives samples in single precision, which rounds 32-bit integers, and its
import alone takes a tenth of a second.
"""

from dataclasses import replace
from itertools import pairwise

from gabor_cli.engine.streams.stream import Stream, end_to_end
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.atomic import delivered_together
from gabor_cli.files.access.binary_arrays import write_with_header
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.radio import samples
from gabor_cli.files.formats.radio.sigmf_metadata import Metadata, metadata_text, read_metadata, require_small
from gabor_cli.files.formats.table import sigmf_pair
from gabor_cli.files.formats.unsupported import known_refusal
from gabor_cli.system import feedback, paths


def dataset_signal(name: str, metadata: Metadata, data: Source, offset: int, size: int) -> Signal:
    """The samples in `size` bytes of a file from `offset` on, without the headers and the trailer among them."""
    raw = metadata.raw
    size -= metadata.trailing_bytes + sum(count for _, count in metadata.headers)
    frames = samples.whole_frames(data.name, max(size, 0), raw, metadata.channels)
    if metadata.least_length > frames > 0:
        feedback.warn(
            f"{data.name} is cut short: it has {frames} samples, and its metadata speaks of {metadata.least_length}"
        )
    headers = [(0, 0), *((start, count) for start, count in metadata.headers if start < frames), (frames, 0)]
    parts = []
    for (start, header), (stop, _) in pairwise(headers):
        offset += header
        parts.append(samples.stored_frames(data.name, data.file, offset, stop - start, raw, metadata.channels))
        offset += parts[-1].nbytes
    return samples.signal_of(name, end_to_end(parts), raw, metadata.origin)


def _is_metadata(source: Source) -> bool:
    return source.read(0, 64).lstrip(b"\xef\xbb\xbf \t\r\n")[:1] == b"{" and b'"core:' in source.read(0, 1 << 16)


def _metadata_path(source: Source) -> str | None:
    """The metadata that the source is, or that lies beside it."""
    pair = sigmf_pair(source.path or source.name)
    if pair and paths.is_file(pair[0]):
        return pair[0]
    return source.path if _is_metadata(source) else None


def _sniff(source: Source) -> bool:
    return bool(sigmf_pair(source.name)) or _is_metadata(source)


def _open_metadata(source: Source, reading: Reading) -> tuple[Metadata, str]:
    """The metadata and the path of its dataset."""
    path = _metadata_path(source)
    if path is None and (pair := sigmf_pair(source.name)):
        raise source.error(f"is SigMF data, and {pair[0]} is not beside it; put it there, or give --raw TYPE")
    if path is None:
        raise source.error(
            "is SigMF metadata, and its samples are in another file; name it, or pipe in a .sigmf archive"
        )
    with open_source(path) as file:
        if refusal := known_refusal(file):
            raise refusal
        require_small(path, file.size)
        metadata = read_metadata(path, file.read(0, file.size), reading)
    if metadata.dataset:
        return metadata, paths.join(paths.split(path)[0], metadata.dataset)
    pair = sigmf_pair(source.path or source.name)
    return metadata, pair[1] if pair else f"{paths.split_extension(path)[0]}.sigmf-data"


def _linked_files(source: Source) -> list[str]:
    with feedback.listening(feedback.Listener()):  # the reader gives the warnings
        return [*(sigmf_pair(source.path or source.name) or ()), _open_metadata(source, Reading())[1]]


def _read(source: Source, reading: Reading) -> Signal:
    metadata, path = _open_metadata(source, reading)
    if not paths.is_file(path):
        metadata.refuse_if_alone(source.name)
        raise GaborError(f"{source.name} is SigMF metadata, and its samples in {path} are missing; put them beside it")
    data = source.resources.enter_context(open_source(path))
    if not metadata.headers and (refusal := known_refusal(data)):
        raise refusal
    return dataset_signal(source.name, metadata, data, 0, data.size)


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    pair = sigmf_pair(destination.path)
    if pair is None:
        raise UsageError("a SigMF recording is two files; end the name in .sigmf-data, or use --format sigmf for one")
    raw = samples.wanted_type(destination, signal, origin)
    text = metadata_text(origin, raw, signal.lanes, signal.rows)
    metadata, data = (replace(destination, path=path) for path in pair)
    if folder := next(filter(paths.is_folder, pair), None):
        raise GaborError(f"{folder} is a directory, and the recording needs that name; move it, or write elsewhere")
    with samples.frames_to_store(signal, origin, raw) as frames, delivered_together(destination.path):
        write_with_header(data, b"", frames, samples.REMEDY)
        with metadata.open(len(text)) as described:
            described.write(text)


FORMAT = Format("sigmf", sniff=_sniff, linked_files=_linked_files, read_signal=_read, write_signal=_write)
