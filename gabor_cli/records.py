"""Immutable dataclasses that are cheap to define.

`dataclass(frozen=True)` compiles six methods for each class, which is a tenth of a short command's
time. A record compiles none: all records share one set of methods.
"""

from collections.abc import Callable
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class")


def _key(self: Any) -> tuple[Any, ...]:
    return (type(self), *(getattr(self, item.name) for item in fields(self) if item.compare))


def _text(self: Any) -> str:
    shown = (f"{item.name}={getattr(self, item.name)!r}" for item in fields(self) if item.repr)
    return f"{type(self).__name__}({', '.join(shown)})"


def _refuse_change(self: Any, name: str, value: object = None) -> None:
    raise FrozenInstanceError(f"{type(self).__name__}.{name} cannot be changed; make a copy with `replace`")


_SHARED = {
    "__setattr__": _refuse_change,
    "__delattr__": _refuse_change,
    "__repr__": _text,
    "__eq__": lambda self, other: type(other) is type(self) and _key(self) == _key(other),
    "__hash__": lambda self: hash(_key(self)),
}


def _initializer(cls: Any) -> Callable[..., None]:
    names = [item.name for item in fields(cls) if not item.kw_only]
    known = {item.name for item in fields(cls)}
    defaults = {item.name: item.default for item in fields(cls) if item.default is not MISSING}
    factories = {item.name: item.default_factory for item in fields(cls) if item.default_factory is not MISSING}
    finish = getattr(cls, "__post_init__", None)

    def initialize(self: Any, /, *values: Any, **named: Any) -> None:
        given = dict(zip(names, values, strict=False), **named)
        if len(given) != len(values) + len(named):
            raise TypeError(f"{cls.__name__} got too many values, or one twice")
        state = defaults | {name: make() for name, make in factories.items()} | given
        if state.keys() != known:
            raise TypeError(f"{cls.__name__} lacks or does not know {sorted(state.keys() ^ known)}")
        vars(self).update(state)
        if finish:
            finish(self)

    return initialize


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[Class]) -> type[Class]:
    """Make a class a dataclass that is compared and hashed by its fields."""
    for name, method in _SHARED.items():
        if name not in vars(cls):
            setattr(cls, name, method)
    cls.__doc__ = cls.__doc__ or cls.__name__  # or else `dataclass` would work one out from the signature
    dataclass(cls, init=False, eq=False, repr=False)
    cls.__init__ = _initializer(cls)  # type: ignore[method-assign]
    return cls
