"""Every option of every command that has --update is part of an output's recipe. No job is run."""

import contextlib
import shlex
from itertools import islice
from pathlib import Path

import click
import numpy as np
import pytest

from docs.make_man import contexts
from gabor_cli.cli import run
from gabor_cli.commands.shared.completion import _FileName
from gabor_cli.jobs.freshness import Recipe

COMMANDS = {
    context.command_path.removeprefix("gabor "): context.command
    for context in contexts()
    if any(option.name == "update" for option in context.command.params)
}
LEAVE_THE_OUTPUT_ALONE = {"--output", "--files-from", "--jobs", "--update", "--scheduler", "--threads"}
LEAVE_THE_OUTPUT_ALONE |= {"--quiet", "--verbose", "--json"}

# An option is tried with the first two of these that it takes. Add to them for a new type of value.
VALUES = ("1", "2", "3", "0", "512", "1024", "1:2", "1:3", "1/2", "1/3", "cu8", "cs8", "|", ";")
VALUES += ("0,0,1", "1,0,1", "0,1,2,3", "0,1,2,4")
FILES = ("w1.npy", "w2.npy", "f1.h5", "f2.h5")

# Some options apply only beside others. Each is tried after each of its command's lines, and must count in one.
WINDOW = ("", "-w w1.npy")
LINES = {
    "wilson": (*WINDOW, "--inverse"),
    "mdct": (*WINDOW, "--inverse"),
    "zak": ("-a 4", "", "--inverse"),
    "multiply": ("--frequency 1:2", "--frequency 1:2 -w w1.npy", ""),
    "spectrum": (*WINDOW, "--json", "--against w1.npy"),
    "bands": (*WINDOW, "--spacing mel", "--format csv"),
    "cqt": ("-a 4", "", "--inverse"),
    "threshold": ("", "--level 1"),
    "rephase": (*WINDOW, "--like f1.h5"),
    "whframe analyze": ("--frame f1.h5", ""),
    "ofdm": ("--snr 9", "", "--esn0 9"),
    "propagate": (
        *("", "--path 0,0,1", "--path 0,0,1 --wideband", "--preset ofdm", "--profile tdl-a --delay-spread 1"),
        *("--spreading w1.npy --doppler-step 1", "--spreading w1.npy --delay-step 1"),
        "--spreading w1.npy --doppler-step 1 --delay-step 1",
    ),
}


@pytest.fixture
def recipe_for(gabor, monkeypatch, capsys):
    """Gives the recipe of a command line, or None if the line is refused."""
    for size in (1, 2):
        np.save(f"w{size}.npy", np.hanning(16 * size))
        gabor(f"whframe real gauss -M 4 --shifts {4 * size} -P 2 -o f{size}.h5")
    recipes = []
    monkeypatch.setattr(Recipe, "has_made", lambda recipe, output: recipes.append(recipe) or True)

    def find(line):
        recipes.clear()
        run(shlex.split(line))
        capsys.readouterr()
        return recipes[0] if recipes else None

    return find


def ways_to_give(option):
    flag = option.opts[-1]
    if option.is_flag:
        return ["", flag]
    if isinstance(option.type, click.Choice):
        return [f"{flag} {value}" for value in option.type.choices if value != "auto"]
    ways = []
    for value in FILES if isinstance(option.type, _FileName) else VALUES:
        with contextlib.suppress(click.BadParameter):
            option.type.convert(value, option, None)
            ways.append(f"{flag} '{value}'")
    return ways


def counts(option, line, recipe_for):
    """Whether the option's values give different recipes, which also list any file that it names."""
    accepted = ((way, recipe) for way in ways_to_give(option) if (recipe := recipe_for(f"{line} {way}")))
    found = dict(accepted if isinstance(option.type, click.Choice) else islice(accepted, 2))
    for way, recipe in found.items():
        unlisted = {name for name in FILES if name in way} - {Path(path).name for path in recipe.files}
        assert not unlisted, f"{way}: add it to the job's other_inputs, or to completion's _NOT_FILES"
    if option.is_flag and list(found) == [option.opts[-1]]:
        return True  # the line is refused without it
    return len({recipe.parameters for recipe in found.values()}) == len(found) > 1


@pytest.mark.parametrize("name", COMMANDS)
def test_each_option_is_part_of_the_recipe(name, recipe_for):
    output = "o.png" if name == "plot" else "o.h5"
    lines = [f"{name} sound.wav -o {output} --update {line}" for line in LINES.get(name, WINDOW)]
    options = [option for option in COMMANDS[name].params if isinstance(option, click.Option)]
    ignored = [
        option.opts[-1]
        for option in options
        if option.opts[-1] not in LEAVE_THE_OUTPUT_ALONE and not any(counts(option, line, recipe_for) for line in lines)
    ]
    assert ignored == [], "these are missing from the job's repr, or apply only beside flags that LINES lacks"
