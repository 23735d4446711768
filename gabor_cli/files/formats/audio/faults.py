"""What is said about a file that is cut off, damaged or not of one piece, in the same words for every container."""

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import FileOrPipe, Source, warn_of_unused
from gabor_cli.files.formats.audio import tags
from gabor_cli.system import feedback

MOST_CHUNKS = 10_000  # in one header


def warn_cut(source: FileOrPipe, present: int, promised: int, rate: float) -> None:
    missing = promised - present
    if present:
        feedback.warn(
            f"{source.name} is cut short: {missing} of its {promised} samples "
            f"({missing / rate:.3g} s) are missing; using the {present} that are there"
        )


def warn_unfinished(source: FileOrPipe) -> None:
    """Warn of a cut where the whole length is not known."""
    feedback.warn(f"{source.name} is cut short: it ends in the middle of its audio; using the samples that are there")


def warn_overrun(source: FileOrPipe, excess: str) -> None:
    feedback.warn(
        f"{source.name} holds {excess} than its header states, as when a recording is broken off; "
        "they are read as samples"
    )


def _first_gap(source: Source) -> dict[str, int]:
    return {}


def warn_gap(source: Source, container: str, position: int) -> None:
    """Warn of a source's first gap only, as there may be thousands."""
    first = source.once(_first_gap).setdefault(container, position)
    if first == position:
        feedback.warn(
            f"{source.name} has damaged {container} data, first near byte {position}; it is skipped, so later "
            "samples may come too early"
        )


def damaged_header(source: FileOrPipe, container: str, detail: str = "") -> GaborError:
    found = f" ({detail})" if detail else ""
    return source.error(f"has a damaged {container} header{found}; copy or make it again")


def no_audio(source: FileOrPipe, container: str) -> GaborError:
    return source.error(f"is {container} that ends before any audio; copy or make it again")


def too_many_chunks(source: FileOrPipe, container: str) -> GaborError:
    return source.error(f"is {container} with over {MOST_CHUNKS} chunks, which is the limit; convert it with ffmpeg")


def changing_stream(source: FileOrPipe, seconds: float, before: str, after: str) -> GaborError:
    return source.error(
        f"changes from {before} to {after} at {seconds:.9g} s, and a signal has one rate, set of channels and "
        "sample format; split the file there, or convert it: ffmpeg -i FILE out.wav"
    )


def stream_description(channels: int, rate: float | None, sample_format: str) -> str:
    counted = "1 channel" if channels == 1 else f"{channels} channels"
    return f"{counted} of {sample_format} at {rate:.9g} Hz"


def warn_of_rest(source: Source, start: int, stop: int) -> None:
    """Warn if these bytes after the audio are a large part of the file, and more than tags and zeros."""
    start = tags.after_tags(source, start)
    stop = tags.before_tags(source, start, stop)
    if stop > start and source.read(start, min(stop - start, 1 << 20)).strip(b"\0"):
        warn_of_unused(source.name, stop - start, source.size)
