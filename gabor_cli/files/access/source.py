"""Open an input by name."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import field
from typing import IO, Any, TypeVar

from gabor_cli.errors import GaborError
from gabor_cli.records import record
from gabor_cli.system import descriptors, paths, staging, standard_streams

Value = TypeVar("Value")


def split_member(text: str) -> tuple[str, str | None]:
    """`file.h5:/path` as the file and the member. A name that exists as it stands is never split."""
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
    _found: dict[Any, Any] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return descriptors.size(self.file.fileno())

    def read(self, offset: int, count: int) -> bytes:
        return descriptors.read_at(self.file.fileno(), offset, count)

    def once(self, find: Callable[["Source"], Value]) -> Value:
        """`find(self)`, computed on the first call only."""
        if find not in self._found:
            self._found[find] = find(self)
        found: Value = self._found[find]
        return found

    def error(self, text: str) -> GaborError:
        return GaborError(f"{self.name} {text}")


def _open_file(path: str, resources: ExitStack) -> IO[bytes]:
    if path == "-":
        if standard_streams.input_is_terminal():
            raise GaborError("standard input is a terminal; pipe a file in, or name one")
        return standard_streams.binary_input()
    try:
        return resources.enter_context(paths.open_for_reading(path))
    except IsADirectoryError:
        raise GaborError(f"{path} is a directory; name the files in it") from None
    except OSError as error:
        raise GaborError(f"cannot read {path}: {error.strerror}; check the name and its permissions") from None


@contextmanager
def open_source(text: str) -> Iterator[Source]:
    """`text` is a path or -, perhaps with a member after a colon. A pipe is copied to a temporary file."""
    path, member = split_member(text)
    name = "standard input" if path == "-" else path
    with ExitStack() as resources:
        file = _open_file(path, resources)
        if path != "-" and descriptors.is_regular(file.fileno()):
            source = Source(name, member, file, path, resources)
        else:
            source = Source(name, member, staging.spooled(file, resources), None, resources)
        if source.size == 0:
            raise source.error("is empty; check the step that made it")
        yield source
