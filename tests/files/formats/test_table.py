"""Which format wins, where several could claim a file."""

import gzip
from pathlib import Path

import numpy as np
import pytest

from gabor_cli.files.contents.sample_types import raw_type
from tests.driver import shell
from tests.files.formats.audio.recordings import FILES, whole
from tests.files.formats.signal_of import refusal, samples

LFS_POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:" + b"12" * 32 + b"\nsize 12345\n"
NUMBERS = b"1\n2\n3\n4\n"


@pytest.mark.parametrize(
    ("what", "content"),
    [
        ("web page", b"<!DOCTYPE html>\n" + NUMBERS),
        ("web page", b'\xef\xbb\xbf\n<?xml version="1.0"?>\n<!-- 404 -->\n<HTML>\n' + NUMBERS),
        ("XML", b'<?xml version="1.0"?>\n' + NUMBERS),
        ("playlist", b"#EXTM3U\n" + NUMBERS),
        ("playlist", b"[playlist]\n" + NUMBERS),
        ("PDF", b"%PDF-1.4\n" + NUMBERS),
        ("git lfs pull", LFS_POINTER),
        ("gzip -dc", gzip.compress(NUMBERS, mtime=0)),
    ],
)
def test_what_holds_no_samples_is_named_even_with_raw(gabor, what, content):
    for name in ("x", "x.csv", "x.cu8"):
        Path(name).write_bytes(content)
        assert what in refusal(name)
        assert what in samples(name, raw=raw_type("ru8"))[2]


def test_a_sigmf_recording_that_was_not_fetched(gabor):
    Path("x.sigmf-data").write_bytes(LFS_POINTER)
    Path("x.sigmf-meta").write_text('{"global": {"core:datatype": "ru8"}}')
    assert refusal("x.sigmf-meta").startswith("x.sigmf-data is a Git LFS pointer")
    Path("x.sigmf-meta").write_bytes(LFS_POINTER)
    assert refusal("x.sigmf-data").startswith("x.sigmf-meta is a Git LFS pointer")


@pytest.mark.parametrize("heading", ["TTA1", "TDSm", "FRM8", "dns.length", "ID3", "x" * 256 + "mustard"])
def test_a_heading_is_no_signature(gabor, heading):
    Path("x.csv").write_bytes(f"{heading}\n".encode() + NUMBERS)
    assert samples("x.csv")[0].ravel().tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["wav", "flac", "opus", "aiff", "caf", "wave64 float", "au", "mp3 constant", "m4a"])
def test_a_sure_header_wins_over_raw(gabor, name):
    expected = whole(FILES[name]())
    found, _, messages = samples("input", raw=raw_type("cs16"))
    assert np.array_equal(found, expected)
    assert "--raw is ignored" in messages
    Path("input").rename("input.cs16")
    assert np.array_equal(samples("input.cs16")[0], expected)


@pytest.mark.parametrize("name", ["flac", "wave64 24"])
def test_a_sure_header_wins_in_a_live_pipe(gabor, name):
    expected = whole(FILES[name]())
    shell("cat input | gabor multiply - --raw cs16 --boundary zero --time 0: --gain 1 -o - > out.wav")
    assert np.array_equal(samples("out.wav")[0], expected)


@pytest.mark.parametrize(
    ("name", "hints"), [("y.csv", {}), ("y.tsv", {}), ("y.sigmf", {}), ("y.raw", {"raw": raw_type("cf64")})]
)
def test_every_format_that_holds_complex_samples_takes_them_from_a_real_signal(gabor, name, hints):
    signal = np.sin(np.arange(200) ** 1.5)
    np.save("x.npy", signal)
    gabor(f"propagate x.npy --rate 1k --path 0,50,1 -o {name}")
    found = samples(name, **hints)[0]
    found = found[:, 0] + 1j * found[:, 1] if found.shape[1] == 2 else found[:, 0]
    assert np.abs(found - signal * np.exp(2j * np.pi * 0.05 * np.arange(200))).max() < 1e-9
    gabor.fails("propagate x.npy --rate 1k --path 0,50,1 -o y.wav", "--passband", status=2)
