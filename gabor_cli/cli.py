"""The `gabor` command. Errors become messages and exit codes here, and nowhere else."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from gabor_cli import __version__
from gabor_cli.commands.shared.base import Group
from gabor_cli.commands.shared.terminal import print_message
from gabor_cli.errors import CheckFailedError, GaborError, UsageError, explain
from gabor_cli.files.access.atomic import abandon_all

_COMMANDS = (
    *("dgt", "idgt", "wilson", "mdct", "zak"),
    *("window", "dual", "tight", "framebounds", "whframe"),
    *("threshold", "multiply", "peaks"),
    *("channel-matrix", "ofdm"),
    *("info", "compare", "plot"),
)


class _LazyGroup(Group):
    """Imports only the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"gabor_cli.commands.{name}"), name)
        return command


@click.group(
    cls=_LazyGroup,
    examples="""
        gabor dgt sound.wav -o c.h5
        gabor idgt c.h5 -o back.wav
        gabor compare sound.wav back.wav
    """,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="gabor %(version)s")
def gabor() -> None:
    """Gabor analysis on files: one command per job, files in, files out.

    Inputs are audio, NPY, NPZ or HDF5, recognised by content. The output's extension sets its
    format, and - is standard input or output.

    Exit status: 0 done; 1 the job cannot be done; 2 wrong usage; 3 a requested check failed.
    """


def _fail(status: int, text: str) -> int:
    print_message("error", text)
    return status


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    try:
        try:
            with gabor.make_context("gabor", list(sys.argv[1:] if arguments is None else arguments)) as context:
                gabor.invoke(context)
        finally:
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "gabor"
        return _fail(2, f"{' '.join(error.format_message().split())} See {path} --help")
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except (GaborError, OSError, MemoryError) as error:
        status = 2 if isinstance(error, UsageError) else 3 if isinstance(error, CheckFailedError) else 1
        return _fail(status, explain(error))
    return 0


def _die(number: int, frame: object) -> None:
    """End by the signal itself, as shells and make expect, leaving no unfinished file."""
    abandon_all()
    if os.isatty(2):
        os.write(2, b"\x1b[?25h\n")  # a progress bar hides the cursor
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def main() -> NoReturn:
    # The threads are ours: BLAS's own would compete with them and make results depend on the machine.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _die)
    if "_GABOR_COMPLETE" in os.environ:
        gabor.main(prog_name="gabor")
    status = run()
    with suppress(OSError):
        sys.stderr.flush()
    os._exit(status)  # every file is closed, and unloading NumPy would take a tenth of a short run
