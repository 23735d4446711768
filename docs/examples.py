"""Find the examples in the manual. The tests run them, and make_pictures.py keeps the pictures that they draw.

A section, from one "## " heading to the next, runs by itself in a folder that holds the sample data. An `sh` block is
a script. A `console` block holds lines "$ command", each followed by what it prints; tests/transcripts.py says how that
is checked. Each images/NAME.png is written, as NAME.png, by an example in a section that shows it. Other sections may
then show it too.
"""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
IMAGES = ROOT / "docs" / "images"


class Example(NamedTuple):
    language: str
    code: str
    shown: str | None = None  # the output, for a command of a console block


class Section(NamedTuple):
    title: str
    examples: list[Example]
    pictures: list[Path]  # those that it both draws and shows


def examples_in(text: str) -> Iterator[Example]:
    """The blocks of code in a piece of Markdown. Each command of a console block is an example of its own."""
    for language, code in re.findall(r"^```(sh|console|python|octave|make)\n(.*?)^```", text, flags=re.M | re.S):
        if "pip install" in code:  # .ci/run runs those
            continue
        if language != "console":
            yield Example(language, code)
            continue
        before, *parts = re.split(r"^\$ ((?:.*\\\n)*.*\n)", code, flags=re.M)  # a backslash continues a command
        if before:
            raise ValueError(f"a console block must begin with '$ ', not with {before!r}")
        for command, shown in zip(parts[::2], parts[1::2], strict=True):
            yield Example("sh", command, shown)


def pictures_in(text: str, page: Path) -> list[Path]:
    """The files of the pictures that a piece of a page shows."""
    return [(page.parent / link).resolve() for link in re.findall(r"!\[[^]]*\]\(([^)]*)\)", text)]


def sections() -> Iterator[Section]:
    """The sections of the manual that have examples."""
    for page in PAGES:
        for text in re.split(r"^## ", page.read_text(), flags=re.M):
            if examples := list(examples_in(text)):
                words = {word for example in examples for word in re.findall(r"[\w.-]+", example.code)}
                pictures = [picture for picture in pictures_in(text, page) if picture.name in words]
                yield Section(f"{page.stem}: {text.splitlines()[0]}", examples, pictures)


def copy_samples(folder: Path) -> None:
    """Prepare a folder for examples, which name a sample either by itself or under sample_data/."""
    shutil.copytree(ROOT / "sample_data", folder, dirs_exist_ok=True)
    (folder / "sample_data").symlink_to(ROOT / "sample_data")
