"""Open an HDF5 input and follow its links, into other files too.

HDF5 would follow them itself, but it does not say which files it used, and from a pipe it looks in the wrong one.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import field
from functools import partial
from typing import Any

import h5py

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.stored import with_member
from gabor_cli.files.formats.hdf5.chunks import CACHE_BYTES
from gabor_cli.files.formats.hdf5.nested import element, is_cell, is_struct_field
from gabor_cli.files.formats.hdf5.nodes import H5PY_ERRORS, as_bytes, as_text
from gabor_cli.records import record
from gabor_cli.system import paths

MOST_OBJECTS = 20_000
_MOST_LINKS = 16  # in one path, as in HDF5 itself
_STEP = re.compile(r"\{(\d{1,9})\}|\((\d{1,9})\)|([^/{(]+|[{(])")  # of a path: {2}, (2) or a name


@record
class Found:
    """A node, with the groups on the way to it, the root first."""

    node: Any
    groups: tuple[Any, ...]
    elements: dict[Any, int] = field(default_factory=dict)  # which one of each struct array among the groups

    @property
    def group(self) -> Any:
        return self.groups[-1]


class TooManyObjectsError(GaborError):
    """The file is too large to search."""


class LinkedFiles:
    """An input and the files that it has been followed into, each opened once and without locks."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.used: list[str] = []
        self.being_written: list[Any] = []
        self._opened: dict[tuple[int, int] | None, Any] = {}
        self.root = self._open(source.path)

    def _open(self, path: str | None) -> Any:
        identity = paths.identity(path) if path else None
        if identity in self._opened:
            return self._opened[identity]
        settings = {"locking": False, "rdcc_nbytes": CACHE_BYTES, "rdcc_nslots": 10007}
        try:
            file = h5py.File(path or self.source.file, "r", **settings)
        except OSError as error:
            if "already open for write" not in str(error):
                raise
            try:
                file = h5py.File(path, "r", swmr=True, **settings) if path else None
            except OSError:
                file = None
            if file is None:
                raise GaborError(
                    f"{path or self.source.name} is an HDF5 file that its writer has not closed, which can be read "
                    "only by name and in SWMR mode; wait for the writer, or if that has died, run h5clear -s on it"
                ) from None
            self.being_written.append(file)
        self._opened[identity] = self.source.resources.enter_context(file)
        return file

    def locate(self, name: str, holder: Any, what: str, prefix: str = "") -> str:
        """The path of a file that the node `holder` names: where it says, beside its file, or in the current folder."""
        if self.source.path is None:  # nor could the other file be kept from being overwritten
            raise self.source.error(f"is HDF5 with {what} {as_text(name)}; name the file instead of piping it in")
        own = holder.file.filename
        folders = [*filter(None, prefix.split(":")), paths.split(own)[0], "", paths.split(paths.resolved(own))[0]]
        is_absolute = name.startswith("/")
        relative = paths.split(name)[1] if is_absolute else name
        for path in ([name] if is_absolute else []) + [paths.join(folder, relative) for folder in folders]:
            if paths.is_file(path):
                self.used.append(path)
                return path
        raise self.source.error(f"is HDF5 with {what} {as_text(name)}, which is missing; put that file beside it")

    def open_linked(self, name: str, holder: Any, what: str, prefix: str = "") -> Any:
        """The file that a link or a virtual dataset in `holder` names. `what` describes the link, for messages."""
        path = self.locate(name, holder, what, prefix)
        try:
            return self._open(path)
        except OSError:
            raise self.source.error(
                f"is HDF5 with {what} {path}, which does not open as HDF5; check its permissions, or copy it again"
            ) from None

    def find(self, path: str | bytes, start: Any = None) -> Found | None:
        """The node at a path from the group `start` or the root; None if there is none."""
        node = self.root["/"] if start is None else start
        groups: list[Any] = []
        parts = as_bytes(path).split(b"/")
        followed = 0
        while parts:
            name = parts.pop(0)
            if name in (b"", b"."):
                continue
            if not isinstance(node, h5py.Group) or followed > _MOST_LINKS:
                return None
            spellings = (name, as_text(name).encode("latin-1", errors="replace"))
            name = next((spelling for spelling in spellings if node.id.links.exists(spelling)), b"")
            if not name:
                return None
            if node not in groups:
                groups.append(node)
            kind = node.id.links.get_info(name).type
            if kind == h5py.h5l.TYPE_HARD:
                node = node[name]
                continue
            followed += 1
            target = node.id.links.get_val(name)
            if kind == h5py.h5l.TYPE_EXTERNAL:
                file_name, target = target
                node = self.open_linked(paths.decoded(file_name), node, "a link to")["/"]
            elif target.startswith(b"/"):
                node = node.file["/"]
            parts[:0] = target.split(b"/")
        return Found(node, tuple(groups) or (node,))

    def find_element(self, path: str) -> Found | None:
        """The node at a path that picks elements as MATLAB does, such as c{2}/x or s(2)/x."""
        node = self.root["/"]
        groups: list[Any] = []
        elements: dict[Any, int] = {}
        for in_cell, in_struct, name in _STEP.findall(path):
            if in_cell:
                node = element(node, int(in_cell)) if is_cell(node) else None
            elif not isinstance(node, h5py.Group):
                return None
            elif in_struct:
                elements[node] = int(in_struct)
            else:
                group = node
                groups.append(group)
                node = found.node if (found := self.find(name, group)) else None
                if group in elements:
                    node = element(node, elements[group]) if is_struct_field(node, group) else None
        return None if node is None else Found(node, tuple(groups) or (node,), elements)

    def _children(self, path: str, holder: Found) -> dict[str, Callable[[], Found | None]]:
        """How to open each thing in a group, a cell or a field of a struct array, by its path."""
        if isinstance(holder.node, h5py.Group):
            names = (name for name in holder.node.id if not name.startswith(b"#"))  # MATLAB's own
            return {f"{path}/{as_text(name)}": partial(self._child, holder.node, name) for name in names}

        def open_element(number: int) -> Found | None:
            node = element(holder.node, number)
            return None if node is None else Found(node, holder.groups)

        numbers = range(1, holder.node.size + 1)
        if is_cell(holder.node):
            return {f"{path}{{{number}}}": partial(open_element, number) for number in numbers}
        struct, _, name = path.rpartition("/")
        return {f"{struct}({number})/{name}": partial(open_element, number) for number in numbers}

    def walk(self, skipped: dict[str, Exception], into_elements: bool = False) -> Iterator[tuple[str, Found]]:
        """Each dataset once, with its path. Whatever cannot be opened goes into `skipped`."""
        root = self.root["/"]
        seen = {root.id}
        waiting = [("", Found(root, (root,)))]
        objects = 0
        while waiting:
            prefix, holder = waiting.pop(0)
            try:
                objects += len(holder.node) if isinstance(holder.node, h5py.Group) else holder.node.size
                if objects > MOST_OBJECTS:
                    raise TooManyObjectsError(
                        f"{self.source.name} is HDF5 with more than {MOST_OBJECTS} objects, too many to search; "
                        f"name the dataset, as in {with_member(self.source, '/group/name')}"
                    )
                children = self._children(prefix, holder)
            except H5PY_ERRORS as error:
                skipped[prefix or "/"] = error
                continue
            for path, open_child in children.items():
                try:
                    found = open_child()
                    if found is None or found.node.id in seen:
                        continue
                    has_elements = into_elements and (is_cell(found.node) or is_struct_field(found.node, found.group))
                except (GaborError, *H5PY_ERRORS) as error:
                    skipped[path] = error
                    continue
                if has_elements or isinstance(found.node, h5py.Group):
                    waiting.append((path, found))
                elif isinstance(found.node, h5py.Dataset):
                    yield path, found
                seen.add(found.node.id)

    def _child(self, group: Any, name: bytes) -> Found | None:
        """The node of this name in a group. None for a soft link, since what it leads to has a name of its own."""
        kind = group.id.links.get_info(name).type
        if kind == h5py.h5l.TYPE_HARD:
            return Found(group[name], (group,))
        if kind == h5py.h5l.TYPE_SOFT:
            return None
        found = self.find(name, group)
        if found is None:
            raise self.source.error(f"has a link, {as_text(name)}, to a dataset that its file lacks; repair the link")
        return found
