"""What each shell is offered."""

import os
import shutil
import subprocess

import pytest

from tests.driver import shell


def offered(kind, line):
    words = line.split(" ")
    current = words[-1] if kind == "fish" else str(len(words) - 1)
    settings = {"_GABOR_COMPLETE": f"{kind}_complete", "COMP_WORDS": line, "COMP_CWORD": current}
    return subprocess.run(["gabor"], env=os.environ | settings, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("kind", "line", "expected"),
    [
        ("bash", "gabor dgt so", ["file,so"]),
        ("bash", "gabor dgt x.wav -w ha", ["file,ha", "plain,hann", "plain,hamming"]),
        ("fish", "gabor dgt x.wav --boundary z", ["plain,zero"]),
        ("zsh", "gabor dgt x.wav -o out", ["file", "out", "_"]),
        ("bash", "gabor dgt x.wav --phase = t", ["plain,timeinv"]),
        ("zsh", "gabor dgt x.wav --phase=t", ["plain", "--phase=timeinv", "_"]),
        ("fish", "gabor dgt x.wav --phase=t", ["plain,--phase=timeinv"]),
    ],
)
def test_files_windows_and_choices(kind, line, expected):
    assert offered(kind, line).split() == expected


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_documented_line_turns_it_on():
    script = """eval "$(_GABOR_COMPLETE=bash_source gabor)"
        COMP_WORDS=(gabor den); COMP_CWORD=1; _gabor_completion gabor; echo "${COMPREPLY[@]}" """
    assert shell(script).stdout == b"denoise\n"
