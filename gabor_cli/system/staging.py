"""Files that are not yet where they belong: unfinished outputs, and nameless temporary copies."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from typing import IO, Protocol

from gabor_cli.errors import GaborError
from gabor_cli.system import descriptors, paths, standard_streams
from gabor_cli.system.failures import write_remedy

_COPY_BYTES = 1 << 20
_ACCESS_LIST = "system.posix_acl_access"
_unfinished: set[str] = set()
_creating = threading.RLock()
Renames = list[tuple[str, str]]  # from and to
_under_way: Renames = []  # that must all happen, or none
_held_back: ContextVar[Renames | None] = ContextVar("finished files that wait for others", default=None)


class Readable(Protocol):
    def read(self, most: int, /) -> bytes: ...


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)


def _undo_renames() -> None:
    """Take back those of `_under_way` that have happened. A failure stops it, so that old and new never mix."""
    with suppress(OSError):
        for old, new in reversed(_under_way):
            if not os.path.lexists(old):
                os.replace(new, old)
    _under_way.clear()


def abandon_all() -> None:
    """Remove every unfinished file, undo a replacement halfway done, and let no thread start another file."""
    _creating.acquire()
    _undo_renames()
    for path in list(_unfinished):
        _remove(path)


def _partial_prefix(target: str) -> str:
    folder, name = os.path.split(target)
    return os.path.join(folder, f".{name[:50]}.")


def _partial_name(target: str) -> str:
    return f"{_partial_prefix(target)}{os.urandom(4).hex()}.part"


def _discard(partial: str) -> None:
    _remove(partial)
    _unfinished.discard(partial)


def remove_leftovers(targets: list[str]) -> None:
    """Remove the unfinished files of writers that were killed."""
    prefixes = {_partial_prefix(os.path.realpath(target)) for target in targets}
    for folder in {os.path.dirname(prefix) for prefix in prefixes}:
        for path in paths.entries(folder):
            if path.endswith(".part") and path[: -len("01234567.part")] in prefixes:
                _remove(path)


def _take_over_access(descriptor: int, target: str) -> None:
    """Give a new file the owner, group, mode and access list of the one that it replaces, as far as is permitted."""
    try:
        old = os.stat(target)
    except FileNotFoundError:
        return
    for owner in (-1, old.st_uid):
        with suppress(OSError):
            os.fchown(descriptor, owner, old.st_gid)
    mode = old.st_mode & 0o777
    if os.fstat(descriptor).st_gid != old.st_gid:  # then its group gets what everyone has
        mode = mode & ~0o070 | (mode & 0o007) << 3
    elif hasattr(os, "getxattr"):
        with suppress(OSError):
            os.setxattr(descriptor, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))
    with suppress(OSError):  # some file systems have no modes
        os.fchmod(descriptor, mode)


@contextmanager
def renamed_into_place(target: str) -> Iterator[int]:
    """The descriptor of a new file beside the target, which replaces the target if the context ends well."""
    target = os.path.realpath(target)
    partial = _partial_name(target)
    mode = 0o600 if os.path.exists(target) else 0o666
    try:
        with _creating:
            _unfinished.add(partial)
            descriptor = os.open(partial, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode)
        try:
            yield descriptor
            _take_over_access(descriptor, target)
        finally:
            os.close(descriptor)
        if (waiting := _held_back.get()) is None:
            os.replace(partial, target)
            _unfinished.discard(partial)
        else:
            waiting.append((partial, target))
    except BaseException:
        _discard(partial)
        raise


def _replace_all(finished: Renames) -> None:
    """Move the old files aside and then the new ones in, so that not even SIGKILL leaves one of each."""
    aside = [(target, _partial_name(target)) for _, target in reversed(finished) if os.path.lexists(target)]
    with _creating:
        try:
            _under_way.extend(aside + finished)
            for old, new in _under_way:
                os.replace(old, new)
            _under_way.clear()
        finally:
            _undo_renames()
        _unfinished.update(backup for _, backup in aside)
    for _, backup in aside:
        _discard(backup)


@contextmanager
def renamed_together() -> Iterator[None]:
    """Hold back the files of `renamed_into_place`, and at the end let them replace all their targets or none."""
    finished: Renames = []
    token = _held_back.set(finished)
    try:
        yield
        _replace_all(finished)
    finally:
        _held_back.reset(token)
        for partial, _ in finished:
            _discard(partial)


def write_whole(target: str, data: bytes) -> None:
    """Write a small file, so that a reader finds either its old content or its new."""
    with renamed_into_place(target) as descriptor:
        descriptors.write_next(descriptor, data)


@contextmanager
def opened_stream(target: str) -> Iterator[int]:
    """The descriptor of an output that `is_stream`. One that is open already keeps its position and its mode."""
    descriptor = paths.named_descriptor(target)
    if descriptor is not None:
        yield standard_streams.output_descriptor() if descriptor == 1 else descriptor
        return
    with open(target, "wb") as file:
        yield file.fileno()


@contextmanager
def copied_when_whole(target: str) -> Iterator[int]:
    """The descriptor of a temporary file, which is sent to a pipe or device if the context ends well."""
    if (inherited := paths.named_descriptor(target)) is not None:
        os.write(standard_streams.output_descriptor() if inherited == 1 else inherited, b"")  # fails unless it is open
    with ExitStack() as resources:
        file = scratch_file(resources)
        with explaining_scratch_errors():
            yield file.fileno()
        file.seek(0)
        sink = resources.enter_context(opened_stream(target))
        while data := file.read(_COPY_BYTES):
            descriptors.write_next(sink, data)


def scratch_file(resources: ExitStack) -> IO[bytes]:
    """A nameless temporary file, which not even SIGKILL leaves behind."""
    import tempfile

    def discard() -> None:
        with suppress(OSError):  # closing repeats a write that failed, and would hide the first message
            file.close()

    with explaining_scratch_errors():
        file = tempfile.TemporaryFile()  # noqa: SIM115
    resources.callback(discard)
    return file


@contextmanager
def explaining_scratch_errors() -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = write_remedy(error, "set TMPDIR to a folder with room")
        raise GaborError(f"cannot keep a temporary copy: {error.strerror or error}; {remedy}") from None


def spooled(stream: Readable, resources: ExitStack) -> IO[bytes]:
    """A seekable copy of what is left in a stream."""
    copy = scratch_file(resources)
    with explaining_scratch_errors():
        while data := stream.read(_COPY_BYTES):
            copy.write(data)
        copy.flush()
    return copy
