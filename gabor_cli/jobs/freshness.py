"""Which outputs --update may leave alone."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from zlib import adler32, crc32

from gabor_cli import __version__
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import RECIPE_ATTRIBUTE, Destination
from gabor_cli.files.access.source import open_source, split_member
from gabor_cli.files.kinds.table import parameters_of
from gabor_cli.jobs.job import Job
from gabor_cli.system import paths


def recipe(job: Job, destination: Destination) -> str:
    """A digest of everything but the inputs that decides an output's bytes."""
    text = ascii((__version__, job, replace(destination, path=""))).encode()
    return f"{crc32(text):08x}{adler32(text):08x}"


def _stored_recipe(path: str) -> str | None:
    with suppress(GaborError), open_source(path) as source:
        if parameters := parameters_of(source):
            return parameters.get("recipe")
    return paths.extended_attribute(path, RECIPE_ATTRIBUTE)


def is_current(inputs: Sequence[str], output: Destination) -> bool:
    """Whether the output is no older than any of its inputs, and was made with the same parameters."""
    try:
        latest = max(paths.modified(split_member(text)[0]) for text in inputs)
        newer = paths.is_file(output.path) and paths.modified(output.path) >= latest
        return newer and _stored_recipe(output.path) == output.recipe
    except OSError:
        return False
