"""Standard input, output and error. Any of them may have been closed by whoever started the process."""

import os
import sys
from contextlib import suppress
from typing import TextIO

from gabor_cli.errors import GaborError


def hold_closed_descriptors() -> None:
    """Fill any closed descriptor 0, 1 or 2, so that no file is opened where a library's print would land in it."""
    for descriptor, unusable in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_RDONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, unusable)


def input_descriptor() -> int:
    if sys.stdin is None:
        raise GaborError("standard input is closed; pipe a file in, or name one")
    return 0


def _output() -> TextIO:
    if sys.stdout is None:
        raise GaborError("standard output is closed; leave it open, or send it to /dev/null")
    return sys.stdout


def output_descriptor() -> int:
    """The descriptor of standard output, ready for bytes once any waiting text is flushed."""
    _output().flush()
    return 1


def input_is_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def output_is_terminal() -> bool:
    return sys.stdout is not None and sys.stdout.isatty()


def error_is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def write_output(text: str) -> None:
    output = _output()
    output.write(text.encode(output.encoding, "backslashreplace").decode(output.encoding))


def flush_output() -> None:
    if sys.stdout is not None:
        sys.stdout.flush()


def write_error(text: str) -> None:
    """A message that cannot be delivered is no reason to fail."""
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()
