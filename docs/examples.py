"""Find the examples in the manual. The tests run them, and make_pictures.py keeps the pictures that they draw.

A section, from one "## " heading to the next, runs by itself in a folder that holds the sample data. An `sh` block is
a script. A `console` block holds lines "$ command", each followed by what it prints; tests/transcripts.py says how that
is checked. A section that shows images/NAME.png must have an example that writes NAME.png.
"""

import re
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
    pictures: list[Path]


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


def sections() -> Iterator[Section]:
    """The sections of the manual that have examples or pictures."""
    for page in PAGES:
        for text in re.split(r"^## ", page.read_text(), flags=re.M):
            examples = list(examples_in(text))
            pictures = [(page.parent / link).resolve() for link in re.findall(r"!\[[^]]*\]\(([^)]*)\)", text)]
            if examples or pictures:
                yield Section(f"{page.stem}: {text.splitlines()[0]}", examples, pictures)
