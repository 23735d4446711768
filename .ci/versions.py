"""The versions that .ci/run tests.

python3 .ci/versions.py pythons     the interpreters at hand that pyproject.toml allows, oldest first
python3 .ci/versions.py libraries   pip constraints for the oldest libraries that it allows
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]

# It prints a version only for a Python that can make an environment and build the kernels.
PROBE = """
import ensurepip, os, sys, sysconfig
assert os.path.exists(sysconfig.get_path("include") + "/Python.h")
assert sys.version_info.releaselevel == "final" and not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3], os.path.realpath(sys.executable))
"""


def pythons():
    """One for each minor version, from the PATH and from pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = {}
    for folder in [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]:
        for path in folder.glob("python3*"):
            if re.fullmatch(r"python3(\.\d+)?", path.name) and os.access(path, os.X_OK):
                answer = subprocess.run([path, "-c", PROBE], capture_output=True, text=True).stdout
                if answer:
                    *version, executable = answer.strip().split(maxsplit=3)
                    found[tuple(map(int, version))] = executable
    least = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))
    by_minor = {version[:2]: found[version] for version in sorted(found) if version >= least}
    if least not in by_minor:
        print(f"== Python {PROJECT['requires-python'][2:]} is not at hand, so it goes untested", file=sys.stderr)
    if len(by_minor) == 1:
        print("== the PATH and pyenv have no other Python, so only the libraries will differ", file=sys.stderr)
    return by_minor.values()


def libraries():
    groups = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    return [line.replace(">=", "==") for group in groups for line in group if ">=" in line]


if __name__ == "__main__":
    print(*{"pythons": pythons, "libraries": libraries}[sys.argv[1]](), sep="\n")
