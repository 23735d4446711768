"""How options are declared and checked, whichever they are."""

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any

import click

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def bundle(name: str, build: Callable[..., object], *options: Decorator) -> Decorator:
    """Options that reach the command as the one parameter `name`: the result of `build`, given each by keyword."""

    def decorate(function: Any) -> Any:
        builder = together(*options)(lambda **values: build(**values))

        @wraps(function)
        def with_bundle(**values: Any) -> Any:
            own = {option.name: values.pop(option.name) for option in builder.__click_params__}
            return function(**values, **{name: builder(**own)})

        declared = [*getattr(function, "__click_params__", []), *builder.__click_params__]
        with_bundle.__click_params__ = declared  # type: ignore[attr-defined]
        return with_bundle

    return decorate


def choice(
    *names: str, of: Iterable[str], help: str, default: str | None = None, metavar: str | None = None
) -> Decorator:
    """An option that takes one of some words. Its default is shown, unless the help states it."""
    kind = click.Choice(list(of), case_sensitive=False)
    shown = "[default" not in help
    return click.option(
        *names, type=kind, default=default, show_default=shown, help=help, metavar=metavar or "|".join(of)
    )


def _flag(name: str) -> str:
    """The long flag of one of the running command's options. Any other name is a KeyError."""
    return {option.name: option.opts[-1] for option in click.get_current_context().command.params}[name]


def chosen(names: Sequence[str]) -> tuple[str, ...]:
    """The flags of those of these options that are on the command line."""
    source_of = click.get_current_context().get_parameter_source
    flags = {name: _flag(name) for name in names}
    return tuple(flag for name, flag in flags.items() if source_of(name) == click.core.ParameterSource.COMMANDLINE)


def refuse(names: Sequence[str], reason: str) -> None:
    """Stop if the user gave one of these options, which would have no effect."""
    if flags := chosen(names):
        raise click.UsageError(f"{flags[0]} does not apply {reason}; leave it out.", click.get_current_context())


def exactly_one(*names: str) -> str:
    """The name of the one option among these that is on the command line."""
    given = [name for name in names if chosen([name])]
    if len(given) != 1:
        flags = ", ".join(map(_flag, given or names))
        raise click.UsageError(f"Give {'only ' if given else ''}one of {flags}.", click.get_current_context())
    return given[0]
