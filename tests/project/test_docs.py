"""Each section of the manual is run by itself, block after block, in a folder that holds the sample data."""

import re
import runpy
import shlex
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.driver import ROOT, shell
from tests.observing import without_rendering

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"python": shlex.quote(sys.executable), "octave": "octave-cli --no-history -q"}
PROGRAMS, PACKAGES = ("sox", "ffmpeg", "make", "octave-cli"), ("librosa", "xarray")


def _sections():
    for page in PAGES:
        for section in re.split(r"^## ", page.read_text(), flags=re.M):
            blocks = re.findall(r"^```(sh|python|octave|make)\n(.*?)^```", section, flags=re.M | re.S)
            if blocks := [block for block in blocks if "pip install" not in block[1]]:  # .ci/run runs those
                yield pytest.param(blocks, id=f"{page.stem}: {section.splitlines()[0]}")


@pytest.mark.parametrize("blocks", list(_sections()))
def test_the_examples_run(gabor, little_work, blocks):
    words = set(re.findall(r"[\w-]+", " ".join(f"{RUNNERS.get(language)} {code}" for language, code in blocks)))
    missing = [name for name in PROGRAMS if name in words and not shutil.which(name)]
    missing += [name for name in PACKAGES if name in words and not find_spec(name)]
    if missing:
        pytest.skip(f"needs {missing[0]}")
    Path("sample_data").symlink_to(ROOT / "sample_data")
    for language, code in blocks:
        if language == "sh":
            with without_rendering():  # the examples of the help, and test_format_1.py, render every kind of figure
                gabor.script(code)
            continue
        Path("Makefile" if language == "make" else "example").write_text(code)
        if language == "python":
            runpy.run_path("example", run_name="__main__")
        elif language == "octave":
            shell(f"{RUNNERS[language]} example")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), flags=re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


def test_the_sample_data_is_what_its_script_makes(gabor):
    Path("new").mkdir()
    shell(f"{RUNNERS['python']} '{ROOT}/sample_data/make.py' new")
    made = sorted(path.name for path in Path("new").iterdir())
    assert made == sorted(path.name for path in Path().glob("*.*"))
    for name in made:
        gabor(f"compare {name} new/{name} --tolerance 1e-5")
