"""Print the measurements from which docs/performance.md is taken."""

import argparse
import compileall
import os
import tempfile
from importlib import import_module
from pathlib import Path

import gabor_cli

SECTIONS = ("commands", "engine", "recordings", "bands", "constant_q", "phase", "scaling", "jobs", "calibrate")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; all by default")
parser.add_argument("--repeats", type=int, default=7, help="runs of each side, of which the median counts")
parser.add_argument("--folder", help="where to work; scaling needs 12 GB there")
arguments = parser.parse_args()
if unknown := set(arguments.sections) - set(SECTIONS):
    parser.error(f"there is no section {unknown.pop()}; choose from {', '.join(SECTIONS)}")

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as gabor sets it; it shortens every script's start-up too
compileall.compile_dir(gabor_cli.__path__[0], quiet=2)  # as pip does, except in an editable install
for section in arguments.sections or SECTIONS:
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        import_module(f"benchmarks.{section}").run(Path(folder), arguments.repeats)
