"""An output appears whole or not at all: it is written elsewhere, and delivered when it is finished."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import PositionedFile
from gabor_cli.system import descriptors, paths, staging
from gabor_cli.system.failures import write_remedy
from gabor_cli.system.limits import format_size, largest_file


class Output(PositionedFile):
    """The file being written.

    HDF5 and libsndfile do not survive a failed write in good order. Through the file interface they
    therefore never see one: the first error is kept for `check` to raise.
    """

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._error: OSError | None = None

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._error = self._error or error

    def check(self) -> None:
        if self._error:
            raise self._error

    @property
    def size(self) -> int:
        return descriptors.size(self.descriptor)

    def readinto(self, buffer: Any) -> int:
        count = descriptors.read_into(self.descriptor, buffer, self._position)
        self._position += count
        return count

    def write(self, buffer: Any) -> int:
        data = memoryview(buffer).cast("B")
        with self._keeping_errors():
            descriptors.write_at(self.descriptor, data, self._position)
        self._position += len(data)
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        size = self._position if size is None else size
        with self._keeping_errors():
            descriptors.truncate(self.descriptor, size)
        return size


def _require_room(descriptor: int, name: str, size: int, place: str, remedy: str) -> None:
    free = descriptors.free_space(descriptor)
    limit = largest_file()
    needs = f"{name} would take {format_size(size)}, and"
    if free is not None and size > free:
        raise GaborError(f"{needs} {place} has {format_size(free)} free; {remedy}")
    if limit is not None and size > limit:
        raise GaborError(f"{needs} the file size limit (ulimit -f) is {format_size(limit)}; raise it, or {remedy}")


def _name_of(target: str) -> str:
    return "standard output" if target == "-" else target


@contextmanager
def _explaining_errors(target: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        advice = "check that it is open for writing" if paths.is_stream(target) else "check its folder"
        if descriptors.is_lack_of_room(error):
            advice = write_remedy(error, "make room")
        cause = error.strerror or error
        raise GaborError(f"cannot write {_name_of(target)}: {cause}; {advice}, or write elsewhere") from None


@contextmanager
def open_output(target: str, size: int, remedy: str) -> Iterator[Output]:
    """Open an output that is known to need `size` bytes. `remedy` says how to need less."""
    streaming = paths.is_stream(target)
    stage = staging.copied_when_whole if streaming else staging.renamed_into_place
    with _explaining_errors(target), stage(target) as descriptor:
        place = "the temporary folder (TMPDIR)" if streaming else "its disk"
        _require_room(descriptor, _name_of(target), size, place, remedy)
        output = Output(descriptor)
        yield output
        output.check()


@contextmanager
def delivered_together(name: str) -> Iterator[None]:
    """Let the outputs that are written within it appear all or none. `name` stands for them in messages."""
    with _explaining_errors(name), staging.renamed_together():
        yield


def send(target: str, header: bytes, pieces: Iterable[bytes], true_header: Callable[[], bytes] | None = None) -> bool:
    """Write a live output, which cannot wait to be whole: each piece goes to the pipe or device once it exists.

    If the target turns out to be a file, a `true_header` of the same size replaces the first at the end.
    Returns whether it did.
    """
    with _explaining_errors(target), staging.opened_stream(target) as descriptor:
        start = descriptors.rewritable_position(descriptor)
        descriptors.write_next(descriptor, header)
        for piece in pieces:
            descriptors.write_next(descriptor, piece)
        if true_header and start is not None and len(final := true_header()) == len(header):
            descriptors.write_at(descriptor, final, start)
            return True
    return False
