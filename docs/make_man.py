"""Write the man pages from the commands' own help: python docs/make_man.py [FOLDER]"""

import sys
from inspect import cleandoc
from pathlib import Path

import click

from gabor_cli import __version__
from gabor_cli.cli import gabor
from gabor_cli.commands.shared.headings import OWN, option_sections


def contexts(command=gabor, name="gabor", parent=None):
    """One for the command and for each command below it."""
    context = click.Context(command, parent, name, **command.context_settings)
    yield context
    for child in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from contexts(command.get_command(context, child), child, context)


def _roff(text):
    """Plain ASCII that no formatter takes for a request."""
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq").replace("^", r"\(ha")
    text = "".join(letter if letter.isascii() else rf"\[u{ord(letter):04X}]" for letter in text)
    return "\n".join(rf"\&{line}" if line.startswith(".") else line for line in text.splitlines())


def _verbatim(text):
    return f".PP\n.EX\n{_roff(text)}\n.EE"


def _entries(pairs):
    return [f".TP\n\\fB{_roff(term)}\\fR\n{_roff(' '.join(meaning.split()))}" for term, meaning in pairs]


def _name(context):
    return context.command_path.replace(" ", "-")


def page(context):
    command, name = context.command, _name(context)
    summary, *paragraphs = cleandoc(command.help).split("\n\n")
    children = [child for child in contexts(command, context.info_name, context.parent) if child.command is not command]
    lines = [f'.TH {_roff(name.upper())} 1 "" "gabor {__version__}" "User Commands"', ".nh\n.ad l"]
    lines += [".SH NAME", rf"{_roff(name)} \- {_roff(summary.rstrip('.'))}"]
    lines += [
        ".SH SYNOPSIS",
        f".B {_roff(context.command_path)}",
        _roff(" ".join(command.collect_usage_pieces(context))),
    ]
    lines += [".SH DESCRIPTION", _roff(summary)]
    lines += [_verbatim(text[2:]) if text.startswith("\b") else f".PP\n{_roff(text)}" for text in paragraphs]
    lines.append(".SH OPTIONS")
    for heading, entries in option_sections(context).items():
        lines += [] if heading == OWN or children else [f".SS {_roff(heading)}"]
        lines += _entries(entries)
    if children:
        lines += [".SH COMMANDS", *_entries((f"{_name(c)}(1)", c.command.get_short_help_str(80)) for c in children)]
    lines += [".SH EXAMPLES", _verbatim(command.examples).removeprefix(".PP\n")]
    if context.parent:
        lines += [".SH SEE ALSO", ".BR gabor (1)"]
    return "\n".join(lines) + "\n"


def pages():
    return {f"{_name(context)}.1": page(context) for context in contexts()}


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "man"
    for file_name, text in pages().items():
        (folder / file_name).write_text(text)
