"""What is not audio is named, and no input ends in anything but samples or one clear error."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.errors import GaborError
from tests.files.formats.audio.recordings import FILES, ID3V2, by_ffmpeg, our_reading

FOREIGN = {
    "gzip": gzip.compress(b"1,2\n" * 99),
    "bzip2": bz2.compress(b"1,2\n" * 99),
    "xz": lzma.compress(b"1,2\n" * 99),
    "PNG": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(99),
    "PDF": b"%PDF-1.7\n1 0 obj\n<< /Filter /FlateDecode >>\nstream\n" + zlib.compress(bytes(range(256))),
    "AMR": b"#!AMR\n" + bytes(99),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_foreign_format_is_named_and_not_called_damaged(gabor, name):
    Path("input").write_bytes(FOREIGN[name])
    gabor.fails("dgt input -o c.h5", name)
    assert "damaged" not in gabor.err


def test_a_workbook_is_named(gabor):
    with zipfile.ZipFile("book.xlsx", "w") as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("xl/workbook.xml", "<workbook/>")
    gabor.fails("dgt book.xlsx -o c.h5", "XLSX", "CSV")


HEADERLESS = {
    "quiet, from -1": np.r_[-1, 0, np.random.default_rng(0).integers(-3, 3, 50_000)].astype("<i2").tobytes(),
    "noise after a frame's header": b"\xff\xfb\x90\x00" + np.random.default_rng(0).bytes(100_000),
    "a period that divides a frame": (b"\xff\xfb\x94\x00" + bytes(range(28))) * 2000,
    "noise after Akai's mark": b"\1\4" + np.random.default_rng(0).bytes(100_000),
    "noise after AAC's mark": b"\xff\xf1" + np.random.default_rng(0).bytes(100_000),
    "the mark of MPEG-TS throughout": b"G" * 5000 + b"\0",
}


@pytest.mark.parametrize("name", HEADERLESS)
def test_headerless_samples_are_not_taken_for_audio(gabor, name):
    Path("capture.dat").write_bytes(HEADERLESS[name])
    gabor.fails("dgt capture.dat -o c.h5", "--raw")
    assert "damaged" not in gabor.err


def test_files_that_hold_no_sound(gabor):
    Path("cut.m4a").write_bytes(by_ffmpeg("mp4", "aac")[:2000])
    gabor.fails("dgt cut.m4a -o c.h5", "M4A", "index", "cut short")
    Path("tag.mp3").write_bytes(ID3V2)
    gabor.fails("dgt tag.mp3 -o c.h5", "ID3 tag", "no audio")


def test_endless_chunks_are_refused(gabor):
    Path("input").write_bytes(b"RIFF\xff\xff\xff\xffWAVE" + b"JUNK\0\0\0\0" * 20_000)
    gabor.fails("dgt input -o c.h5", "10000 chunks")


POSITIONS = st.one_of(st.integers(0, 120), st.integers(0, 6000))
VALUES = st.one_of(
    st.binary(min_size=1, max_size=4), st.sampled_from([bytes(4), b"\xff" * 4, b"\xff" * 8, b"\x7f\xff"])
)


@pytest.mark.parametrize(
    "name",
    ["mp3 variable", "opus", "flac", "wave64 float", "wav adpcm", "aifc float", "caf piped", "au", "m4a", "webm"],
)
@given(edits=st.lists(st.tuples(POSITIONS, VALUES), max_size=4), length=st.one_of(st.none(), POSITIONS))
def test_a_mangled_file_gives_samples_or_one_error(name, edits, length):
    content = bytearray(FILES[name]())
    for position, value in edits:
        content[position : position + len(value)] = value
    try:
        outcome = our_reading(content[:length])[0]
    except GaborError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert outcome.startswith("input ")
        assert "; " in outcome
        assert "\n" not in outcome
    else:
        assert outcome.size
        assert np.isfinite(outcome).all()
