"""An output appears whole or not at all: it is written beside its target and renamed into place."""

import errno
import io
import os
import resource
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import scratch_file
from gabor_cli.system.limits import format_size

_unfinished: set[str] = set()
_creating = threading.RLock()


def abandon_all() -> None:
    """Remove every unfinished file and let no thread start another. For a process about to die."""
    _creating.acquire()
    for path in list(_unfinished):
        with suppress(OSError):
            os.unlink(path)


def _partial_prefix(target: str) -> str:
    folder, name = os.path.split(target)
    return os.path.join(folder, f".{name[:50]}.")


def remove_leftovers(targets: list[str]) -> None:
    """Remove the unfinished files of writers that were killed."""
    prefixes = {_partial_prefix(os.path.realpath(target)) for target in targets}
    for folder in {os.path.dirname(prefix) for prefix in prefixes}:
        with suppress(OSError):
            for path in (os.path.join(folder, name) for name in os.listdir(folder)):
                if path.endswith(".part") and path[: -len("01234567.part")] in prefixes:
                    os.unlink(path)


class Output(io.RawIOBase):
    """The file being written.

    HDF5 and libsndfile do not survive a failed write in good order. Through the file interface they
    therefore never see one: the first error is kept for `check` to raise.
    """

    def __init__(self, descriptor: int) -> None:
        self.descriptor, self._position = descriptor, 0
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

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, os.fstat(self.descriptor).st_size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = os.preadv(self.descriptor, [buffer], self._position)
        self._position += count
        return count

    def write(self, buffer: Any) -> int:
        data = memoryview(buffer).cast("B")
        with self._keeping_errors():
            write_at(self.descriptor, data, self._position)
        self._position += len(data)
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        size = self._position if size is None else size
        with self._keeping_errors():
            os.ftruncate(self.descriptor, size)
        return size

    def allocate(self, size: int) -> None:
        """Claim the disk space now: a full disk shows at once, and the writes go faster."""
        if hasattr(os, "posix_fallocate"):
            try:
                os.posix_fallocate(self.descriptor, 0, size)
            except OSError as error:
                if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
                    raise


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    while data:
        count = os.pwrite(descriptor, data, offset)
        data, offset = data[count:], offset + count


def _require_room(descriptor: int, name: str, size: int, place: str, remedy: str) -> None:
    disk, limit = os.fstatvfs(descriptor), resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    needs = f"{name} would take {format_size(size)}, and"
    if disk.f_blocks and size > (free := disk.f_bavail * disk.f_frsize):
        raise GaborError(f"{needs} {place} has {format_size(free)} free; {remedy}")
    if limit != resource.RLIM_INFINITY and size > limit:
        raise GaborError(f"{needs} the file size limit (ulimit -f) is {format_size(limit)}; raise it, or {remedy}")


@contextmanager
def _renamed_into_place(target: str) -> Iterator[int]:
    partial = f"{_partial_prefix(target)}{os.urandom(4).hex()}.part"
    try:
        with _creating:
            _unfinished.add(partial)
            descriptor = os.open(partial, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
        try:
            yield descriptor
        finally:
            os.close(descriptor)
        os.replace(partial, target)
    finally:
        with suppress(OSError):
            os.unlink(partial)
        _unfinished.discard(partial)


@contextmanager
def _copied_when_whole(target: str) -> Iterator[int]:
    import shutil

    with ExitStack() as resources:
        file = scratch_file(resources)
        yield file.fileno()
        file.seek(0)
        sink = sys.stdout.buffer if target == "-" else resources.enter_context(open(target, "wb"))
        shutil.copyfileobj(file, sink, 1 << 20)
        sink.flush()


def is_stream(target: str) -> bool:
    """Whether the target is standard output, a device or a pipe, which must not be replaced."""
    return target == "-" or (os.path.exists(target) and not os.path.isfile(target))


@contextmanager
def open_output(target: str, size: int, remedy: str) -> Iterator[Output]:
    """`size` is what the file is known to need; `remedy` says how to need less."""
    name = "standard output" if target == "-" else target
    streaming = is_stream(target)
    try:
        with _copied_when_whole(target) if streaming else _renamed_into_place(os.path.realpath(target)) as descriptor:
            _require_room(descriptor, name, size, "the temporary folder (TMPDIR)" if streaming else "its disk", remedy)
            output = Output(descriptor)
            yield output
            output.check()
    except BrokenPipeError:
        raise
    except OSError as error:
        advice = "make room" if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT) else "check its folder"
        raise GaborError(f"cannot write {name}: {error.strerror or error}; {advice}, or write elsewhere") from None
