"""Real processes: pipes, signals, limits and neighbours."""

import errno
import os
import signal
import stat
import subprocess
import time

import h5py
import numpy as np
import pytest

from tests.driver import shell


def test_a_pipeline(gabor):
    done = shell(
        "cat stereo.wav | gabor dgt - -o - | gabor threshold - --level 0 -o - | gabor idgt - -o - | cat > out.wav"
    )
    assert done.stderr == b""
    gabor("compare stereo.wav out.wav --tolerance 0")
    shell("gabor dgt <(cat stereo.wav) -w <(gabor window hann -o -) --format npy -o /dev/stdout > piped.npy")
    gabor("dgt stereo.wav -w hann -o c.npy")("compare c.npy piped.npy --tolerance 0")


@pytest.mark.parametrize("line", ["dgt sound.wav -o -", "peaks sound.wav -a 16", "peaks sound.wav -a 16 --json"])
def test_a_closed_pipe_ends_quietly(gabor, line):
    assert shell(f"gabor {line} | head -c 10 > /dev/null", status=141).stderr == b""


def test_the_same_command_gives_the_same_bytes_at_another_time(gabor):
    lines = "gabor dgt stereo.wav -o $1.h5; gabor idgt $1.h5 --subtype FLOAT -o $1.wav; gabor idgt $1.h5 -o $1.flac"
    shell(f"make() {{ {lines}; }}; make a; sleep 1.1; make b; for x in h5 wav flac; do cmp a.$x b.$x; done")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_leaves_the_old_output(gabor, tmp_path, number):
    np.save("long.npy", np.ones(4_000_000, np.int8))
    (folder := tmp_path / "out").mkdir()
    (folder / "c.h5").write_text("old")
    line = "env --default-signal gabor dgt long.npy -a 16 -M 1024 --compress -o out/c.h5"
    with subprocess.Popen(line.split(), stderr=subprocess.PIPE) as process:
        while len(os.listdir(folder)) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert (process.wait(), process.stderr.read()) == (-number, b"")
    assert (folder / "c.h5").read_text() == "old"
    assert number == signal.SIGKILL or os.listdir(folder) == ["c.h5"]


@pytest.mark.parametrize(
    "line", ["dgt sound.wav -o old.h5", "dgt sound.wav --compress -o old.h5", "idgt c.h5 -o old.flac"]
)
def test_a_file_size_limit(gabor, tmp_path, line):
    gabor("dgt sound.wav -o c.h5")
    (old := tmp_path / line.split()[-1]).write_text("old")
    before = set(os.listdir())
    message = shell(f"ulimit -f 20; gabor {line}", status=1).stderr.decode()
    assert message.startswith("gabor: error: ")
    assert message.count("\n") == 1
    assert (old.read_text(), set(os.listdir())) == ("old", before)


@pytest.mark.parametrize(
    "line",
    [
        "dgt sound.wav -o old.h5",
        "dgt sound.wav -o old.npy",
        "idgt c.h5 -o old.wav",
        "peaks c.h5 -o old.csv",
        "plot c.h5 -o old.png",
    ],
)
@pytest.mark.parametrize("allowed", [0, 1])
def test_a_disk_that_fills(gabor, tmp_path, monkeypatch, line, allowed):
    gabor("dgt sound.wav -o c.h5")
    (tmp_path / line.split()[-1]).write_text("old")
    real, room = os.pwrite, iter(range(allowed))

    def pwrite(descriptor, data, offset):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(descriptor, data[:9], offset)

    monkeypatch.setattr(os, "pwrite", pwrite)
    gabor.fails(line, "No space left", "make room")


def test_targets_keep_their_nature(gabor, tmp_path):
    os.symlink("real.h5", "link.h5")
    os.mkfifo("pipe")
    shell("umask 027; gabor dgt stereo.wav -o link.h5; gabor dgt stereo.wav -o /dev/null")
    shell("cat pipe > copy.h5 & gabor dgt stereo.wav -o pipe; wait; cmp copy.h5 real.h5")
    assert (tmp_path / "link.h5").is_symlink()
    assert stat.S_IMODE(os.stat("real.h5").st_mode) == 0o640
    assert stat.S_ISCHR(os.stat("/dev/null").st_mode)
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_outputs_that_are_refused(gabor):
    os.link("radio.npy", "alias.npy")
    gabor("window hann -o w.h5")
    gabor.fails("dgt radio.npy -o alias.npy", "never overwritten")
    gabor.fails("dgt sensor.h5:/run/vibration -o sensor.h5", "never overwritten")
    gabor.fails("dgt sound.wav -w w.h5 -o w.h5", "never overwritten")
    gabor.fails("tight w.h5 -o w.h5", "never overwritten")
    gabor.fails("dgt sound.wav -o absent/c.h5", "no folder")
    gabor.fails("dgt sound.wav -o .", "directory")
    gabor.fails("dgt sound.wav -o c.wav", ".h5 or .npy", status=2)
    gabor.fails("dgt sound.wav --compress -o c.npy", ".h5", status=2)


def test_many_processes_share_a_window_that_another_has_open(gabor):
    gabor("tight gauss -o w.h5")("dgt sound.wav -w w.h5 -o expected.h5")
    with h5py.File("w.h5", "r+"):  # which holds an exclusive lock
        shell("seq 8 | xargs -P 8 -I N sh -c 'gabor dgt sound.wav -w w.h5 -o N.h5 && cmp N.h5 expected.h5'")


def test_a_memory_limit_refuses_the_job_before_it_starts(gabor):
    np.save("long.npy", np.ones(20_000_000, np.int8))
    message = shell("ulimit -v 1000000; gabor dgt long.npy --algorithm factorized -o c.h5", status=1).stderr.decode()
    assert "GB of memory, and 1.02 GB is usable" in message
    assert not os.path.exists("c.h5")


def test_progress_is_drawn_on_a_terminal_only(gabor):
    script = (
        "from gabor_cli.commands.shared import terminal; terminal._PATIENCE = 0; from gabor_cli.cli import main; main()"
    )
    command = ["python", "-c", script, "dgt", "sound.wav", "-a", "16", "-o", "c.h5"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    for flags, drawn in (([], True), (["-q"], False)):
        ours, theirs = os.openpty()
        subprocess.run(command + flags, stderr=theirs, check=True, env=os.environ | {"TERM": "xterm"})
        os.write(theirs, b".")
        assert (b"gabor: writing" in os.read(ours, 1 << 16)) == drawn
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize("name", ["c.h5", "c.npy"])
def test_a_replaced_output_keeps_its_mode_and_group(gabor, name):
    gabor(f"dgt stereo.wav -o {name}")
    group = max([*os.getgroups(), os.getgid()]) if os.getuid() else 4321
    os.chown(name, -1, group)
    os.chmod(name, 0o640)
    gabor(f"dgt stereo.wav -M 64 -o {name}")
    assert (stat.S_IMODE(os.stat(name).st_mode), os.stat(name).st_gid) == (0o640, group)


@pytest.mark.parametrize("target", ["/dev/stderr 2>>log", "/dev/fd/7 7>>log", "- >>log"])
def test_a_log_is_appended_to(gabor, tmp_path, target):
    gabor("peaks stereo.wav -o peaks.csv")
    shell(f"echo earlier > log; gabor peaks stereo.wav --format csv -o {target}")
    assert (tmp_path / "log").read_text() == "earlier\n" + (tmp_path / "peaks.csv").read_text()


@pytest.mark.parametrize(
    ("line", "status", "phrase"),
    [
        ("dgt - -o c.h5 <&-", 1, "standard input is closed"),
        ("info stereo.wav >&-", 1, "standard output is closed"),
        ("dgt absent.wav -o c.h5 2>&-", 1, ""),
    ],
)
def test_a_closed_stream_gets_one_message(gabor, line, status, phrase):
    done = shell(f"gabor {line}", status)
    assert phrase in done.stderr.decode()
    assert (done.stdout, done.stderr.count(b"\n")) == (b"", 1 if phrase else 0)


def test_closed_streams_that_are_not_needed_do_no_harm(gabor):
    gabor("dgt stereo.wav -o expected.h5")
    shell("gabor -v dgt stereo.wav -o c.h5 <&- >&- 2>&-; cmp c.h5 expected.h5")


def test_jobs_too_large_are_refused_before_any_work(gabor, monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.frames.polynomial.solve", lambda *_: pytest.fail("work was begun"))
    gabor.fails("dual gauss -a 100003 -M 200003 -o d.h5", "does not decay within")
    gabor.fails("framebounds gauss -a 100003 -M 200003", "minutes", "common factor")
    gabor.fails("whframe fir --taps 16000000000 -o f.h5", "16000000000 taps needs about")
    with h5py.File("image.h5", "w") as file:
        file.create_dataset("image", (1 << 18, 1 << 18), "u1", chunks=(256, 256))
    gabor.fails("dgt image.h5 --dims 2 -a 8 -M 16 -o c.h5", "this 2-D transform needs about")
