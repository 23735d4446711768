"""Raw samples and SigMF, against NumPy and the sigmf package."""

import gzip
import json
import os
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sigmf
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from gabor_cli.cli import run
from tests.driver import attrs, error, noise, read, shell
from tests.observing import drawn, images

PARTS = [
    "i8",
    "u8",
    *(f"{part}_{order}" for part in ("i16", "u16", "i32", "u32", "f32", "f64") for order in ("le", "be")),
]


def numbers(datatype, *shape):
    """Stored numbers that reach both ends of their range, and the samples that they stand for."""
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    dtype = np.dtype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}")
    shape = (*shape, 2 if datatype[0] == "c" else 1)
    if kind == "f":
        stored = noise(*shape).astype(dtype)
        values = stored.astype(float)
    else:
        low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
        stored = np.random.default_rng(0).integers(low, high, shape).astype(dtype)
        stored.flat[:2] = low, high
        values = stored / 2.0 ** (bits - 1) - (kind == "u")
    return stored, values[..., 0] + 1j * values[..., 1] if datatype[0] == "c" else values[..., 0]


def record(name, datatype="ci16_le", length=400, channels=1, captures=None, annotations=(), **settings):
    stored, values = numbers(datatype, length, channels)
    stored.tofile(f"{name}.sigmf-data")
    described = {"datatype": datatype, "version": "1.2.0", "sample_rate": 1000, "num_channels": channels} | settings

    def core(fields):
        return {key if ":" in key else f"core:{key}": value for key, value in fields.items()}

    segments = {"captures": captures or [{"sample_start": 0, "frequency": 1e8}], "annotations": annotations}
    document = {"global": core(described)} | {key: list(map(core, own)) for key, own in segments.items()}
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))
    return values


def through(gabor, arguments):
    gabor(f"dgt {arguments} -M 8 -o c.h5")
    message = gabor.err
    gabor("idgt c.h5 -o back.h5")
    gabor.err = message
    return read("back.h5", "signal")


@pytest.mark.parametrize("datatype", [field + part for field in "rc" for part in PARTS])
def test_every_datatype_is_read_and_comes_back(gabor, datatype):
    values = record("x", datatype, 50, 3)
    assert error(through(gabor, "x.sigmf-meta"), values) < 1e-14
    assert gabor("idgt c.h5 -o y.sigmf-data").err == ""
    theirs = sigmf.fromfile("y.sigmf-meta")
    theirs.validate()
    assert error(theirs.read_samples(), values) < 1e-6
    if "f" not in datatype:
        assert Path("y.sigmf-data").read_bytes() == Path("x.sigmf-data").read_bytes()
    os.rename("x.sigmf-data", "x.bin")
    assert error(through(gabor, f"x.bin --raw {datatype} --raw-channels 3"), values) < 1e-14


@pytest.mark.parametrize(
    ("ending", "datatype"), [("cu8", "cu8"), ("cs8", "ci8"), ("CS16", "ci16_le"), ("cfile", "cf32_le")]
)
def test_an_extension_implies_its_type_and_a_round_trip_is_exact(gabor, blocks, ending, datatype):
    stored, values = numbers(datatype, 999, 1)
    stored.tofile(f"x.{ending}")
    assert error(through(gabor, f"x.{ending}"), values) < 1e-14
    assert gabor(f"idgt c.h5 -o y.{ending}")("idgt c.h5 -o y.raw").err == ""
    assert Path(f"y.{ending}").read_bytes() == Path("y.raw").read_bytes() == stored.tobytes()


def test_a_pipe_keeps_the_type(gabor):
    numbers("cu8", 999, 1)[0].tofile("x.cu8")
    shell("gabor dgt - --raw cu8 -o - < x.cu8 | gabor idgt - -o - | cmp - x.cu8")


def test_what_raw_samples_cannot_be(gabor):
    Path("odd.cs16").write_bytes(bytes(402))
    assert "2 bytes into a sample" in gabor("info odd.cs16").err
    assert "--raw is ignored" in gabor("info stereo.wav --raw cu8").err
    gabor.fails("dgt odd.cs16 --raw c12 -o c.h5", "no sample type", status=2)
    gabor.fails("dgt stereo.wav --raw-channels 2 -o c.h5", "--raw", status=2)
    gabor("dgt stereo.wav -o c.h5").fails("idgt c.h5 -o y.cu8", "is real", "--iq")
    gabor.fails("info c.h5 --raw-channels 2", status=2)
    np.r_[np.ones(14, "f4"), np.nan, 0].astype("f4").tofile("nan.cf32")
    gabor.fails("dgt nan.cf32 -M 4 -o c.h5", "NaN at sample 7")


def test_two_channels_as_iq_come_back_as_two(gabor):
    pairs = soundfile.read("stereo.wav")[0]
    assert error(through(gabor, "stereo.wav --iq"), pairs.view(complex)) < 1e-14
    gabor("idgt c.h5 -o y.wav")("compare stereo.wav y.wav --tolerance 0")("idgt c.h5 -o y.cs16")
    assert np.array_equal(np.fromfile("y.cs16", "<i2"), pairs.ravel() * 32768)
    gabor.fails("dgt sound.wav --iq -o c.h5", "two channels")
    assert "complex already" in gabor("compare radio.npy radio.npy --iq --tolerance 0").err


def test_metadata_survives_and_is_cut_to_an_excerpt(gabor):
    captures = [{"sample_start": 0, "frequency": 433.92e6, "datetime": "2024-05-01T10:00:00Z"}]
    notes = [{"sample_start": start, "sample_count": 100, "label": f"größe {start}"} for start in (0, 50, 150, 300)]
    values = record("x", captures=captures, annotations=notes, author="a radio club", sha512="0" * 128)
    gabor("mdct x.sigmf-data -M 8 -o c.h5")("mdct --inverse c.h5 -o s.h5")(
        "multiply s.h5 --time 0: --gain 1 -M 8 -o y.sigmf-meta"
    )
    before, after = (json.loads(Path(f"{name}.sigmf-meta").read_text()) for name in "xy")
    del before["global"]["core:sha512"]
    assert after == before
    assert attrs("c.h5")["center_frequency"] == 433.92e6

    gabor("dgt x.sigmf-meta --time 100ms:0.2 -M 8 -o c.h5")("idgt c.h5 -o part.sigmf")
    part = sigmf.fromfile("part.sigmf")
    part.validate()
    assert error(part.read_samples(), values[100:200, 0]) < 1e-6
    assert [(own["core:sample_start"], own["core:sample_count"]) for own in part.get_annotations()] == [
        (0, 50),
        (50, 50),
    ]
    assert part.get_captures()[0]["core:datetime"] == "2024-05-01T10:00:00.100000Z"


@pytest.mark.parametrize(
    ("began", "expected"),
    [("10:00:00.999999990Z", "10:00:01.000000140Z"), ("12:00:00+02:00", "10:00:00.000000150Z")],
)
def test_an_excerpt_is_dated_to_the_sample(gabor, began, expected):
    record("x", captures=[{"sample_start": 0, "datetime": f"2024-05-01T{began}"}], sample_rate=20e6)
    gabor("dgt x.sigmf-meta --time 0.15us: -M 8 -o c.h5")("idgt c.h5 -o y.sigmf-meta")
    assert json.loads(Path("y.sigmf-meta").read_text())["captures"][0]["core:datetime"] == f"2024-05-01T{expected}"


def test_archives(gabor):
    values = record("x")
    record("other", length=9)
    sigmf.fromfile("x.sigmf-meta").archive("theirs.sigmf")
    Path("packed.sigmf.gz").write_bytes(gzip.compress(Path("theirs.sigmf").read_bytes()))
    with tarfile.open("two.sigmf", "w") as tar, zipfile.ZipFile("x.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
        for ending in ("meta", "data"):
            zipped.write(f"x.sigmf-{ending}")
            tar.add(f"x.sigmf-{ending}", f"x/x.sigmf-{ending}")
            tar.add(f"other.sigmf-{ending}")
    for name in ("theirs.sigmf", "packed.sigmf.gz", "x.sigmf.zip", "two.sigmf:x"):
        assert error(through(gabor, name), values) < 1e-14
    gabor.fails("info two.sigmf", "x/x, other", "two.sigmf:x/x")
    Path("cut.sigmf").write_bytes(Path("two.sigmf").read_bytes()[:4000])
    gabor.fails("info cut.sigmf", "cut short")


@pytest.mark.parametrize("offset", [0, 90])
def test_headers_and_a_trailer_are_no_samples(gabor, blocks, offset):
    captures = [{"sample_start": offset, "header_bytes": 5}, {"sample_start": offset + 150, "header_bytes": 3}]
    values = record("x", captures=captures, dataset="x.dat", trailing_bytes=7, offset=offset)
    data = Path("x.sigmf-data").read_bytes()
    Path("x.dat").write_bytes(b"head:" + data[:600] + b"two" + data[600:] + b"the end")
    os.unlink("x.sigmf-data")
    assert error(through(gabor, "x.sigmf-meta"), values) < 1e-14
    gabor.fails("dgt x.sigmf-meta --format h5 -o x.dat", "never overwritten")


@pytest.mark.parametrize(
    ("second", "phrase"),
    [
        ({"frequency": 2e8}, "retunes from 100000000 to 200000000 Hz at sample 200"),
        ({}, "retunes from 100000000 to an unstated frequency at sample 200"),
        ({"global_index": 900}, "gap in time before sample 200"),
        ({"datetime": "2024-05-01T10:00:09Z"}, "gap in time"),
        ({"datetime": "2024-05-01T10:00:00.2Z", "frequency": 1e8}, ""),
    ],
)
def test_captures_that_break_the_signal(gabor, second, phrase):
    first = {"sample_start": 0, "frequency": 1e8, "datetime": "2024-05-01T10:00:00Z"}
    record("x", captures=[first, {"sample_start": 200} | second])
    message = gabor("info x.sigmf-meta").err
    assert phrase in message
    assert bool(message) == bool(phrase)
    assert gabor.json("info x.sigmf-meta --time 0.2:").get("center_frequency") == second.get("frequency")
    assert gabor.err == ""


def segments(name, key):
    return json.loads(Path(name).read_text())[key]


def test_the_fields_of_a_capture_apply_to_it_alone(gabor):
    captures = [{"sample_start": 0, "frequency": 1e8}, {"sample_start": 200, "global_index": 200}]
    record("x", captures=captures)
    gabor("multiply x.sigmf-meta --time 0: --gain 1 -M 8 -o y.sigmf-meta")
    assert segments("y.sigmf-meta", "captures") == segments("x.sigmf-meta", "captures")
    gabor("dgt x.sigmf-meta --time 0.05: -M 8 -o c.h5")("idgt c.h5 -o y.sigmf-meta")
    assert [own["core:global_index"] for own in segments("y.sigmf-meta", "captures")] == [50, 200]
    record("x", captures=[{"sample_start": 0}, {"sample_start": 200, "frequency": 1e8}])
    assert gabor.json("info x.sigmf-meta").get("center_frequency") is None


@pytest.mark.parametrize(("span", "kept"), [("0.1:", {"a": 0, "b": 150}), ("0.2:", {"b": 50}), ("0.3:", {"b": 0})])
def test_an_annotation_without_a_count_ends_with_its_capture(gabor, span, kept):
    notes = [{"sample_start": 50, "label": "a"}, {"sample_start": 250, "label": "b"}]
    record("x", captures=[{"sample_start": 0}, {"sample_start": 200}], annotations=notes)
    gabor(f"dgt x.sigmf-meta --time {span} -M 8 -o c.h5")("idgt c.h5 -o y.sigmf-meta")
    assert {own["core:label"]: own["core:sample_start"] for own in segments("y.sigmf-meta", "annotations")} == kept


@pytest.mark.parametrize("optional", [False, True])
def test_an_extension_that_is_required_is_warned_of(gabor, optional):
    record("x", extensions=[{"name": "scrambler", "version": "1.0.0", "optional": optional}])
    assert ('extension "scrambler"' in gabor("info x.sigmf-meta").err) != optional


def test_metadata_only_matters_only_without_a_dataset(gabor):
    values = record("x", metadata_only=True)
    assert error(through(gabor, "x.sigmf-meta"), values) < 1e-14
    os.unlink("x.sigmf-data")
    gabor.fails("info x.sigmf-meta", "core:metadata_only")


@pytest.mark.parametrize("names", [("x.SIGMF-META", "x.SIGMF-DATA"), ("x.sigmf-meta", "x.SIGMF-DATA")])
def test_extensions_in_capitals(gabor, names):
    values = record("a")
    with tarfile.open("x.SIGMF", "w") as tar:
        for old, new in zip(("a.sigmf-meta", "a.sigmf-data"), names, strict=True):
            os.rename(old, new)
            tar.add(new)
    for name in (*names, "x.SIGMF"):
        assert error(through(gabor, name), values) < 1e-14
    gabor("idgt c.h5 -o y.SIGMF-DATA")
    assert sorted(map(str, Path().glob("y.*"))) == ["y.SIGMF-DATA", "y.SIGMF-META"]


def test_recordings_that_lack_a_part(gabor):
    record("x", annotations=[{"sample_start": 390, "sample_count": 60}])
    assert "cut short" in gabor("info x.sigmf-meta").err
    gabor.fails("multiply x.sigmf-data --time :0.1 -o x.sigmf-meta", "never overwritten")
    os.rename("x.sigmf-data", "y.sigmf-data")
    gabor.fails("info x.sigmf-meta", "x.sigmf-data are missing")
    gabor.fails("info y.sigmf-data", "y.sigmf-meta is not beside it", "--raw")


REWRITE = "multiply radio.npy --rate 1k --time 0: --gain 1 -M 8 -o x.sigmf-data"


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("failing", range(4))
def test_a_pair_is_whole_after_any_failed_rename_and_never_mixed_before(gabor, monkeypatch, failing):
    record("x")
    before = contents()
    rename = os.replace
    calls = []

    def failing_rename(old, new):
        now = contents()
        if "x.sigmf-meta" in now:  # what SIGKILL would leave at this point
            assert before.items() <= now.items()
        calls.append(old)
        if len(calls) == failing + 1:
            raise PermissionError(1, "Operation not permitted")
        rename(old, new)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", failing_rename)
        gabor.fails(REWRITE, "cannot write x.sigmf-data")
    assert contents() == before
    gabor(REWRITE)("compare radio.npy x.sigmf-meta --rate 1k --tolerance 1e-6")
    assert contents().keys() == before.keys()


def test_a_signal_between_the_renames_leaves_the_old_pair(gabor):
    record("x")
    Path("interrupted.py").write_text(
        """
import os, signal
from gabor_cli.cli import main

def rename_and_stop(old, new, rename=os.replace):
    rename(old, new)
    if new.endswith("x.sigmf-data"):
        os.replace = rename
        signal.raise_signal(signal.SIGTERM)

os.replace = rename_and_stop
main()
"""
    )
    before = contents()
    shell(f"python interrupted.py {REWRITE} || exit", status=128 + 15)
    assert contents() == before


def test_a_picture_centres_on_the_tuning(gabor):
    np.exp(2j * np.pi * 0.125 * np.arange(512)).astype("c8").tofile("x.cf32")
    (image,) = images(drawn(gabor, "x.cf32 --rate 2M --center-frequency 100MHz -M 16 --frequency -500k:500k"))
    assert image.axes.get_ylabel() == "frequency (MHz)"
    assert image.get_extent()[2:] == pytest.approx([99.4375e6, 100.5625e6])
    assert image.get_array()[:, 60].argmax() == 6
    gabor.fails("info x.cf32 --center-frequency 1e8", "--rate", status=2)


KEYS = st.sampled_from(
    [
        "datatype",
        "sample_rate",
        "num_channels",
        "offset",
        "trailing_bytes",
        "dataset",
        "sample_start",
        "sample_count",
        "header_bytes",
        "frequency",
        "global_index",
        "datetime",
    ]
)
VALUES = (
    st.none() | st.booleans() | st.integers(-9, 999) | st.integers() | st.floats() | st.text(max_size=4) | st.just([])
)
FIELDS = st.dictionaries(KEYS, VALUES, max_size=2)


@settings(max_examples=40)
@given(FIELDS, st.lists(FIELDS, max_size=2), st.lists(FIELDS, max_size=1))
def test_any_metadata_gives_a_result_or_one_error(gabor, capsys, described, captures, annotations):
    record("x", length=40, captures=captures, annotations=annotations)
    document = json.loads(Path("x.sigmf-meta").read_text())
    document["global"] |= {f"core:{key}": value for key, value in described.items()}
    Path("x.sigmf-meta").write_text(json.dumps(document))
    status = run(["multiply", "x.sigmf-meta", "-M", "4", "--frequency", "0:", "-q", "-o", "y.sigmf"])
    assert capsys.readouterr().err.count("gabor: error") == (status != 0)
