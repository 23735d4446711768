"""Files of format 1 must open in every later release. Never make those in format_1/ again."""

import shutil
from pathlib import Path

import pytest

from gabor_cli.files.kinds.table import KINDS, kind_named
from tests.driver import attrs

FOLDER = Path(__file__).parent / "format_1"
RESULTS = sorted(FOLDER.glob("*.h5"))


@pytest.fixture(autouse=True)
def _old_files(gabor):
    shutil.copytree(FOLDER, ".", dirs_exist_ok=True)


def test_every_kind_is_kept():
    assert {attrs(path)["kind"] for path in RESULTS} == set(KINDS)


@pytest.mark.parametrize("path", RESULTS, ids=lambda path: path.name)
def test_its_kind_still_lists_its_attributes(path):
    stored = attrs(path)
    assert stored.keys() - kind_named(stored["kind"]).attributes <= {"gabor_format", "gabor_version", "kind", "recipe"}


@pytest.mark.parametrize("name", [path.name for path in RESULTS])
def test_it_is_described_and_drawn(gabor, name):
    assert gabor.json(f"info {name}")["kind"] == attrs(name)["kind"]
    gabor(f"plot {name} -o picture.svg")


@pytest.mark.parametrize(
    ("line", "original"),
    [
        ("idgt dgt.h5", "signal.wav"),
        ("idgt dgt-two-windows.h5", "signal.wav"),
        ("idgt dgt-staggered.h5", "signal.wav"),
        ("idgt dgt-staggered.h5 -w window-short-dual.h5", "signal.wav"),
        ("wilson --inverse wilson.h5", "signal.wav"),
        ("mdct --inverse mdct.h5", "signal.wav"),
        ("mdct --inverse mdct-codec.h5", "signal.wav"),
        ("mdct --inverse mdct-image.h5", "image.npy"),
        ("cqt --inverse cqt.h5", "signal.wav"),
        ("cqt --inverse cqt-one-hop.h5", "signal.wav"),
        ("zak --inverse zak.h5", "signal.wav"),
        ("whframe synthesize whframe-coefficients.h5", "signal.wav"),
    ],
)
def test_coefficients_give_their_signal_back(gabor, line, original):
    gabor(f"{line} -o back.{original}")
    assert gabor.json(f"compare {original} back.{original}")["relative_error"] == 0


def test_the_others_serve_as_inputs(gabor):
    gabor("dgt signal.h5 -a 4 -M 8 -o new.h5")("compare dgt.h5 new.h5")
    assert gabor.json("framebounds window.h5 -a 4 -M 8 -L 56")["is_tight"]
    gabor("whframe analyze signal.wav --frame whframe.h5 -o new.h5")("compare whframe-coefficients.h5 new.h5")
    gabor("channel-matrix --paths channel-matrix.h5 --carriers 2 --symbols 2 -o new.h5")
    gabor("compare channel-matrix.h5 new.h5")("ofdm channel-matrix.h5 --snr 0,10")
