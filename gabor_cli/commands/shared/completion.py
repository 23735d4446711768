"""What the shell offers for a parameter that is text: file names, and the names of windows."""

from typing import Any

import click

_NOT_FILES = ("title", "scheduler", "single_paths")
_WINDOWS = ("WINDOW", "PULSE")


class _FileName(click.types.StringParamType):
    def __init__(self, is_window: bool, words: list[str]) -> None:
        self._is_window = is_window
        self._words = words

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        names = list(self._words)
        if self._is_window:
            from gabor_cli.engine.windows.spec import CATALOGUE

            names += CATALOGUE
        # Bash drops what was offered before a file, so that comes first.
        words = [CompletionItem(name) for name in names if name.startswith(incomplete)]
        return [CompletionItem(incomplete, type="file"), *words]


def add_completion(parameter: click.Parameter) -> None:
    """Choices complete by themselves. Words between bars in a metavar, as in same|dual|PULSE, are offered too."""
    if parameter.type is click.STRING and parameter.name not in _NOT_FILES:
        shown = parameter.metavar or str(parameter.name).upper()
        words = [word for word in shown.split("|") if word.islower()]
        parameter.type = _FileName(any(name in shown for name in _WINDOWS), words)
