"""Which outputs --update may leave alone: those made by the same parameters from the same inputs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from zlib import adler32, crc32

from gabor_cli import __version__
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import open_source, split_member
from gabor_cli.files.formats.table import written_paths
from gabor_cli.files.kinds.table import parameters_of
from gabor_cli.files.reading import linked_files
from gabor_cli.jobs.job import Job
from gabor_cli.records import record
from gabor_cli.system import feedback, paths, stamps


def _digest(*facts: object) -> str:
    text = ascii(facts).encode()
    return f"{crc32(text):08x}{adler32(text):08x}"


def recipe(job: Job, destination: Destination) -> str:
    """A digest of everything but the inputs that decides an output's bytes."""
    return _digest(__version__, job, replace(destination, path=""))


def _content(path: str) -> str:
    from hashlib import sha256

    digest = sha256()
    with paths.open_for_reading(path) as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()


def _stored_recipe(path: str) -> str | None:
    with suppress(GaborError), open_source(path) as source:
        return parameters_of(source).get("recipe")
    return None


@record
class Inputs:
    """The inputs of one output, as they were named, and all the files that hold them."""

    names: Sequence[str]
    files: Sequence[str]

    @classmethod
    def named(cls, names: Sequence[str]) -> "Inputs":
        with feedback.listening(feedback.Listener()):  # the job itself will say what is wrong with them
            linked = [path for name in names for path in linked_files(name)]
        return cls(names, [*(split_member(name)[0] for name in names), *linked])

    def joined(self, other: "Inputs") -> "Inputs":
        return Inputs([*self.names, *other.names], [*self.files, *other.files])

    def recorded_in(self, output: Destination, for_update: bool) -> Destination:
        """The output, told what to keep of them. Of a pipe nothing can be known, so its result is never current.

        Times and inodes would make the bytes differ from run to run, so they go into a stamp. Where no
        stamp is kept, an HDF5 file's recipe covers the inputs' content instead, which takes reading them.
        """
        if "-" in self.files or not all(map(paths.is_file, self.files)):
            return output
        if stamps.are_kept_in(paths.split(paths.resolved(output.path))[0]):
            return replace(output, stamp=_digest(output.recipe, self.names, *map(paths.fingerprint, self.files)))
        if for_update:
            return replace(output, recipe=f"{output.recipe}+{_digest(self.names, *map(_content, self.files))}")
        return output

    def made(self, output: Destination) -> bool:
        """Whether an output that `recorded_in` gave is there, is no older than they are, and is their result."""
        written = written_paths(output)
        if paths.is_stream(output.path) or not all(map(paths.is_file, (*written, *self.files))):
            return False
        if min(map(paths.modified, written)) < max(map(paths.modified, self.files)):
            return False
        if output.stamp:
            return all(stamps.holds(path, output.stamp) for path in written)
        return "+" in (output.recipe or "") and _stored_recipe(output.path) == output.recipe
