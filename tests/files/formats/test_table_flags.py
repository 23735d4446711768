"""The flags by which a user settles how a table is read, and at which rate."""

from datetime import datetime, timedelta
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import netcdf_file, savemat

from tests.driver import noise, read
from tests.files.formats.signal_of import refusal, samples
from tests.files.formats.test_csv import TIMES, VALUES, lines, saved

pytestmark = pytest.mark.usefixtures("gabor")

UNEVEN = 3 + np.cumsum(np.random.default_rng(1).uniform(0.2, 2, 60)) / 250
LABVIEW = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/03/04\n***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nSamples\t60\t60\t\nX_Dimension\tTime\tTime\t\nX0\t0.0E+0\t0.0E+0\t\n"
    "Delta_X\t3.333333E-5\t3.333333E-5\t\n***End_of_Header***\t\t\t\n"
)


def on_grid(times, values, rate):
    grid = times[0] + np.arange(int((times[-1] - times[0]) * rate + 1e-9) + 1) / rate
    return np.stack([np.interp(grid, times, column) for column in values.T], axis=1)


def assert_close(found, right):
    np.testing.assert_allclose(found, right, rtol=0, atol=1e-7, strict=True)


def test_the_rate_flag_settles_between_the_rates_of_a_file():
    savemat("b.mat", {"fs": 10.0, "bearing": {"rate": 25.0, "gs": noise(50), "sr": 48828.0}})
    _, rate, said = samples("b.mat")
    assert rate == 25
    assert "--rate 48828" in said
    for own in (25, 48828, 10):
        assert samples("b.mat", rate=own)[1:] == (own, "")
    _, rate, said = samples("b.mat", rate=1000)
    assert rate == 25
    assert "--force-rate" in said
    saved("# fs = 200 Hz\ntime (s),x\n" + lines(TIMES, VALUES[:, 0]))
    assert [samples("x.csv", rate=rate)[1] for rate in (None, 200, 250)] == [250, 200, 250]


@pytest.mark.parametrize("ending", ["wav", "flac", "h5", "csv", "sigmf-meta"])
def test_a_forced_rate_is_the_clock_of_an_excerpt(gabor, ending):
    gabor("dgt stereo.wav -o c.h5")(f"idgt c.h5 -o y.{ending}")
    values, rate, said = samples(f"y.{ending}", force_rate=100, time=(20, 30))
    assert np.array_equal(values, samples(f"y.{ending}")[0][2000:3000])
    assert rate == 100
    assert "8000 Hz is replaced" in said


def test_a_forced_rate_does_not_hide_a_time_column_that_is_read_as_a_channel():
    assert "--time-column 1" in samples(saved(lines(TIMES, VALUES[:, 0])), force_rate=9)[2]


def test_a_forced_rate_is_for_signals_only(gabor):
    gabor("dgt stereo.wav --force-rate 4k -o c.h5")
    assert gabor.json("info c.h5")["sample_rate"] == 4000
    gabor.fails("info c.h5 --force-rate 1k", "--force-rate", status=2)
    gabor.fails("peaks c.h5 --force-rate 1k", "--force-rate", status=2)
    gabor.fails("info stereo.wav --rate 1k --force-rate 1k", "keep one", status=2)


@pytest.mark.parametrize(
    "flags", ["--skip-rows 0", "--separator tab", "--decimal ,", "--time-column t", "--interpolate 1k"]
)
@pytest.mark.parametrize("name", ["stereo.wav", "radio.npy"])
def test_a_flag_for_tables_is_not_ignored_in_silence(gabor, name, flags):
    assert f"{flags.split()[0]} is ignored" in gabor(f"info {name} {flags}").err


@pytest.mark.parametrize(
    ("text", "hints", "values", "rate"),
    [
        ("7,8\n9,10\nclock,x\n5,1\n5.5,3\n", {"skip_rows": 2, "time_column": "clock"}, [[1], [3]], 2),
        pytest.param("title\n" * 1500 + "1\n2\n", {"skip_rows": 1500}, [[1], [2]], None, id="many titles"),
        ("1:2.5\n3:4.5\n", {"separator": ":"}, [[1, 2.5], [3, 4.5]], None),
        ("level\n1,5\n2,7\n", {"separator": ","}, [[1, 5], [2, 7]], None),
        ("1,5\n2,7\n", {"decimal": ","}, [[1.5], [2.7]], None),
        ("a\tb\n1,234\t5\n2,345\t6\n", {"decimal": "."}, [[1234, 5], [2345, 6]], None),
        ("t,p\n20,1\n21,2\n23,4\n", {"time_column": "none"}, [[20, 1], [21, 2], [23, 4]], None),
        ("x,time\n1,0\n3,20\n2,40\n", {"time_column": "time (ms)"}, [[1], [3], [2]], 50),
        ("0 1 0 4\n0.5 3 0.5 6\n1 2 1 5\n", {"time_column": "1"}, [[1, 4], [3, 6], [2, 5]], 2),
        ("t,clock,x\n0,0,1\n1,0.5,3\n5,1,2\n", {"time_column": "clock"}, [[1], [3], [2]], 2),
    ],
)
def test_flags_override_what_would_be_guessed(monkeypatch, text, hints, values, rate):
    monkeypatch.setattr("gabor_cli.files.formats.text.lines._PART_BYTES", 7)
    found, found_rate, said = samples(saved(text), **hints)
    assert (found.tolist(), found_rate) == (values, rate)
    assert "warning" not in said


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("1~2\n3~4\n", "--separator"),
        ("a;b\n1.5;2.5\n2.5;3.5\n3.5;4,25\n", "--decimal ,"),
        ("a,b\n1.5,2\n2.5;3\n3.5,4\n4.5,1\n", "--separator"),
        ("t,x\nabout 0,1\n1,2\n2,3\n", "--skip-rows 2"),
        ("t,x\n0,1\n1,\n2,3\n", "--interpolate"),
        ("x\n1\nNaN\n3\n", "--time"),
        ("t,x\n0,1\n1,2\n2,3\n7,1\n", "--interpolate"),
        ("time,note\n0,a\n1,b\n", "--time-column none"),
    ],
)
def test_a_refusal_names_the_flag_that_helps(text, flag):
    assert flag in refusal(saved(text))


def test_labview_files():
    heading = "X_Value\tVoltage\tX_Value\tForce\tComment\n"
    values, rate, _ = samples(
        saved(LABVIEW + heading + lines(TIMES, VALUES[:, 0], TIMES, VALUES[:, 1], separator="\t"))
    )
    assert np.array_equal(values, VALUES)
    assert rate == 250
    values, rate, said = samples(
        saved(LABVIEW + "X_Value\ta\tb\tComment\n" + lines([""] * 60, *VALUES.T, separator="\t"))
    )
    assert np.array_equal(values, VALUES)
    assert rate is None
    assert said.endswith("--rate 30000")
    assert "warning" not in said
    one = LABVIEW + "X_Value\ta\tComment\n" + lines([""] * 60, VALUES[:, 0], separator="\t")
    assert np.array_equal(samples(saved(one))[0], VALUES[:, :1])


@pytest.mark.parametrize("rate", [7, 250, 3000])
@pytest.mark.parametrize(("heading", "scale"), [("time", 1), ("time (ms)", 1000)])
def test_interpolation_is_numpys(blocks, heading, scale, rate):
    values, found, said = samples(saved(f"{heading},a,b\n" + lines(scale * UNEVEN, *VALUES.T)), interpolate=rate)
    assert_close(values, on_grid(UNEVEN, VALUES, rate))
    assert found == rate
    assert f"{np.diff(UNEVEN).max():.6g} s, before line {np.diff(UNEVEN).argmax() + 3}" in said
    assert ("aliases" in said) == (rate == 7)


@settings(max_examples=20)
@given(st.lists(st.integers(0, 9), min_size=1, max_size=50).filter(any), st.sampled_from([0.125, 1, 4]))
def test_interpolation_of_any_steps_and_complex_values(steps, rate):
    times = np.cumsum([5, *steps])
    parts = noise(len(times), 2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gabor_cli.engine.streams.stream._BLOCK_BYTES", 64)
        values, _, said = samples(saved("time (s),re,im\n" + lines(times, *parts.T)), interpolate=rate)
    assert_close(values[:, 0], on_grid(times, parts, rate) @ [1, 1j])
    assert ("repeat the time" in said) == (0 in steps)


def test_interpolation_bridges_missing_values_and_keeps_the_last_time():
    cells = [*VALUES[:, 0]]
    cells[20:22] = ["", "NaN"]
    values, _, said = samples(saved("time,a\n" + lines(TIMES + 1.7e9, cells)), interpolate=250)
    right = np.interp(TIMES, np.delete(TIMES, [20, 21]), np.delete(VALUES[:, 0], [20, 21]))
    assert np.abs(values[:, 0] - right).max() < 1e-4 * np.ptp(right)  # such times are rounded to 2e-7 s
    assert "2 rows lack a value, the first being line 22" in said


def test_what_cannot_be_interpolated():
    assert "goes back at line 4" in refusal(saved("time,x\n0,1\n2,2\n1,3\n3,4\n"), interpolate=1)
    assert "--time-column" in refusal(saved(lines(UNEVEN, VALUES[:, 0])), interpolate=1)
    assert "'time (ticks) (ms)'" in refusal(saved("time (ticks),x\n0,1\n2,2\n"), interpolate=1)
    times = UNEVEN + np.r_[0, np.full(58, 1e-4), 0]
    assert "columns 1 and 3" in refusal(saved("time,a,time,b\n" + lines(UNEVEN, TIMES, times, TIMES)), interpolate=1)


@pytest.mark.parametrize(("heading", "scale"), [("time (ms)", 10), ("# fs = 100 Hz\nindex", 1)])
def test_an_excerpt_beside_a_gap_keeps_the_clock(gabor, heading, scale):
    index = np.r_[0:25, 40:75]
    saved(f"{heading},a,b\n" + lines(scale * (index + 7), *VALUES.T))
    for span, rows in (((0.05, 0.25), slice(5, 25)), ((0.5, np.inf), slice(35, 60))):
        values, rate, said = samples("x.csv", time=span)
        assert np.array_equal(values, VALUES[rows])
        assert rate == 100
        assert "warning" not in said
    assert gabor.json("info x.csv --time 0.5:")["first_sample"] == 50
    assert "uneven" in refusal("x.csv", time=(0.1, 0.6))
    assert "uneven" in refusal("x.csv", time=(0.24, 0.41))


def test_a_missing_value_matters_only_within_the_excerpt():
    saved("t,a\n" + lines(TIMES, [*VALUES[:50, 0], "", *VALUES[51:, 0]]))
    assert np.array_equal(samples("x.csv", time=(0, 0.2))[0], VALUES[:50, :1])
    assert "sample 50 (0.2 s)" in refusal("x.csv", time=(0.1, 0.3))


@pytest.mark.parametrize("separator", [",", " "])
def test_a_last_line_cut_anywhere_is_left_out_with_a_warning(separator):
    rows = [[f"{value:.5e}" for value in row] for row in np.c_[TIMES, VALUES][:12]]
    text = lines(*zip(["t", "a", "b"], *rows, strict=True), separator=separator)
    last_start = text.rindex("\n", 0, -1) + 1
    whole = samples(saved(text[:-1]))[0]
    assert len(whole) == 12
    for cut in [text[:end] for end in range(last_start + 1, len(text) - 1)] + [text[: last_start + 15] + "\n"]:
        values, rate, said = samples(saved(cut))
        assert np.array_equal(values, whole[:-1])
        assert rate == 250
        assert "the last line, 13, is cut short" in said


def headset(times):
    stamps = [(datetime(2024, 3, 4) + timedelta(seconds=1 + time)).isoformat(" ", "milliseconds") for time in times]
    rows = np.arange(len(times))
    return saved("%Sample Rate = 250 Hz\nSample Index, EXG 0, Timestamp\n" + lines(rows % 256, rows % 7, stamps))


@pytest.mark.parametrize("delay", ["scattered", "in bursts"])
def test_a_stated_rate_wins_over_jitter_but_not_over_lost_rows(delay):
    def stamped(index):
        late = 0.1 * noise(len(index)) if delay == "scattered" else 11 - index % 12 + 0.1 * noise(len(index))
        return headset((index + late) / 250.05)

    _, rate, said = samples(stamped(np.arange(3000)))
    assert rate == 250
    assert "jitters" in said
    assert "warning" not in said
    lost = 1 if delay == "scattered" else 24
    for row in (3, 1000, 2990):
        assert "--interpolate" in refusal(stamped(np.r_[0:row, row + lost : 3000 + lost]))
    assert refusal(stamped(1.02 * np.arange(3000)))


def netcdf_3(times, units):
    with netcdf_file("x.nc", "w") as file:
        file.createDimension("sensor", 2)
        file.createDimension("time", len(times))
        axis = file.createVariable("time", "d", ("time",))
        axis[:], axis.units = times, units
        file.createVariable("level", "h", ("sensor", "time"))[:] = VALUES.T.astype(np.int16)


def netcdf_4(times, units):
    with h5py.File("x.nc", "w") as file:
        file["time"], file["level"] = times, VALUES.T.astype(np.int16)
        file["time"].attrs["units"] = units
        file["time"].make_scale()
        file["level"].dims[1].attach_scale(file["time"])


@pytest.mark.parametrize("write", [netcdf_3, netcdf_4])
def test_a_time_coordinate_is_used_on_request(gabor, write):
    write(100 + np.arange(60) / 6, "minutes since 2024-01-01 00:00")
    _, rate, said = samples("x.nc")
    assert rate is None
    assert said.endswith("give --time-column time")
    assert samples("x.nc", time_column="time")[1] == 0.1
    assert samples("x.nc", time_column="time (s)")[1] == 6
    assert samples("x.nc", time_column="none")[1:] == (None, "")
    write(UNEVEN, "s")
    assert "--interpolate" in refusal("x.nc", time_column="time")
    gabor("dgt x.nc --interpolate 300 -M 16 -o c.h5")("idgt c.h5 -o y.h5")
    assert_close(read("y.h5", "signal").reshape(-1), on_grid(UNEVEN, np.trunc(VALUES), 300).reshape(-1))


@pytest.mark.parametrize("command", ["spectrum", "peaks"])
def test_our_own_tables_are_no_signals(gabor, command):
    gabor(f"{command} stereo.wav -o a.csv")
    gabor.fails("dgt a.csv -o c.h5", "no signal", "--time-column none")
    assert gabor.json("info a.csv")["kind"] == "array"
    Path("b.csv").write_bytes(Path("a.csv").read_bytes())
    gabor("compare a.csv b.csv")("dgt a.csv --time-column none -o c.h5")
    gabor(f"{command} stereo.wav -M 256 -o b.csv")("compare a.csv b.csv", status=3)
