"""Where a result goes and in what form, checked before any work is done."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.atomic import Output, is_stream, open_output
from gabor_cli.files.access.source import split_member
from gabor_cli.records import record

ARRAY_FORMATS = ("h5", "npy")
SIGNAL_FORMATS = ("h5", "npy", "wav", "flac")
WINDOW_FORMATS = ("h5", "npy", "wav")
TABLE_FORMATS = ("csv", "h5", "npy")
PICTURE_FORMATS = ("png", "svg", "pdf")
RECIPE_ATTRIBUTE = "user.gabor.recipe"

_OTHER_EXTENSIONS = {"hdf5": "h5", "hdf": "h5", "wave": "wav"}


def _identity(path: str) -> tuple[int, int] | None:
    """What two names of one file share."""
    try:
        status = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def protect_inputs(outputs: Iterable[str], inputs: Iterable[str | None]) -> None:
    taken = {_identity(split_member(text)[0]) for text in inputs if text} - {None}
    for path in outputs:
        if not is_stream(path) and _identity(path) in taken:
            raise GaborError(f"{path} is an input, and an input is never overwritten; choose another output")


@record
class Destination:
    path: str
    format: str | None = None  # overrides the extension
    subtype: str | None = None
    compress: bool = False
    matlab: bool = False
    recipe: str | None = None  # a digest of the parameters, for --update

    def chosen_format(self, allowed: Sequence[str], default: str | None = None) -> str:
        """The format asked for, the extension's, or the default for a pipe or device."""
        extension = os.path.splitext(self.path)[1][1:].lower()
        chosen = self.format or _OTHER_EXTENSIONS.get(extension, extension)
        if not self.format and chosen not in allowed and is_stream(self.path):
            chosen = default or allowed[0]
        if chosen not in allowed:
            asked = f"as {self.format}" if self.format else f"to {self.path}"
            raise UsageError(f"this result cannot be written {asked}; end the name in .{' or .'.join(allowed)}")
        return chosen

    def check_form(self, allowed: Sequence[str]) -> None:
        if os.path.isdir(self.path):
            raise GaborError(f"{self.path} is a directory; name a file in it")
        chosen = self.chosen_format(allowed)
        if (self.compress or self.matlab) and chosen != "h5":
            raise UsageError(f"--compress and --matlab apply to HDF5, not to {self.path}; end the name in .h5")
        if self.path == "-" and chosen != "csv" and sys.stdout.isatty():
            raise UsageError("standard output is a terminal; pipe it on, or name a file with -o")

    def check_folder(self) -> None:
        if not is_stream(self.path) and not os.path.isdir(folder := os.path.dirname(os.path.realpath(self.path))):
            raise GaborError(f"cannot write {self.path}: there is no folder {folder}; make it first")

    def check(self, allowed: Sequence[str], inputs: Iterable[str | None] = ()) -> None:
        self.check_form(allowed)
        self.check_folder()
        protect_inputs([self.path], inputs)

    @contextmanager
    def open(
        self, size: int = 0, remedy: str = "use a larger hop, fewer bins or --precision single"
    ) -> Iterator[Output]:
        with open_output(self.path, size, remedy) as output:
            if self.recipe and hasattr(os, "setxattr"):
                with suppress(OSError):
                    os.setxattr(output.descriptor, RECIPE_ATTRIBUTE, self.recipe.encode())
            yield output
