"""Draw the pictures in docs/images by running the examples that stand beside them in the manual.

python docs/make_pictures.py [NAME.png ...]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from examples import ROOT, Section, copy_samples, sections
from PIL import Image

INTERPRETERS = {"sh": ["bash", "-eo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def run_examples(section: Section, folder: Path) -> None:
    """Run a section's examples in a folder, which first gets the sample data."""
    copy_samples(folder)
    for language, code, shown in section.examples:
        done = subprocess.run([*INTERPRETERS[language], code], cwd=folder, capture_output=True, text=True)
        if done.returncode and "gabor: error: " not in (shown or ""):
            sys.exit(f"{section.title}\n{code}{done.stderr}")


def save_small(source: Path, target: Path) -> None:
    """Copy a picture with a palette of 256 colours, which takes about a third of the bytes."""
    with Image.open(source) as picture:
        picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


def main(names: list[str]) -> None:
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for section in sections():
        if wanted := [picture for picture in section.pictures if picture.name in names or not names]:
            with tempfile.TemporaryDirectory() as folder:
                run_examples(section, Path(folder))
                for picture in wanted:
                    save_small(Path(folder, picture.name), picture)
                    print(f"{picture.relative_to(ROOT)}: {picture.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
