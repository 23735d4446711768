"""Which outputs --update may leave alone: those that are intact, and were made by the same recipe.

For each output, the folder .gabor beside it holds two small JSON files. Each is replaced whole and belongs to that
output alone, so that processes and workers need no lock.

NAME.made   digests of the parameters, of the inputs' content and of the output's. It holds in any copy of the tree.
NAME.seen   the same files' digests by their fingerprints on this disk. It only saves reading them again.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from hashlib import sha256
from typing import Any

from gabor_cli import __version__
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import split_member
from gabor_cli.files.formats.table import written_paths
from gabor_cli.jobs.job import Job, side_inputs
from gabor_cli.records import record
from gabor_cli.system import feedback, paths, staging
from gabor_cli.system.digests import Digests, fingerprint

_LONGEST_NAME = 250  # bytes, so that with its extension a record's name is allowed everywhere


def _text_digest(text: str) -> str:
    return sha256(ascii(text).encode()).hexdigest()


def _plain_name(name: str) -> str:
    """One spelling for a.wav, ./a.wav and $PWD/a.wav, with any member kept."""
    path, member = split_member(name)
    return ascii((paths.shortest(path), member))


def _record_path(output: Destination, extension: str) -> str:
    folder, name = paths.split(output.path)
    if len(paths.encoded(name)) > _LONGEST_NAME:
        name = _text_digest(name)
    return paths.join(folder, ".gabor", f"{name}.{extension}")


def _load(output: Destination, extension: str) -> dict[str, Any]:
    """One of the output's two records; empty if it is missing or damaged."""
    with suppress(OSError, ValueError), paths.open_for_reading(_record_path(output, extension)) as file:
        if isinstance(content := json.load(file), dict):
            return content
    return {}


def _store(output: Destination, extension: str, content: dict[str, Any]) -> None:
    path = _record_path(output, extension)
    paths.make_folders_for(path)
    ignored = paths.join(paths.split(path)[0], ".gitignore")
    if not paths.is_taken(ignored):
        staging.write_whole(ignored, b"*.seen\n")
    staging.write_whole(path, json.dumps(content, indent=1).encode() + b"\n")


def _remember(output: Destination, digests: Digests) -> None:
    if digests.seen != digests.earlier:
        with suppress(OSError):  # a tree that cannot be written is still checked, by reading it
            _store(output, "seen", digests.seen)


def _output_files(output: Destination) -> list[str]:
    return sorted(set(filter(paths.is_file, written_paths(output))))


@record
class Recipe:
    """All that decides an output's bytes: a digest of the version, the flags and the names, and the files read."""

    parameters: str
    files: tuple[str, ...]

    def has_made(self, output: Destination) -> bool:
        """Whether the output was made by these parameters from what the files now hold, and is unchanged since."""
        made = _load(output, "made")
        digests = Digests(_load(output, "seen"))
        try:
            is_current = (
                made.get("parameters") == self.parameters
                and made.get("inputs") == list(map(digests.of, self.files))
                and made.get("outputs") == list(map(digests.of, _output_files(output)))
            )
        except OSError:  # the job will say what is wrong
            return False
        if is_current:
            _remember(output, digests)
        return is_current

    @contextmanager
    def making(self, output: Destination) -> Iterator[Destination]:
        """Give the destination to write to, and record the result if the context ends well."""
        digests = Digests(_load(output, "seen"))
        before = inputs = None
        with suppress(OSError):  # the job will say what is wrong
            before, inputs = list(map(fingerprint, self.files)), list(map(digests.of, self.files))
        written: list[tuple[int, int] | None] = []
        yield replace(output, identities=written)
        try:
            files = _output_files(output)
            outputs = list(map(digests.of, files))
            if before != list(map(fingerprint, self.files)):
                raise GaborError("an input changed while it was read")
            if not set(written) <= set(map(paths.identity, files)):
                raise GaborError("another process has replaced it")
            _store(output, "made", {"parameters": self.parameters, "inputs": inputs, "outputs": outputs})
            _remember(output, digests)
        except (GaborError, OSError) as error:
            cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) else error
            feedback.warn(f"--update will make {output.path} again, since no record of it was kept ({cause})")


def recipe_of(job: Job, name: str, files: Sequence[str], output: Destination) -> Recipe | None:
    """The recipe for one input, which with the job's other inputs lies in `files`.

    There is none if an input or the output is a pipe or a device, whose content cannot be checked.
    """
    if any(map(paths.is_stream, (*files, output.path))):
        return None
    flags = repr(job)
    for other in side_inputs(job):
        flags = flags.replace(repr(other), _plain_name(other))
    parameters = f"{__version__} {_plain_name(name)} {flags} {replace(output, path='')!r}"
    return Recipe(_text_digest(parameters), tuple(paths.absolute(file) for file in files if paths.is_file(file)))
