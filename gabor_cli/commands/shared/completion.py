"""What the shell offers for a parameter that is text: file names, and the names of windows."""

from typing import Any

import click

from gabor_cli.system import process

_NOT_FILES = ("title", "scheduler", "single_paths", "separator", "time_column")
_WINDOWS = ("WINDOW", "PULSE")

# After --option=, each shell is to complete a file's name from the = on.
_ZSH_JOINED_FILES = """
%(complete_func)s_joined() {
    compset -P 1 '--*='
    %(complete_func)s "$@"
}
compdef %(complete_func)s_joined %(prog_name)s
"""
_FISH_JOINED_FILES = """
complete --command %(prog_name)s --condition 'string match -q -- "--*=*" (commandline -ct)' --force-files;
"""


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
    """Give a command's options their completions in the shell.

    Choices complete by themselves. Words between bars in a metavar, as in same|dual|PULSE, are offered too.
    """
    if parameter.type is click.STRING and parameter.name not in _NOT_FILES:
        shown = parameter.metavar or str(parameter.name).upper()
        words = [word for word in shown.split("|") if word.islower()]
        parameter.type = _FileName(any(name in shown for name in _WINDOWS), words)


def _complete_joined_values() -> None:
    """Teach Click's shells --option=value. Without this, bash and fish offer nothing, and zsh erases the option."""
    from click import shell_completion as shells

    class Bash(shells.BashComplete):
        def get_completion_args(self) -> tuple[list[str], str]:
            """Bash makes a word of the =, which would pass for the option's value."""
            words, incomplete = super().get_completion_args()
            return [word for word in words if word != "="], incomplete

    class WholeWords(shells.ShellComplete):
        def get_completions(self, args: list[str], incomplete: str) -> list[Any]:
            """What is offered replaces the whole word, so it must begin with the option."""
            items = super().get_completions(args, incomplete)
            option, equals, _ = incomplete.partition("=")
            if option.startswith("--") and equals:
                for item in items:
                    item.value = f"{option}={item.value}"
            return items

    class Zsh(WholeWords, shells.ZshComplete):
        source_template = shells.ZshComplete.source_template + _ZSH_JOINED_FILES

    class Fish(WholeWords, shells.FishComplete):
        source_template = shells.FishComplete.source_template + _FISH_JOINED_FILES

    for shell in (Bash, Zsh, Fish):
        shells.add_completion_class(shell)


if process.has_variable("_GABOR_COMPLETE"):
    _complete_joined_values()
