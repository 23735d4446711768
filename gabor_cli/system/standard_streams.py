"""Standard input, output and error."""

import sys
from contextlib import suppress
from typing import IO


def binary_input() -> IO[bytes]:
    return sys.stdin.buffer


def binary_output() -> IO[bytes]:
    return sys.stdout.buffer


def input_is_terminal() -> bool:
    return sys.stdin.isatty()


def output_is_terminal() -> bool:
    return sys.stdout.isatty()


def error_is_terminal() -> bool:
    return sys.stderr.isatty()


def write_output(text: str) -> None:
    sys.stdout.write(text)


def flush_output() -> None:
    sys.stdout.flush()


def write_error(text: str) -> None:
    """A message that cannot be delivered is no reason to fail."""
    with suppress(OSError):
        sys.stderr.write(text)
        sys.stderr.flush()
