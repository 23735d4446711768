import os
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from tests.driver import noise


@pytest.fixture
def clips(gabor):
    Path("in").mkdir()
    for index in range(6):
        np.save(f"in/clip {index}.npy", noise(900 + 500 * index, seed=index))
    return " ".join(f"'{path}'" for path in sorted(Path("in").iterdir()))


@pytest.mark.parametrize("command", ["dgt -M 64 --tight", "mdct -M 32", "zak", "multiply -M 64 --frequency 0.1:0.2"])
def test_a_batch_writes_what_single_commands_would(gabor, clips, command):
    assert "6 written" in gabor(f"{command} {clips} -j 3 -o 'out/{{stem}}.h5'").err
    for index in range(6):
        gabor(f"{command} 'in/clip {index}.npy' -o single.h5")
        assert Path("single.h5").read_bytes() == Path(f"out/clip {index}.h5").read_bytes()


@pytest.mark.parametrize(
    "listing",
    [
        b"sound.wav\nstereo.wav\n",
        b"\xef\xbb\xbfsound.wav\r\n\r\nstereo.wav",
        b"sound.wav\0stereo.wav\0",
        "sound.wav\r\nstereo.wav".encode("utf-16"),
    ],
)
def test_lists_of_inputs(gabor, listing):
    Path("list").write_bytes(listing)
    gabor("dgt --files-from list radio.npy -o '{parent}/{x}/{name}.h5'")
    assert sorted(os.listdir("{x}")) == ["radio.npy.h5", "sound.wav.h5", "stereo.wav.h5"]


def test_a_bad_file_does_not_stop_the_rest(gabor, clips):
    Path("in/clip 2.npy").write_text("")
    lines = gabor(f"dgt {clips} absent.wav -M 64 -o 'out/{{stem}}.h5'", status=1).err.splitlines()
    assert len(os.listdir("out")) == 5
    assert [
        "clip 2.npy is empty" in lines[0],
        "absent.wav" in lines[1],
        "5 written, 0 up to date, 2 failed" in lines[2],
    ] == [True] * 3


@pytest.mark.parametrize("extension", ["h5", "npy"])
def test_update_skips_only_what_is_current(gabor, clips, extension):
    line = f"dgt {clips} -w w.h5 --update -o 'out/{{stem}}.{extension}'"
    assert "6 written, 0 up" in gabor("window hann:64 -o w.h5")(f"{line} -M 64").err
    assert "0 written, 6 up" in gabor(f"{line} -M 64 --threads 1").err
    os.utime("in/clip 2.npy", (0, time.time() + 9))
    np.save("in/clip 1.npy", -np.load("in/clip 1.npy"))
    os.unlink(f"out/clip 4.{extension}")
    assert "2 written, 4 up" in gabor(f"{line} -M 64").err
    assert "6 written" in gabor(f"{line} -M 128").err
    gabor("window hamming:64 -o w.h5")
    os.utime("w.h5", (0, 0))
    assert "6 written" in gabor(f"{line} -M 128").err


@pytest.mark.parametrize("shared", ["-", "pipe"])
def test_the_inputs_of_a_batch_cannot_share_a_pipe(gabor, shared):
    os.mkfifo("pipe")
    gabor.fails(f"denoise sound.wav stereo.wav --noise-file {shared} -o 'out/{{name}}'", "only once", status=2)
    assert not os.path.exists("out")


def test_a_descriptor_is_not_sent_to_a_cluster(gabor):
    gabor.fails("dgt /dev/stdin -o c.h5 --scheduler tcp://127.0.0.1:0", "open only here", status=2)


def test_names_that_collide_are_refused_before_any_work(gabor, clips):
    shutil.copy("radio.npy", "sound.npy")
    gabor.fails("dgt stereo.wav sound.wav sound.npy -o 'out/{stem}.h5'", "sound.wav and sound.npy", "{name}", status=2)
    gabor.fails("dgt stereo.wav sound.wav -o c.h5", "{stem}", status=2)
    gabor.fails("dgt stereo.wav radio.npy -o '{stem}.npy'", "never overwritten")
    gabor.fails("dgt stereo.wav - -o '{stem}.h5'", "standard input", status=2)
    assert not os.path.exists("out")


def test_blanks_around_a_listed_name_count_only_if_the_file_has_them(gabor):
    Path("stereo.wav").rename(" odd.wav")
    Path("list.txt").write_text("  sound.wav \t\n odd.wav\n")
    gabor("dgt --files-from list.txt -o out/{stem}.h5")
    assert sorted(path.name for path in Path("out").iterdir()) == [" odd.h5", "sound.h5"]
