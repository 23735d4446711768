"""What every command has: headings and examples in its help, -q, -v and --threads."""

from collections.abc import Callable
from inspect import cleandoc
from typing import Any

import click

from gabor_cli.commands.shared.completion import add_completion
from gabor_cli.commands.shared.headings import option_sections
from gabor_cli.commands.shared.terminal import Terminal
from gabor_cli.commands.shared.values import Count
from gabor_cli.system import feedback
from gabor_cli.system.limits import requested_kernels, usable_cores

# What other programs call a job, and the command that does it.
_OTHER_NAMES = {
    "stft": "gabor dgt",
    "istft": "gabor idgt",
    "spectrogram": "gabor plot for a picture, or gabor dgt for the numbers",
    **dict.fromkeys(("psd", "welch", "fft"), "gabor spectrum"),
}
# Options that select something. A second one could mean "this too", so it must not just replace the first.
_SELECTING = frozenset(
    [
        "--output",
        "--files-from",
        "--time",
        "--frequency",
        "--channel",
        "--mask",
        "--like",
        "--noise",
        "--noise-file",
        "--frame",
        "--against",
        "--near",
        "--mix",
        "--times",
        "--paths",
        "--spreading",
        "--preset",
        "--profile",
        "--band",
        "--snr",
        "--esn0",
        "--equalizer",
        "--show",
    ]
)


def computing_paths() -> str:
    from gabor_cli.engine.numerics import fft
    from gabor_cli.engine.numerics.kernels import calls

    kernels = f"compiled ({calls.path()})" if calls.are_built() else "numpy"
    if requested_kernels():
        kernels += ", as GABOR_KERNELS asks"
    elif not calls.are_built():
        kernels += " (none were compiled for this version)"
    return f"kernels: {kernels}; FFT: {fft.backend()}"


class _Documented(click.Command):
    def __init__(self, *args: Any, examples: str, **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.examples = cleandoc(examples)
        for parameter in self.params:
            add_completion(parameter)
        self.params += [
            click.Option(["-q", "--quiet"], is_flag=True, help="Print no messages but errors."),
            click.Option(["-v", "--verbose"], is_flag=True, help="Say what is being done."),
        ]

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in self.examples.splitlines()))

    def invoke(self, ctx: click.Context) -> Any:
        for flag in ("quiet", "verbose"):
            ctx.meta[flag] = ctx.params.pop(flag) or ctx.meta.get(flag, False)
        return super().invoke(ctx)


class CommandGroup(_Documented, click.Group):
    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """Find the command, and answer an unknown one with the nearest name."""
        names = self.list_commands(ctx)
        if args[0] not in names and not ctx.resilient_parsing:
            from difflib import get_close_matches

            if ctx.parent is None and args[0] in _OTHER_NAMES:
                ctx.fail(f"There is no command '{args[0]}'; use {_OTHER_NAMES[args[0]]}.")
            guess = "".join(f" Did you mean '{name}'?" for name in get_close_matches(args[0], names, n=1))
            ctx.fail(f"There is no command '{args[0]}'.{guess}")
        return super().resolve_command(ctx, args)


class Command(_Documented):
    def __init__(self, *args: Any, callback: Callable[..., None], **settings: Any) -> None:
        def run(threads: int | None, **options: Any) -> None:
            from gabor_cli.engine.streams.threads import using_threads

            meta = click.get_current_context().meta
            with feedback.listening(Terminal(meta["quiet"], meta["verbose"])), using_threads(threads or usable_cores()):
                if meta["verbose"]:
                    feedback.detail(computing_paths())
                callback(**options)

        super().__init__(*args, callback=run, **settings)
        self.params.append(
            click.Option(
                ["--threads"],
                type=Count(most=4096),
                help="The number of threads. It does not change the result.  [default: all usable cores]",
            )
        )

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, entries in option_sections(ctx).items():
            with formatter.section(heading):
                formatter.write_dl(entries)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            _, _, typed = self.make_parser(ctx).parse_args(list(args))
            for option in typed:
                if option.opts[-1] in _SELECTING and not option.multiple and typed.count(option) > 1:
                    ctx.fail(
                        f"{option.opts[-1]} is given twice, and this command takes one; keep one, or run it twice."
                    )
        return super().parse_args(ctx, args)


def command(examples: str, name: str | None = None) -> Callable[[Callable[..., None]], Command]:
    return click.command(name, cls=Command, examples=examples)
