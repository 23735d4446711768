"""--update remakes an output whenever anything that it was made from has changed, and only then."""

import os
import shutil
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from gabor_cli.jobs import batch
from gabor_cli.system import digests, paths
from tests.driver import noise, read, shell


@pytest.fixture
def update(gabor):
    """Runs a command with --update, checks its output against a fresh one, and says whether it was made."""
    for seed, name in enumerate("xy"):
        np.save(f"{name}.npy", noise(512, seed=seed))

    def run(line):
        before = Path("c.h5").exists() and Path("c.h5").stat().st_ino
        gabor(f"{line} -o c.h5 --update")(f"{line} -o fresh.h5")
        assert np.array_equal(read("c.h5"), read("fresh.h5"))
        return Path("c.h5").stat().st_ino != before

    return run


def test_another_input(update):
    assert [update(f"dgt {name}.npy -M 32") for name in "xxyyx"] == [True, False, True, False, True]


def test_another_dataset_channel_or_excerpt(update):
    with h5py.File("two.h5", "w") as file:
        file["a"] = noise(512, 2)
        file["b"] = noise(512, 2, seed=1)
    for choice in (":/a", ":/b", ":/b --channel 1", ":/b --channel 1 --time 0:256"):
        assert [update(f"dgt two.h5{choice} -M 32") for _ in range(2)] == [True, False]


def replace_by_older(old, new):
    shutil.copy(new, old)
    os.utime(old, (1000, 1000))


def test_a_file_replaced_by_an_older_one(update):
    update("dgt x.npy -M 32")
    replace_by_older("x.npy", "y.npy")
    assert update("dgt x.npy -M 32")


def test_a_mask(gabor, update):
    gabor("dgt x.npy -M 32 -o x.h5")
    for name in "mn":
        np.save(f"{name}.npy", noise(*read("x.h5").shape, seed=ord(name)))
    assert [update("multiply x.h5 --mask m.npy") for _ in range(2)] == [True, False]
    replace_by_older("m.npy", "n.npy")
    assert update("multiply x.h5 --mask m.npy")


def test_a_linked_file(update):
    for seed, name in enumerate(["data.h5", "other.h5"]):
        with h5py.File(name, "w") as file:
            file["x"] = noise(512, seed=seed)
    with h5py.File("link.h5", "w") as file:
        file["x"] = h5py.ExternalLink("data.h5", "x")
    assert [update("dgt link.h5:/x -M 32") for _ in range(2)] == [True, False]
    replace_by_older("data.h5", "other.h5")
    assert update("dgt link.h5:/x -M 32")


def test_an_input_of_the_same_size_and_date(update):
    time.sleep(0.03)  # a clock tick, without which the input's fingerprint is not remembered
    update("dgt x.npy -M 32")
    old = os.stat("x.npy")
    Path("x.npy").write_bytes(Path("y.npy").read_bytes())
    os.utime("x.npy", ns=(old.st_atime_ns, old.st_mtime_ns))
    assert update("dgt x.npy -M 32")


def test_a_fingerprint_is_not_trusted_while_its_clock_tick_lasts(gabor, monkeypatch):
    changed = os.stat("sound.wav").st_ctime
    for age, remembered in [(0.001, 0), (3, 1)]:
        monkeypatch.setattr(time, "time", lambda age=age: changed + age)
        known = digests.Digests({})
        known.of("sound.wav")
        assert len(known.seen) == remembered


def test_other_spellings_times_and_modes_are_no_change(update):
    np.save("w.npy", np.hanning(32))
    update("dgt x.npy -M 32 -w w.npy")
    os.utime("x.npy", (0, time.time() + 99))
    os.chmod("w.npy", 0o400)
    assert not update("dgt ./x.npy -M 32 -w ./w.npy")
    assert not update(f"dgt {Path.cwd()}/x.npy -M 32 -w w.npy")


@pytest.mark.parametrize(
    ("line", "files"),
    [
        *(
            (f"multiply x.npy --frequency 0:100 -o o.{end}", [f"o.{end}"])
            for end in ("h5", "wav", "flac", "csv", "raw")
        ),
        ("multiply x.npy --frequency 0:100 -o o.sigmf-data", ["o.sigmf-data", "o.sigmf-meta"]),
        ("plot x.npy --width 400 -o o.png", ["o.png"]),
    ],
)
def test_a_copy_of_the_tree_is_current_until_an_output_is_edited(gabor, monkeypatch, line, files):
    os.mkdir("tree")
    monkeypatch.chdir("tree")
    np.save("x.npy", noise(512) / 9)
    line += " --rate 1k"
    gabor(line)
    plain = [Path(name).read_bytes() for name in files]
    assert sorted(os.listdir()) == [*files, "x.npy"]
    os.utime("x.npy", (1000, 1000))
    assert "1 written" in gabor(f"{line} --update").err
    monkeypatch.chdir(shutil.copytree(".", "../copy", copy_function=shutil.copyfile))
    assert "1 up to date" in gabor(f"{line} --update").err
    for name, content in zip(files, plain, strict=True):
        Path(name).write_bytes(content[::-1])
        assert "1 written" in gabor(f"{line} --update").err
        os.unlink(name)
        assert "1 written" in gabor(f"{line} --update").err
    assert [Path(name).read_bytes() for name in files] == plain


def test_a_checkout_is_current_and_stays_clean(gabor):
    if not shutil.which("git"):
        pytest.skip("it needs git")
    line = "denoise sound.wav -o clean.wav --update"
    gabor(line)
    shell("git init -q && git add -A && git -c user.name=a -c user.email=a@b commit -qm a && git clone -q . clone")
    os.chdir("clone")
    assert "1 up to date" in gabor(line).err
    assert shell("git status --porcelain").stdout == b""


def test_an_unchanged_tree_is_not_read_again(gabor, monkeypatch):
    files_read = []
    read_digest = digests._read_digest
    monkeypatch.setattr(digests, "_read_digest", lambda path: files_read.append(Path(path).name) or read_digest(path))
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3)  # by then every file has settled

    def read_by_update():
        digests._shared_digest.cache_clear()  # as in a new process
        files_read.clear()
        gabor("dgt sound.wav -o c.h5 --update")
        return files_read

    assert read_by_update() == ["sound.wav", "c.h5"]
    assert read_by_update() == []
    os.utime("sound.wav", (1000, 1000))
    assert read_by_update() == ["sound.wav"]
    assert read_by_update() == []


@pytest.mark.parametrize(("name", "cause"), [("x.npy", "an input changed"), ("c.h5", "another process")])
def test_a_file_that_is_replaced_during_the_job_leaves_no_record(gabor, update, monkeypatch, name, cause):
    def execute_and_replace(*arguments, execute=batch.execute):
        execute(*arguments)
        os.replace("y.npy", name)

    with monkeypatch.context() as patch:
        patch.setattr(batch, "execute", execute_and_replace)
        assert cause in gabor("dgt x.npy -M 32 -o c.h5 --update").err
    assert update("dgt x.npy -M 32")


@pytest.mark.parametrize("damage", [b"", b"[1]", b"\xff{", b'{"inputs": 3}'])
def test_damaged_records_are_replaced(update, damage):
    update("dgt x.npy -M 32")
    for name in ("made", "seen"):
        Path(f".gabor/c.h5.{name}").write_bytes(damage)
    assert [update("dgt x.npy -M 32") for _ in range(2)] == [True, False]


def test_a_record_that_cannot_be_kept_is_a_warning(gabor):
    Path(".gabor").write_text("taken")
    assert "will make c.h5 again" in gabor("dgt sound.wav -o c.h5 --update").err
    assert read("c.h5").any()


def test_the_longest_name(gabor):
    line = f"dgt sound.wav -o {'c' * 252}.h5 --update"
    assert "1 up to date" in gabor(line)(line).err


def test_a_batch_opens_each_input_once(gabor, monkeypatch):
    opened = []
    open_file = paths.open_for_reading
    monkeypatch.setattr(paths, "open_for_reading", lambda path: opened.append(path) or open_file(path))
    gabor("dgt sound.wav stereo.wav -o 'out/{stem}.h5'")
    assert sorted(opened) == ["sound.wav", "stereo.wav"]
