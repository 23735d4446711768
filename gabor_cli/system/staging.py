"""Files that are not yet where they belong: unfinished outputs, and nameless temporary copies."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

from gabor_cli.errors import GaborError
from gabor_cli.system import paths, standard_streams

_COPY_BYTES = 1 << 20
_unfinished: set[str] = set()
_creating = threading.RLock()


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def abandon_all() -> None:
    """Remove every unfinished file and let no thread start another. For a process about to die."""
    _creating.acquire()
    for path in list(_unfinished):
        _remove(path)


def _partial_prefix(target: str) -> str:
    folder, name = os.path.split(target)
    return os.path.join(folder, f".{name[:50]}.")


def remove_leftovers(targets: list[str]) -> None:
    """Remove the unfinished files of writers that were killed."""
    prefixes = {_partial_prefix(os.path.realpath(target)) for target in targets}
    for folder in {os.path.dirname(prefix) for prefix in prefixes}:
        for path in paths.entries(folder):
            if path.endswith(".part") and path[: -len("01234567.part")] in prefixes:
                _remove(path)


@contextmanager
def renamed_into_place(target: str) -> Iterator[int]:
    """The descriptor of a new file beside the target, which replaces the target if the context ends well."""
    target = os.path.realpath(target)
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
        _remove(partial)
        _unfinished.discard(partial)


def _copy(source: IO[bytes], sink: IO[bytes]) -> None:
    while data := source.read(_COPY_BYTES):
        sink.write(data)
    sink.flush()


@contextmanager
def copied_when_whole(target: str) -> Iterator[int]:
    """The descriptor of a temporary file, which is sent to a pipe or device if the context ends well."""
    with ExitStack() as resources:
        file = scratch_file(resources)
        yield file.fileno()
        file.seek(0)
        sink = standard_streams.binary_output() if target == "-" else resources.enter_context(open(target, "wb"))
        _copy(file, sink)


def scratch_file(resources: ExitStack) -> IO[bytes]:
    """A nameless temporary file, which not even SIGKILL leaves behind."""
    import tempfile

    return resources.enter_context(tempfile.TemporaryFile())


@contextmanager
def explaining_scratch_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GaborError(f"cannot keep a temporary copy: {error.strerror}; set TMPDIR to a folder with room") from None


def spooled(stream: IO[bytes], resources: ExitStack) -> IO[bytes]:
    """A seekable copy of what is left in a stream."""
    copy = scratch_file(resources)
    with explaining_scratch_errors():
        _copy(stream, copy)
    return copy
