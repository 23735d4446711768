"""Messages and progress, sent to whoever listens: the terminal, or a batch that collects them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import Literal

Level = Literal["detail", "note", "warning", "error"]
Advance = Callable[[int], None]


class Listener:
    """Keeps messages for later and ignores progress."""

    def __init__(self) -> None:
        self.messages: list[tuple[Level, str]] = []

    def say(self, level: Level, text: str) -> None:
        self.messages.append((level, text))

    def pass_on(self) -> None:
        """Tell the current listener what this one has kept."""
        for level, text in self.messages:
            say(level, text)

    def progress(self, label: str, total: int) -> AbstractContextManager[Advance]:
        return nullcontext(lambda _: None)


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def say(level: Level, text: str) -> None:
    (_listener.get() or Listener()).say(level, text)


def detail(text: str) -> None:
    """Shown with -v."""
    say("detail", text)


def note(text: str) -> None:
    """A choice made for the user."""
    say("note", text)


def warn(text: str) -> None:
    say("warning", text)


def progress(label: str, total: int) -> AbstractContextManager[Advance]:
    """A context whose value is called with each amount of work done."""
    return (_listener.get() or Listener()).progress(label, total)
