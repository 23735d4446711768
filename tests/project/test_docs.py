"""Each section of the manual is run by itself, block after block, in a folder that holds the sample data."""

import re
import runpy
import shlex
import shutil
import sys
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path

import pytest

from docs.examples import IMAGES, PAGES, copy_samples, examples_in, pictures_in, sections
from tests.driver import ROOT, shell
from tests.observing import without_rendering
from tests.transcripts import shows

RUNNERS = {"python": shlex.quote(sys.executable), "octave": "octave-cli --no-history -q"}
PROGRAMS, PACKAGES = ("sox", "ffmpeg", "make", "octave-cli"), ("librosa", "xarray")


def _run(gabor, language, code, shown):
    if language == "sh":
        with without_rendering():  # the examples of the help, and test_format_1.py, render every kind of figure
            printed = gabor.script(code, succeeds="gabor: error: " not in (shown or ""))
        assert shown is None or shows(shown, printed), f"$ {code}{printed}\nbut the page shows\n{shown}"
        return
    Path("Makefile" if language == "make" else "example").write_text(code)
    if language == "python":
        runpy.run_path("example", run_name="__main__")
    elif language == "octave":
        shell(f"{RUNNERS[language]} example")


@pytest.mark.parametrize("section", list(sections()), ids=lambda section: section.title)
def test_the_examples_run(gabor, little_work, section):
    text = " ".join(f"{RUNNERS.get(example.language)} {example.code}" for example in section.examples)
    words = set(re.findall(r"[\w-]+", text))
    missing = [name for name in PROGRAMS if name in words and not shutil.which(name)]
    missing += [name for name in PACKAGES if name in words and not find_spec(name)]
    if missing:
        pytest.skip(f"needs {missing[0]}")
    copy_samples(Path())
    for example in section.examples:
        _run(gabor, *example)
    for picture in section.pictures:
        assert Path(picture.name).exists(), "the section shows a picture that its examples do not draw"


@pytest.mark.parametrize(
    ("block", "is_true"),
    [
        ("$ gabor info sound.wav | grep rate\nsample_rate 16000", True),
        ("$ gabor info sound.wav | grep rate\nsample_rate 16001", False),
        ("$ gabor info \\\n    sound.wav\n...\nsample_rate 16000\n...\n$ echo a\na", True),
        ("$ gabor info sound.wav", False),
        ("$ gabor info absent.wav\n...", False),
        ("$ echo 'gabor: error: none'\ngabor: error: none", False),
        ("$ echo 'gabor: error: one' >&2; false\ngabor: error: one", True),
    ],
)
def test_a_console_block_must_be_true(gabor, block, is_true):
    with nullcontext() if is_true else pytest.raises(AssertionError):
        for example in examples_in(f"```console\n{block}\n```"):
            _run(gabor, *example)


@pytest.mark.parametrize(
    ("shown", "printed", "is_true"),
    [
        ("a  1.23 dB", "a 1.2345 dB", True),
        ("a 1.24 dB", "a 1.2345 dB", False),
        ("a 1.23 Hz", "a 1.2345 dB", False),
        ("1.23456", "1.23457", True),
        ("1.23456", "1.23459", False),
        ("1.5", "-1.5", False),
        ("1", "1.2", False),
        ("480000", "480001", False),
        ("2.2e-16", "0", True),
        ("2.2e-16", "2.2e-09", False),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a\n...\nc", "a\nb\nc\nd", False),
        ("...\nc\n...\nb\n...", "a\nb\nc\nd", False),
        ("a\nc", "a\nb\nc", False),
    ],
)
def test_output_must_match_to_the_digits_shown(shown, printed, is_true):
    assert shows(shown, printed) == is_true


def test_the_script_makes_every_picture():
    shown = {picture for page in PAGES for picture in pictures_in(page.read_text(), page)}
    assert shown == {picture for section in sections() for picture in section.pictures}, "no example draws it"
    assert shown == set(IMAGES.iterdir()), "run python docs/make_pictures.py"


@pytest.mark.parametrize("page", sorted({*PAGES, *ROOT.glob("*.md")}), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            prose = re.sub(r"^```.*?^```", "", path.read_text(), flags=re.M | re.S)
            headings = re.findall(r"^#+ (.*)", prose, flags=re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    assert all(f"({page.relative_to(ROOT)})" in PAGES[0].read_text() for page in PAGES[1:])


def test_the_sample_data_is_what_its_script_makes(gabor):
    Path("new").mkdir()
    shell(f"{RUNNERS['python']} '{ROOT}/sample_data/make.py' new")
    made = sorted(path.name for path in Path("new").iterdir())
    assert made == sorted(path.name for path in (ROOT / "sample_data").glob("*.*") if path.suffix != ".py")
    for name in made:
        gabor(f"compare '{ROOT}/sample_data/{name}' new/{name} --tolerance 1e-5")
