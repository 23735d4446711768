"""The names in a batch: lists of inputs, output templates, and which outputs are current."""

import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.destination import RECIPE_ATTRIBUTE, Destination, protect_inputs
from gabor_cli.files.access.source import open_source, split_member

_FIELD = r"\{(stem|name|parent)\}"


def listed_names(listing: str) -> list[str]:
    """The names in a text file: one on each line, or separated by NULs as `find -print0` gives them."""
    try:
        with open(sys.stdin.fileno() if listing == "-" else listing, "rb", closefd=listing != "-") as file:
            data = file.read()
    except OSError as error:
        raise GaborError(f"cannot read the list {listing}: {error.strerror}; check the name") from None
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = data.decode("utf-16", errors="replace").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    names = [os.fsdecode(line) for line in (data.split(b"\0") if b"\0" in data else data.splitlines()) if line.strip()]
    return [name if os.path.lexists(name) else name.strip() for name in names]  # stray blanks, unless they are meant


def _filled(template: str, name: str) -> str:
    parent, base = os.path.split(split_member(name)[0])
    fields = {"stem": os.path.splitext(base)[0], "name": base, "parent": parent or "."}
    return re.sub(_FIELD, lambda match: fields[match[1]], template)


def destinations(
    template: Destination, names: Sequence[str], formats: Sequence[str], other_inputs: Sequence[str | None]
) -> list[Destination]:
    """Each input's output, all checked before any is written. A template's folders are made."""
    is_template = bool(re.search(_FIELD, template.path))
    if len(names) > 1 and not is_template:
        raise UsageError(
            f"{len(names)} inputs cannot all go to {template.path}; use a template, as in -o 'out/{{stem}}.h5'"
        )
    outputs = [replace(template, path=_filled(template.path, name)) for name in names]
    claimed: dict[str, str] = {}
    for name, output in zip(names, outputs, strict=True):
        if (place := os.path.realpath(output.path)) in claimed:
            raise UsageError(
                f"{claimed[place]} and {name} would both be written to {output.path}; "
                "name each input once, and tell them apart with {parent} or {name}"
            )
        claimed[place] = name
        output.check_form(formats)
    protect_inputs([output.path for output in outputs], [*names, *other_inputs])
    for output in outputs:
        if is_template:
            os.makedirs(os.path.dirname(output.path) or ".", exist_ok=True)
        output.check_folder()
    return outputs


def _stored_recipe(path: str) -> str | None:
    with suppress(GaborError), open_source(path) as source:
        if source.format == "hdf5":
            return source.hdf5.attrs.get("recipe")
    return os.getxattr(path, RECIPE_ATTRIBUTE).decode() if hasattr(os, "getxattr") else None


def is_current(name: str, output: Destination, other_inputs: Sequence[str | None]) -> bool:
    """Whether the output is no older than any of its inputs, and was made with the same parameters."""
    try:
        latest = max(os.stat(split_member(text)[0]).st_mtime_ns for text in (name, *other_inputs) if text)
        newer = os.path.isfile(output.path) and os.stat(output.path).st_mtime_ns >= latest
        return newer and _stored_recipe(output.path) == output.recipe
    except OSError:
        return False
