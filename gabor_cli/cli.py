"""The `gabor` command. Errors become messages and exit codes here, and nowhere else."""

from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from gabor_cli import __version__
from gabor_cli.commands.shared.base import CommandGroup, computing_paths
from gabor_cli.commands.shared.terminal import print_message
from gabor_cli.errors import GaborError
from gabor_cli.system import process, standard_streams
from gabor_cli.system.failures import explain

_JOBS = {
    "Look at a file": ("info", "plot", "compare"),
    "Measure and clean a recording": ("spectrum", "bands", "peaks", "denoise", "multiply"),
    "Transform, and come back": ("dgt", "idgt", "wilson", "mdct", "cqt", "zak", "threshold", "reassign", "rephase"),
    "Make and check windows and frames": ("window", "dual", "tight", "framebounds", "whframe"),
    "Study links over time-varying channels": ("channel-matrix", "ofdm", "pulse", "propagate"),
}
_COMMANDS = [name for names in _JOBS.values() for name in names]


class _LazyGroup(CommandGroup):
    """Imports only the command that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"gabor_cli.commands.{name}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        for job, names in _JOBS.items():
            commands = {name: command for name in names if (command := self.get_command(ctx, name))}
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(width), each.get_short_help_str(120)) for name, each in commands.items()]
                )


@click.group(
    cls=_LazyGroup,
    invoke_without_command=True,
    no_args_is_help=True,
    subcommand_metavar="COMMAND [ARGS]...",
    examples="""
        gabor plot sound.wav -o sound.png
        gabor denoise sound.wav -o clean.wav
        gabor dgt sound.wav -o c.h5
        gabor idgt c.h5 -o back.wav
        gabor compare sound.wav back.wav
    """,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="gabor %(version)s")
def gabor() -> None:
    """Gabor analysis on files: one command per job, files in, files out.

    Inputs are audio, radio captures, arrays or tables, recognised by content. The output's extension
    sets its format, and - is standard input or output. gabor COMMAND --help describes a command, and
    gabor -v alone names the kernels and the FFT library in use.

    Exit status: 0 done; 1 the job cannot be done; 2 wrong usage; 3 a requested check failed.
    """
    context = click.get_current_context()
    if context.invoked_subcommand is None:
        if not context.meta["verbose"]:
            context.fail("Missing command.")
        click.echo(f"gabor {__version__}; {computing_paths()}")


def _fail(status: int, text: str) -> int:
    print_message("error", text)
    return status


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    try:
        try:
            with gabor.make_context("gabor", list(process.arguments() if arguments is None else arguments)) as context:
                gabor.invoke(context)
        finally:
            standard_streams.flush_output()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "gabor"
        return _fail(2, f"{' '.join(error.format_message().split())} See {path} --help")
    except BrokenPipeError:
        return process.BROKEN_PIPE_STATUS
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        return _fail(error.status if isinstance(error, GaborError) else GaborError.status, message)
    return 0


def main() -> NoReturn:
    process.prepare()
    if process.has_variable("_GABOR_COMPLETE"):
        gabor.main(prog_name="gabor")
    process.end(run())
