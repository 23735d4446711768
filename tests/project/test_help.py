"""The help, and the man pages that are made from it."""

import ast
import re
import sys
from collections import Counter

import click
import pytest

from docs.make_man import contexts, page, pages
from tests.driver import ROOT, shell

every_command = pytest.mark.parametrize("context", list(contexts()), ids=lambda context: context.command_path)

# A flag has one wording, apart from its default. These commands word it their own way, for the reason given.
OWN_WORDING = {
    "--against": ("a window to synthesise with, not a system's input", ["framebounds"]),
    "--bins": ("a basis has bands, and a real frame has no rate for a time", ["wilson", "mdct", "whframe real"]),
    "--channel": ("it also picks a channel of a result, and is no input option", ["plot"]),
    "--count": ("it counts what the command finds", ["bands", "peaks"]),
    "--dims": ("the dimensions of a channel, not of an image", ["channel-matrix"]),
    "--esn0": ("a list of levels, not one", ["ofdm"]),
    "--frame": ("it is needed only for a plain array", ["whframe synthesize"]),
    "--frequency": ("a region to edit, or the centres of bands", ["multiply", "cqt"]),
    "--hop": ("it changes the file's layout, or the transform has no frames", ["cqt", "zak"]),
    "--method": ("the methods differ", ["tight"]),
    "--oqam": ("it only checks the matrix", ["ofdm"]),
    "--range": ("it is counted from each frame's strongest peak", ["peaks"]),
    "--scale": ("the unit of a spectrum, not a factor in an iteration", ["spectrum"]),
    "--snr": ("a list of levels behind the receiver", ["ofdm"]),
    "--spacing": ("the scales differ", ["cqt"]),
    "--taps": ("it asks for another dual", ["dual"]),
    "--time": ("a view or a region, not an excerpt", ["plot", "multiply"]),
    "--values": ("the choices differ, and rephase reads them", ["bands", "cqt", "rephase"]),
    "--window": ("it may be repeated, or has another role", ["dgt", "idgt", "wilson", "mdct", "rephase"]),
}
SHARED_HEADINGS = ["Input options", "Output options", "Batch options", "General options"]


@every_command
def test_the_examples_run(gabor, little_work, context):
    assert context.command_path in context.command.examples
    gabor.script(context.command.examples)


@every_command
def test_no_summary_is_cut_short(context):
    assert not any(line.endswith("...") for line in context.get_help().partition("\n")[2].splitlines())
    assert all(option.help for option in context.command.params if option.param_type_name == "option")


def test_a_flag_has_one_long_name():
    names = {}
    for context in contexts():
        for option in context.command.params:
            if len(option.opts) == 2:
                assert names.setdefault(option.opts[0], option.opts[1]) == option.opts[1]
    assert names["-M"] == "--bins"


def _wordings():
    """For each flag, its help in each command, without the default and without what -o writes."""
    wordings = {}
    for context in contexts():
        for option in context.command.params:
            if isinstance(option, click.Option):
                text = re.sub(r"  \[default.*|(?<=^Write ).*(?=to this file)|\(\.\w+.*\)", "", option.help)
                wordings.setdefault(option.opts[-1], {})[context.command_path.removeprefix("gabor ")] = text
    return wordings


def test_a_flag_has_one_wording():
    wordings = _wordings()
    assert OWN_WORDING.keys() <= wordings.keys()
    for flag, texts in wordings.items():
        _, exceptions = OWN_WORDING.get(flag, ("", []))
        usual = {text for name, text in texts.items() if name not in exceptions}
        assert len(usual) == 1, f"{flag}: use one wording, or give the reason in OWN_WORDING"
        assert [name for name in exceptions if texts[name] in usual] == [], f"{flag}: these are no exceptions"


def test_each_wording_of_a_flag_is_declared_once():
    trees = [ast.parse(path.read_text()) for path in (ROOT / "gabor_cli/commands").rglob("*.py")]
    calls = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]
    declared = Counter(
        flag
        for call in calls
        if ast.unparse(call.func) in ("click.option", "choice")
        for flag in re.findall(r"'(--[\w-]+)'", " ".join(map(ast.unparse, call.args)))
    )
    wordings = _wordings()
    assert declared["--time"] == 3
    assert [flag for flag, count in declared.items() if count > len(set(wordings[flag].values()))] == []


def _flags_by_heading(context):
    """The first flag of each entry in the printed help."""
    sections = re.findall(r"^(Options|.* options):\n((?:  .*\n)+)", context.get_help(), flags=re.M)
    return {heading: re.findall(r"^  (-[\w-]+)", text, flags=re.M) for heading, text in sections}


@every_command
def test_every_option_is_listed_once_and_the_shared_ones_last(context):
    sections = _flags_by_heading(context)
    options = [option for option in context.command.get_params(context) if isinstance(option, click.Option)]
    assert sorted(flag for flags in sections.values() for flag in flags) == sorted(option.opts[0] for option in options)
    own = [heading for heading in sections if heading not in SHARED_HEADINGS]
    assert list(sections) == own + [heading for heading in SHARED_HEADINGS if heading in sections]
    assert re.findall(r"^\.SS (.*)", page(context).replace("\\", ""), flags=re.M) == [
        heading for heading in sections if heading != "Options"
    ]


def test_the_shared_options_stand_under_their_headings():
    (idgt,) = (context for context in contexts() if context.info_name == "idgt")
    assert _flags_by_heading(idgt) == {
        "Options": ["-w", "--algorithm"],
        "Input options": ["--window-origin", "--like", "--rate"],
        "Output options": ["-o", "--format", "--subtype", "--compress", "--matlab"],
        "Batch options": ["--files-from", "-j", "--update", "--scheduler"],
        "General options": ["-q", "-v", "--threads", "-h"],
    }


def test_the_man_pages_are_current():
    assert {path.name: path.read_text() for path in (ROOT / "man").iterdir()} == pages(), "run python docs/make_man.py"


def _imported(arguments):
    lines = shell(f"'{sys.executable}' -X importtime -m gabor_cli {arguments}").stderr.decode().splitlines()
    return {line.split("|")[-1].strip().split(".")[0] for line in lines}


@pytest.mark.parametrize("arguments", ["--help", "--version", "dgt --help", "whframe fir --help"])
def test_help_imports_no_large_package(arguments):
    imported = _imported(arguments)
    assert "click" in imported
    assert not imported & {"numpy", "rich", "h5py", "scipy"}


def test_the_main_job_imports_only_what_it_uses(gabor):
    for arguments in ("dgt sound.wav -o c.h5", "idgt c.h5 -o back.wav", "wilson sound.wav -o w.h5"):
        imported = _imported(arguments)
        assert "h5py" in imported
        assert not imported & {"rich", "scipy", "matplotlib", "distributed"}
