"""Messages and progress on standard error."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from gabor_cli.errors import spell_parameters
from gabor_cli.system import standard_streams
from gabor_cli.system.feedback import Advance, Level, Listener

_PATIENCE = 0.5  # seconds before a progress bar appears
_SHORT_FLAGS = {"hop": "-a", "bins": "-M", "length": "-L", "oversampling": "-P"}


def printable(text: str) -> str:
    """The text with control characters and undecodable bytes spelled out, as file names may hold them."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def flag_of(parameter: str) -> str:
    """The flag that sets a parameter of the engine."""
    return _SHORT_FLAGS.get(parameter) or "--" + parameter.replace("_", "-")


def print_message(level: Level, text: str) -> None:
    label = f"{level}: " if level in ("warning", "error") else ""
    standard_streams.write_error(f"gabor: {label}{printable(spell_parameters(text, flag_of))}\n")


def _bar(resources: ExitStack, label: str, total: int) -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = (f"gabor: {label}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(label, total=total)
    return resources.enter_context(bar)


class Terminal(Listener):
    """Says each thing once, and shows the outermost piece of long work."""

    def __init__(self, quiet: bool, verbose: bool) -> None:
        super().__init__()
        self._hidden: set[Level] = set() if verbose else {"detail"}
        if quiet:
            self._hidden = {"detail", "note", "warning"}
        self._may_draw = not quiet and standard_streams.error_is_terminal()
        self._said: set[str] = set()

    def say(self, level: Level, text: str) -> None:
        if level not in self._hidden and text not in self._said:
            self._said.add(text)
            print_message(level, text)

    @contextmanager
    def progress(self, label: str, total: int) -> Iterator[Advance]:
        """The bar appears only once the work has taken a while."""
        may_draw = self._may_draw
        self._may_draw = False
        began = time.monotonic()
        done = 0
        bar = None

        def advance(amount: int) -> None:
            nonlocal done, bar
            done += amount
            if may_draw and time.monotonic() - began > _PATIENCE:
                bar = bar or _bar(resources, label, total)
                bar.update(bar.task_ids[0], completed=done)

        with ExitStack() as resources:
            resources.callback(setattr, self, "_may_draw", may_draw)
            yield advance
