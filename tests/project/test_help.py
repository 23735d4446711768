"""The help, and the man pages that are made from it."""

import sys

import pytest

from docs.make_man import contexts, pages
from tests.driver import ROOT, shell

every_command = pytest.mark.parametrize("context", list(contexts()), ids=lambda context: context.command_path)


@every_command
def test_the_examples_run(gabor, little_work, context):
    assert context.command_path in context.command.examples
    gabor.script(context.command.examples)


@every_command
def test_no_summary_is_cut_short(context):
    assert not any(line.endswith("...") for line in context.get_help().partition("Options:")[2].splitlines())
    assert all(option.help for option in context.command.params if option.param_type_name == "option")


def test_a_flag_has_one_long_name():
    names = {}
    for context in contexts():
        for option in context.command.params:
            if len(option.opts) == 2:
                assert names.setdefault(option.opts[0], option.opts[1]) == option.opts[1]
    assert names["-M"] == "--bins"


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
