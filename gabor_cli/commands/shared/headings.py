"""The headings under which the help and the man pages list a command's options."""

from typing import Any

import click

from gabor_cli.commands.shared.declaring import Decorator, together

OWN = "Options"
INPUT, OUTPUT, BATCH, GENERAL = "Input options", "Output options", "Batch options", "General options"
SHARED = (INPUT, OUTPUT, BATCH, GENERAL)
_GENERAL_FLAGS = {"--quiet", "--verbose", "--threads", "--help", "--version"}


def under(heading: str, *options: Decorator) -> Decorator:
    """Declare options that are listed under `heading`. An option that already has a heading keeps it."""

    def decorate(function: Any) -> Any:
        earlier = len(getattr(function, "__click_params__", []))
        function = together(*options)(function)
        for option in function.__click_params__[earlier:]:
            option.heading = getattr(option, "heading", heading)
        return function

    return decorate


def option_sections(context: click.Context) -> dict[str, list[tuple[str, str]]]:
    """Each heading with its options' flags and help: the command's own headings first, and then the shared ones."""
    sections: dict[str, list[tuple[str, str]]] = {OWN: []}
    for option in context.command.get_params(context):
        if isinstance(option, click.Option) and (entry := option.get_help_record(context)):
            heading = GENERAL if _GENERAL_FLAGS.intersection(option.opts) else getattr(option, "heading", OWN)
            sections.setdefault(heading, []).append(entry)
    own = [heading for heading in sections if heading not in SHARED]
    return {heading: sections[heading] for heading in (*own, *SHARED) if sections.get(heading)}
