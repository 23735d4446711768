"""ofdm and propagate on many inputs."""

from pathlib import Path

import numpy as np

from tests.driver import error, noise


def test_ofdm_gives_each_matrix_what_it_gets_alone(gabor):
    for name, gain in (("a", 0.1), ("b", 0.6)):
        gabor(
            f"channel-matrix --path 0,0,1 --path 0.3,0,{gain} --symbol-period 1 --carriers 3 --symbols 2 -o {name}.h5"
        )
    flags = "--snr 5 --blocks 10"
    line = f"ofdm a.h5 b.h5 {flags} -o out/{{stem}}.npy --update"
    gabor(line)
    for name in "ab":
        gabor(f"ofdm {name}.h5 {flags} -o alone.npy")
        assert np.array_equal(np.load(f"out/{name}.npy"), np.load("alone.npy"))
    gabor(line)
    assert "0 written, 2 up to date" in gabor.err
    gabor(f"{line} --qam 16")
    assert "2 written" in gabor.err
    gabor.fails("ofdm a.h5 b.h5", "template", status=2)


def test_update_sees_the_file_of_the_channel(gabor):
    np.save("x.npy", noise(50))
    for gain, summary in ((2, "1 written"), (None, "1 up to date"), (3, "1 written")):
        if gain:
            np.save("paths.npy", [[0.0, 0, gain, 0]])
        gabor("propagate x.npy --rate 1 --paths paths.npy -o y.npy --update")
        assert summary in gabor.err
    assert error(np.load("y.npy"), 3 * noise(50)) < 1e-14


def test_a_worker_in_another_folder_finds_the_file_of_the_channel(gabor, monkeypatch):
    def run_elsewhere(address, work, calls):
        with monkeypatch.context() as patch:
            patch.chdir("elsewhere")
            return [work(*arguments) for arguments in calls]

    monkeypatch.setattr("gabor_cli.jobs.cluster.run_on_cluster", run_elsewhere)
    Path("elsewhere").mkdir()
    np.save("x.npy", noise(50))
    np.save("paths.npy", [[0.0, 0, 2, 0]])
    gabor("propagate x.npy --rate 1 --paths paths.npy -o y.npy --scheduler unused")
    assert error(np.load("y.npy"), 2 * noise(50)) < 1e-14
