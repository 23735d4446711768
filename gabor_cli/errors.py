"""The failures a user can meet. Each message gives the cause and the remedy."""

import re
from collections.abc import Callable

_PARAMETER = re.compile(r"\0(\w+)\0")  # no file name or argument can hold a NUL


def parameter(name: str) -> str:
    """A parameter as a message mentions it. The engine knows only its name; the terminal spells it as a flag."""
    return f"\0{name}\0"


def spell_parameters(message: str, spelling: Callable[[str], str]) -> str:
    return _PARAMETER.sub(lambda mention: spelling(mention[1]), message)


GIVE_PERIOD = f"give {parameter('length')} (which in a transform needs {parameter('boundary')} periodic)"


class GaborError(Exception):
    """The job cannot be done."""

    status = 1


class UsageError(GaborError):
    """The command line is wrong, whatever the files hold."""

    status = 2


class UnknownWindowError(UsageError):
    """The catalogue has no window of that name."""


class CheckFailedError(GaborError):
    """The job was done, and a check that the user asked for failed."""

    status = 3


class NotAFrameError(GaborError):
    """The system has no dual, so nothing inverts it."""


class NoDecayError(GaborError):
    """A dual or tight window exists, but none of finite length stands for it."""


def missing_extra(feature: str, extra: str) -> GaborError:
    return GaborError(
        f"{feature} needs the '{extra}' extra; install it from gabor's source folder: pip install '.[{extra}]'"
    )
