"""Immutable dataclasses that are cheap to define.

`dataclass(frozen=True)` compiles six methods for each class, which is a tenth of a short command's
time. A record compiles only `__init__` and shares the rest. That it is never changed is checked by mypy.
"""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class")


def _key(self: Any) -> tuple[Any, ...]:
    return (type(self), *(getattr(self, item.name) for item in fields(self) if item.compare))


def _text(self: Any) -> str:
    shown = (f"{item.name}={getattr(self, item.name)!r}" for item in fields(self) if item.repr)
    return f"{type(self).__name__}({', '.join(shown)})"


_SHARED = {
    "__repr__": _text,
    "__eq__": lambda self, other: type(other) is type(self) and _key(self) == _key(other),
    "__hash__": lambda self: hash(_key(self)),
}


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[Class]) -> type[Class]:
    for name, method in _SHARED.items():
        if name not in vars(cls):
            setattr(cls, name, method)
    return dataclass(cls, eq=False, repr=False)
