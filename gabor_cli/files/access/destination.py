"""Where a result goes and in what form, checked before any work is done."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import field

from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.atomic import Output, open_output
from gabor_cli.records import record
from gabor_cli.system import paths, standard_streams

# The formats that a result can take, each with its extensions. The first is the default for a pipe.
Choices = Mapping[str, tuple[str, ...]]


def protect_inputs(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    """Refuse to write to a file that is an input, by whatever name or descriptor.

    Listing the inputs may mean opening each for its links, so they are gone through only if some output exists.
    """
    existing = {identity: path for path in outputs if (identity := paths.identity(1 if path == "-" else path))}
    for file in inputs if existing else ():
        identity = paths.identity(0 if file == "-" else file)
        if identity and (path := existing.get(identity)):
            name = "standard output" if path == "-" else path
            raise GaborError(f"{name} is an input, and an input is never overwritten; choose another output")


@record
class Destination:
    path: str
    format: str | None = None  # overrides the extension
    subtype: str | None = None
    compress: bool = False
    matlab: bool = False
    identities: list[tuple[int, int] | None] | None = field(default=None, repr=False)  # collects the files written

    @property
    def is_standard_output(self) -> bool:
        return paths.named_descriptor(self.path) == 1

    def chosen_format(self, allowed: Choices, default: str | None = None) -> str:
        """The format asked for, the extension's, or the default for a pipe or device."""
        extension = paths.split_extension(self.path)[1][1:].lower()
        chosen = self.format or next((name for name in allowed if extension in allowed[name]), None)
        if chosen is None and paths.is_stream(self.path):
            chosen = default or next(iter(allowed))
        if chosen is None or chosen not in allowed:
            asked = f"as {self.format}" if self.format else f"to {self.path}"
            raise UsageError(f"this result cannot be written {asked}; end the name in .{' or .'.join(allowed)}")
        return chosen

    def check_form(self, allowed: Choices) -> None:
        """Refuse a name or a flag that does not suit the result."""
        if paths.is_folder(self.path):
            raise GaborError(f"{self.path} is a directory; name a file in it")
        chosen = self.chosen_format(allowed)
        if (self.compress or self.matlab) and chosen != "h5":
            raise UsageError(f"--compress and --matlab apply to HDF5, not to {self.path}; end the name in .h5")
        if self.is_standard_output and chosen != "csv" and standard_streams.output_is_terminal():
            raise UsageError("standard output is a terminal; pipe it on, or name a file with -o")

    def check_folder(self) -> None:
        folder = paths.split(paths.resolved(self.path))[0]
        if not paths.is_stream(self.path) and not paths.is_folder(folder):
            raise GaborError(f"cannot write {self.path}: there is no folder {folder}; make it first")

    @contextmanager
    def open(
        self, size: int = 0, remedy: str = "use a larger hop, fewer bins or --precision single"
    ) -> Iterator[Output]:
        """Open the output. `size` is what the file is known to need, in bytes; `remedy` says how to need less."""
        with open_output(self.path, size, remedy) as output:
            yield output
            if self.identities is not None:
                self.identities.append(paths.identity(output.descriptor))
