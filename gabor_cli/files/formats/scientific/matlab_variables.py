"""The variables of a MAT file, through SciPy, which reads each of them whole."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import Any, cast

import numpy as np
from scipy.io import loadmat, whosmat

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.rates import may_state_rate, stated_rate
from gabor_cli.files.contents.stored import StoredArray, lane_shape, no_such_member, only_candidate
from gabor_cli.files.formats.scientific.matlab_elements import MOST_FIELDS, check_element_sizes, too_many_fields
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

_NUMERIC = re.compile(r"double|single|logical|u?int\d+")
_CONTAINERS = ("struct", "cell")


def _is_numeric(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype.kind in "biufc" and value.size > 0


def _is_single(value: Any) -> bool:
    """One number, or one line of text."""
    return type(value) is np.ndarray and value.dtype.kind in "biufcU" and value.size == 1


def _parts(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A value and all that is inside it, named as in MATLAB: s.field, s(2).field, c{2}."""
    yield name, value
    if type(value) is not np.ndarray or not value.dtype.hasobject:
        return
    for number, item in enumerate(value.ravel(order="F"), 1):
        if value.dtype.names is None:
            yield from _parts(f"{name}{{{number}}}", item)
        for field in value.dtype.names or ():
            yield from _parts(f"{name}.{field}" if value.size == 1 else f"{name}({number}).{field}", item[field])


class MatFile:
    """A MAT input. A variable is loaded when it, or something in it, is asked for."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._file = cast(Any, source.file)  # the stubs know only names
        self._loaded: dict[str, dict[str, Any]] = {}
        check_element_sizes(source)
        with self._reading():
            try:
                listed = whosmat(self._file)
            except TypeError:  # SciPy cannot list a file that holds an object, such as a table
                variables = {name: value for name, value in loadmat(self._file).items() if hasattr(value, "shape")}
                listed = [(name, value.shape, "struct") for name, value in variables.items()]
        self._variables = {name: (shape, kind) for name, shape, kind in listed if not name.startswith("__")}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        self._file.seek(0)
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (GaborError, MemoryError):
            raise
        except Exception as error:  # SciPy's reader has no one type for a file that it does not understand
            cause = str(error).partition("\n")[0][:80]
            raise self._source.error(
                f"is a MAT file that SciPy cannot read ({cause}); copy it again, or save the signal with -v7"
            ) from None

    def _load(self, variable: str, *, in_own_class: bool = False) -> dict[str, Any]:
        """All the parts of a variable, by name."""
        shape, kind = self._variables[variable]
        size = prod(shape) * (4 if kind == "single" or "int" in kind else 8)
        require_memory(2 * size, f"{self._source.name}:{variable}", "save it with -v7.3, which is read in parts")
        parts: dict[str, Any] = {}
        with self._reading():
            value = loadmat(self._file, variable_names=[variable], mat_dtype=in_own_class)[variable]
            if isinstance(value, str):  # how SciPy reports a variable that it failed on
                raise ValueError(value)
            for name, part in _parts(variable, value):
                parts[name] = part
                if len(parts) > MOST_FIELDS:
                    raise too_many_fields(self._source)
        return parts

    def _parts_of(self, variable: str) -> dict[str, Any]:
        if variable not in self._loaded:
            self._loaded[variable] = self._load(variable)
        return self._loaded[variable]

    def contents(self) -> dict[str, tuple[int, ...]]:
        """Every numeric array, with its shape."""
        shapes: dict[str, tuple[int, ...]] = {}
        for variable, (shape, kind) in self._variables.items():
            if kind in _CONTAINERS or kind == "logical":  # the last may be sparse
                shapes |= {name: part.shape for name, part in self._parts_of(variable).items() if _is_numeric(part)}
            elif _NUMERIC.fullmatch(kind) and prod(shape):
                shapes[variable] = tuple(map(int, shape))
        return shapes

    def _in_own_class(self, variable: str, member: str, values: Array) -> Array:
        """The values in their own class. MATLAB stores whole numbers in the smallest type that holds them.

        SciPy can restore the class, but drops imaginary parts when it does.
        """
        if values.dtype.kind not in "iu" and values.dtype != np.complex64:
            return values
        kind = self._variables[variable][1]
        if kind in _CONTAINERS:
            dtype = self._load(variable, in_own_class=True)[member].dtype
        else:
            dtype = np.dtype("bool" if kind == "logical" else kind)
        if values.dtype.kind != "c":
            return values.astype(dtype, copy=False)
        if dtype.itemsize == 4 and dtype.kind == "f":
            return values
        if np.abs(values).max() >= 1 << 24 or (values != np.rint(values)).any():
            feedback.warn(f"{self._source.name}:{member} is stored in a way that SciPy rounds to single precision")
        return values.astype(np.complex128)

    def _scopes(self, variable: str, member: str) -> Iterator[dict[str, Any]]:
        """The single numbers and texts in each struct around the member, from the inside out, and then the file's."""
        parts = self._parts_of(variable)
        while "." in member:
            member = member.rpartition(".")[0]
            fields = {
                name.rpartition(".")[2]: part for name, part in parts.items() if name.rpartition(".")[0] == member
            }
            yield {name: part for name, part in fields.items() if _is_single(part)}
        named = (name for name, (shape, _) in self._variables.items() if may_state_rate(name) and prod(shape) == 1)
        yield {name: value for name in named if _is_single(value := self._parts_of(name)[name])}

    def chosen(self) -> StoredArray:
        """The member that the user named, or the only one that could be meant."""
        source = self._source
        member = (source.member or "").strip("/").replace("/", ".") or only_candidate(source, self.contents())
        variable = re.split(r"[.({]", member)[0]
        parts = self._parts_of(variable) if variable in self._variables else {}
        if not _is_numeric(parts.get(member)):
            raise no_such_member(source, member, self.contents(), exists=member in parts)
        stored = np.ascontiguousarray(self._in_own_class(variable, member, parts[member]).T)
        name = f"{source.name}:{member}" if source.member else source.name
        return StoredArray(
            name,
            stored.shape,
            stored.dtype,
            lambda row_axis: from_array(stored.reshape(lane_shape(stored.shape, row_axis))),
            reversed_axes=True,
            own_rate=lambda given: stated_rate(self._scopes(variable, member), name, given),
        )
