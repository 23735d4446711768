"""Open an input by name."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import field, replace
from typing import IO, Any, TypeVar

from gabor_cli.engine.windows.spec import CATALOGUE, name_in
from gabor_cli.errors import GaborError
from gabor_cli.files.access.pipe import Lookahead, Pipe
from gabor_cli.records import record
from gabor_cli.system import descriptors, feedback, paths, staging, standard_streams
from gabor_cli.system.limits import format_size

Value = TypeVar("Value")
GoLive = Callable[[str, Pipe], bytes | None]

_SEARCH_BYTES = 1 << 16
_base_folder = ContextVar("base folder", default="")


def split_member(text: str) -> tuple[str, str | None]:
    """Split `file.h5:/path` into the file and the member. A name that exists as it stands is never split."""
    if not paths.is_taken(text):
        for at in reversed([i for i, letter in enumerate(text) if letter == ":"]):
            if text[:at] == "-" or paths.is_file(text[:at]):
                return text[:at], text[at + 1 :]
    return text, None


@record
class Source:
    """An open, seekable input. Whatever a reader enters on `resources` is closed with it."""

    name: str
    member: str | None
    file: IO[bytes]
    path: str | None  # None for a copy of a pipe
    resources: ExitStack
    pipe: Pipe | None = None  # of a live input, of which `file` holds the beginning only
    _found: dict[Any, Any] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return descriptors.size(self.file.fileno())

    def read(self, offset: int, count: int) -> bytes:
        return descriptors.read_at(self.file.fileno(), offset, count)

    def occurrences(self, mark: bytes, start: int, stop: int) -> Iterator[int]:
        """The positions from `start` up to `stop` where the mark begins."""
        for base in range(start, stop, _SEARCH_BYTES):
            data = self.read(base, min(_SEARCH_BYTES, stop - base) + len(mark) - 1)
            at = -1
            while (at := data.find(mark, at + 1)) >= 0:
                yield base + at

    def once(self, find: Callable[["Source"], Value]) -> Value:
        """The result of `find(self)`, computed on the first call only."""
        if find not in self._found:
            self._found[find] = find(self)
        found: Value = self._found[find]
        return found

    def for_member(self, member: str) -> "Source":
        """Another member of this file, which stays open as long as this one."""
        return Source(self.name, member, self.file, self.path, self.resources)

    def error(self, text: str) -> GaborError:
        return GaborError(f"{self.name} {text}")


FileOrPipe = Source | Lookahead


def warn_of_unused(name: str, unused: int, size: int) -> None:
    """Warn if the `unused` bytes after an input's samples are a large part of its `size`."""
    if unused > max(size // 10, 1024):
        feedback.warn(
            f"{name} has {format_size(unused)} after its samples that are not used, {unused / size:.0%} of it; "
            "if they are samples too, split or convert the file"
        )


class PositionedFile(io.RawIOBase):
    """The base of the file objects that libraries are given. It keeps a position, and a subclass has the bytes."""

    _position = 0

    @property
    def size(self) -> int:
        raise NotImplementedError

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            offset += self._position if whence == io.SEEK_CUR else self.size
        if 0 <= offset < 1 << 62:
            self._position = offset
        return self._position


@contextmanager
def relative_to(folder: str) -> Iterator[None]:
    """Count the names of inputs from this folder, so that a worker can take them as the user typed them."""
    token = _base_folder.set(folder)
    try:
        yield
    finally:
        _base_folder.reset(token)


def _open_file(name: str, path: str, resources: ExitStack) -> IO[bytes]:
    try:
        return resources.enter_context(paths.open_for_reading(path))
    except IsADirectoryError:
        raise GaborError(f"{name} is a directory; name the files in it") from None
    except OSError as error:
        if isinstance(error, FileNotFoundError) and name_in(name) in CATALOGUE:
            raise GaborError(
                f"{name} is a window's name, and a file is needed here; make one with gabor window {name} -o window.h5"
            ) from None
        raise GaborError(f"cannot read {name}: {error.strerror}; check the name and its permissions") from None


def copied_source(name: str, content: staging.Readable, resources: ExitStack, member: str | None = None) -> Source:
    """A source that holds a temporary copy of what is left in `content`."""
    return Source(name, member, staging.spooled(content, resources), None, resources)


def _from_pipe(name: str, member: str | None, descriptor: int, resources: ExitStack, go_live: GoLive | None) -> Source:
    pipe = Pipe(name, descriptor)
    if go_live and (beginning := go_live(name, pipe)):
        return replace(copied_source(name, io.BytesIO(beginning), resources, member), pipe=pipe)
    return copied_source(name, pipe, resources, member)


def _open(text: str, resources: ExitStack, go_live: GoLive | None) -> Source:
    if split_member(text)[0] == "-":
        if standard_streams.input_is_terminal():
            raise GaborError("standard input is a terminal; pipe a file in, or name one")
        descriptor = standard_streams.input_descriptor()
        may_wait = not descriptors.is_regular(descriptor)
        return _from_pipe("standard input", split_member(text)[1], descriptor, resources, go_live if may_wait else None)
    path, member = split_member(paths.join(_base_folder.get(), text))
    name = text if member is None else text.removesuffix(f":{member}")
    file = _open_file(name, path, resources)
    if descriptors.is_regular(file.fileno()):
        return Source(name, member, file, path, resources)
    return _from_pipe(name, member, file.fileno(), resources, go_live)


@contextmanager
def open_source(text: str, go_live: GoLive | None = None) -> Iterator[Source]:
    """Open the input that `text` names: a path or -, perhaps with a member after a colon.

    A pipe is copied to a temporary file, unless `go_live` returns its beginning.
    """
    with ExitStack() as resources:
        source = _open(text, resources, go_live)
        if source.size == 0:
            raise source.error("is empty; check the step that made it")
        yield source
