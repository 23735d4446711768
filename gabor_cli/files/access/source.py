"""Open an input by name and recognise its format by content."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import IO, TYPE_CHECKING, Literal

from gabor_cli.errors import GaborError
from gabor_cli.records import record

if TYPE_CHECKING:
    from gabor_cli.files.formats.hdf5.reader import Hdf5File

Format = Literal["wav", "npy", "npz", "hdf5", "other"]

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def split_member(text: str) -> tuple[str, str | None]:
    """`file.h5:/path` as the file and the member. A name that exists as it stands is never split."""
    if not os.path.lexists(text):
        for at in reversed([i for i, letter in enumerate(text) if letter == ":"]):
            if text[:at] == "-" or os.path.isfile(text[:at]):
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

    @property
    def size(self) -> int:
        return os.fstat(self.file.fileno()).st_size

    def read(self, offset: int, count: int) -> bytes:
        return os.pread(self.file.fileno(), count, offset)

    @cached_property
    def format(self) -> Format:
        head = self.read(0, 12)
        if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:] == b"WAVE":
            return "wav"
        if head.startswith(b"\x93NUMPY"):
            return "npy"
        if head.startswith(b"PK"):
            return "npz"
        if any(self.read(offset, 8) == _HDF5_SIGNATURE for offset in (0, 512, 1024, 2048, 4096)):
            return "hdf5"
        if head.startswith(b"MATLAB 5"):
            raise self.error("is a MAT file older than version 7.3, which is not HDF5; save it again with -v7.3")
        return "other"

    @property
    def is_audio(self) -> bool:
        """Whatever is no array file is offered to the audio readers."""
        return self.format in ("wav", "other")

    @cached_property
    def hdf5(self) -> "Hdf5File":
        from gabor_cli.files.formats.hdf5.reader import Hdf5File

        return Hdf5File(self)

    def error(self, text: str) -> GaborError:
        return GaborError(f"{self.name} {text}")


def scratch_file(resources: ExitStack) -> IO[bytes]:
    """A nameless temporary file, which not even SIGKILL leaves behind."""
    import tempfile

    return resources.enter_context(tempfile.TemporaryFile())


def spooled(stream: IO[bytes], resources: ExitStack) -> IO[bytes]:
    """A seekable copy of what is left in a stream."""
    import shutil

    copy = scratch_file(resources)
    with explaining_scratch_errors():
        shutil.copyfileobj(stream, copy, 1 << 20)
        copy.flush()
    return copy


@contextmanager
def explaining_scratch_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GaborError(f"cannot keep a temporary copy: {error.strerror}; set TMPDIR to a folder with room") from None


@contextmanager
def open_source(text: str) -> Iterator[Source]:
    path, member = split_member(text)
    name = "standard input" if path == "-" else path
    with ExitStack() as resources:
        if path == "-" and sys.stdin.isatty():
            raise GaborError("standard input is a terminal; pipe a file in, or name one")
        try:
            file: IO[bytes] = sys.stdin.buffer if path == "-" else resources.enter_context(open(path, "rb"))
        except IsADirectoryError:
            raise GaborError(f"{name} is a directory; name the files in it") from None
        except OSError as error:
            raise GaborError(f"cannot read {name}: {error.strerror}; check the name and its permissions") from None
        regular = path != "-" and stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        source = Source(
            name, member, file if regular else spooled(file, resources), path if regular else None, resources
        )
        if source.size == 0:
            raise source.error("is empty; check the step that made it")
        if member is not None and source.format not in ("hdf5", "npz"):
            raise source.error(f"is not HDF5 or NPZ, so it has no member '{member}'; drop the part after the colon")
        yield source
