"""The names in a batch: lists of inputs, and output templates."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.access.pipe import Pipe
from gabor_cli.files.access.source import split_member
from gabor_cli.system import paths, standard_streams

_FIELD = r"\{(stem|name|parent)\}"


def _read_list(listing: str) -> bytes:
    try:
        if listing == "-":
            return b"".join(iter(Pipe("standard input", standard_streams.input_descriptor()).read, b""))
        with paths.open_for_reading(listing) as file:
            return file.read()
    except OSError as error:
        raise GaborError(f"cannot read the list {listing}: {error.strerror}; check the name") from None


def listed_names(listing: str) -> list[str]:
    """The names in a text file: one on each line, or separated by NULs as `find -print0` gives them."""
    data = _read_list(listing)
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = data.decode("utf-16", errors="replace").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    lines = data.split(b"\0") if b"\0" in data else data.splitlines()
    names = [paths.decoded(line) for line in lines if line.strip()]
    return [name if paths.is_taken(name) else name.strip() for name in names]  # stray blanks, unless they are meant


def is_template(destination: Destination) -> bool:
    return bool(re.search(_FIELD, destination.path))


def _filled(template: str, name: str) -> str:
    parent, base = paths.split(split_member(name)[0])
    fields = {"stem": paths.split_extension(base)[0], "name": base, "parent": parent or "."}
    return re.sub(_FIELD, lambda match: fields[match[1]], template)


def destinations(template: Destination, names: Sequence[str], formats: Choices) -> list[Destination]:
    """Each input's output, with its form checked. No two are the same."""
    if len(names) > 1 and not is_template(template):
        raise UsageError(
            f"{len(names)} inputs cannot all go to {template.path}; use a template, as in -o 'out/{{stem}}.h5'"
        )
    outputs = [replace(template, path=_filled(template.path, name)) for name in names]
    claimed: dict[str, str] = {}
    for name, output in zip(names, outputs, strict=True):
        if (place := paths.resolved(output.path)) in claimed:
            raise UsageError(
                f"{claimed[place]} and {name} would both be written to {output.path}; "
                "name each input once, and tell them apart with {parent} or {name}"
            )
        claimed[place] = name
        output.check_form(formats)
    return outputs


def prepare_folders(template: Destination, outputs: Sequence[Destination]) -> None:
    """Make the folders that a template names. Any other folder must exist."""
    for output in outputs:
        if is_template(template):
            paths.make_folders_for(output.path)
        output.check_folder()
