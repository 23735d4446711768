"""Rules of the code that lint-imports cannot state."""

import ast
import re
from collections import Counter
from functools import cache

import click
import pytest

from docs.make_man import contexts
from gabor_cli.commands.shared.declaring import bundle
from gabor_cli.commands.shared.terminal import flag_of
from gabor_cli.files.kinds.table import KINDS, kind_named
from gabor_cli.plots.table import FIGURES, chart_for
from tests.driver import ROOT

PACKAGE = ROOT / "gabor_cli"
KNOW_NO_FLAGS = ("engine/", "units.py", "errors.py")
FLAG = re.compile(r"(?<![\w-])(?:--[a-z][\w-]*|-[a-zA-Z](?![\w-]))")
CAMEL_CASE = re.compile(r"_?[A-Z][a-z]")
WITHOUT_SUBJECT = re.compile(r"(The same|Those|They|Also|Besides|Likewise|As|For|With|Without|In|Of|By|None)\b")
OTHER_PROGRAMS = re.compile(r"\b(?:cp|ffmpeg|h5clear|nccopy|python|sample_count|ulimit) -\w")


@cache
def modules(folder):
    """The syntax tree of each file."""
    return {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in folder.rglob("*.py")}


@cache
def nodes(folder):
    """The calls and the constants, each with its file."""
    trees = modules(folder)
    return [
        (path, node) for path in trees for node in ast.walk(trees[path]) if isinstance(node, ast.Call | ast.Constant)
    ]


def calls(folder, name):
    return [
        (path, node)
        for path, node in nodes(folder)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == name
    ]


def spelled_flags():
    """Each flag in a string of the source, with its file."""
    return {
        (path.as_posix(), flag)
        for path, node in nodes(PACKAGE)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for flag in FLAG.findall(OTHER_PROGRAMS.sub("", node.value))
    }


def real_flags():
    options = [option for context in contexts() for option in context.command.get_params(context)]
    return {flag for option in options for flag in (*option.opts, *option.secondary_opts)}


def test_the_engine_spells_out_no_flag():
    assert {(path, flag) for path, flag in spelled_flags() if path.startswith(KNOW_NO_FLAGS)} == set()


def test_the_other_layers_spell_out_every_flag():
    assert {path for path, _ in calls(PACKAGE, "parameter") if not path.as_posix().startswith(KNOW_NO_FLAGS)} == set()


def test_every_flag_that_is_spelled_out_exists():
    spelled = {(path, flag) for path, flag in spelled_flags() if path != "commands/shared/completion.py"}  # for shells
    assert {"--rate", "-o"} <= {flag for _, flag in spelled}
    flags = real_flags()
    assert {(path, flag) for path, flag in spelled if flag not in flags} == set()


def test_every_parameter_in_a_message_is_a_flag():
    names = [node.args[0] for _, node in calls(PACKAGE, "parameter")]
    mentioned = {flag_of(name.value) for name in names if isinstance(name, ast.Constant)}
    assert "-L" in mentioned
    assert mentioned <= real_flags()


def test_only_the_system_package_opens_files_or_prints():
    assert {path.parts[0] for name in ("open", "print") for path, _ in calls(PACKAGE, name)} == {"system"}


def test_every_kind_has_its_module_and_its_figure():
    assert [kind_named(name).name for name in KINDS] == list(KINDS)
    assert all(chart_for(name).prepare for name in FIGURES)
    assert FIGURES.keys() == KINDS.keys()


def test_no_command_hides_its_options():
    commands = [tree for path, tree in modules(PACKAGE).items() if path.parent.as_posix() == "commands"]
    functions = [node for module in commands for node in module.body if isinstance(node, ast.FunctionDef)]
    assert len(functions) > 20
    assert [function.name for function in functions if function.args.kwarg] == []


def type_names(module):
    """The names of a module's classes and type aliases. An alias is known by its CamelCase."""
    yield from (node.name for node in ast.walk(module) if isinstance(node, ast.ClassDef))
    for node in module.body:
        match node:
            case ast.Assign(value=ast.Call(func=ast.Name("TypeVar"))):
                pass
            case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(ast.Name(name)) if CAMEL_CASE.match(name):
                yield name


def test_no_two_types_share_a_name():
    counts = Counter(name for module in modules(PACKAGE).values() for name in type_names(module))
    assert {"Stream", "Span", "Report"} <= counts.keys()
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_docstring_opens_without_its_subject():
    openings = {
        (path.as_posix(), docstring.splitlines()[0])
        for path, module in modules(PACKAGE).items()
        for node in ast.walk(module)
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and (docstring := ast.get_docstring(node))
    }
    assert len(openings) > 1000
    assert {(path, line) for path, line in openings if WITHOUT_SUBJECT.match(line)} == set()


def test_a_misspelt_option_of_a_bundle_is_an_error():
    def build(size=0):
        return size

    assert bundle("value", build, click.option("--size"))(lambda value: value)(size=3) == 3
    with pytest.raises(TypeError, match="sise"):
        bundle("value", build, click.option("--sise"))(lambda value: value)(sise=3)
