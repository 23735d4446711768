import csv
import io
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.driver import noise, read, shell
from tests.files.formats.signal_of import refusal, samples

VALUES = np.round(1000 * noise(60, 2), 4)
TIMES = np.arange(60) / 250


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, encoding="utf-8"):
    Path("x.csv").write_bytes(text.encode(encoding))
    return "x.csv"


def lines(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (",", ","), (";", ","), ("\t", ","), (" ", ".")])
@pytest.mark.parametrize(
    ("encoding", "ending", "quoting"),
    [
        ("utf-8", "\n", csv.QUOTE_MINIMAL),
        ("utf-8-sig", "\r\n", csv.QUOTE_ALL),
        ("utf-16", "\r\n", csv.QUOTE_MINIMAL),
        ("utf-16-be", "\r", csv.QUOTE_MINIMAL),
        ("utf-32", "\n", csv.QUOTE_ALL),
        ("cp1252", "\r\r\n", csv.QUOTE_MINIMAL),
    ],
)
def test_dialects(monkeypatch, separator, decimal, encoding, ending, quoting):
    monkeypatch.setattr("gabor_cli.files.formats.text.lines._PART_BYTES", 701)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending)
    writer.writerows([["Run 7 of 2024"], [], ["Zeit", "Größe", "b"], ["µs", "°C", "V"]])
    writer.writerows([str(value).replace(".", decimal) for value in row] for row in np.c_[1e6 * TIMES, VALUES].round(4))
    values, rate, said = samples(saved(text.getvalue(), encoding))
    assert np.array_equal(values, VALUES)
    assert rate == 250
    assert "warning" not in said
    assert np.array_equal(samples("x.csv:größe")[0], VALUES[:, :1])


@pytest.mark.parametrize(
    ("text", "values", "rate"),
    [
        ("1.5\n-2\n3e2", [[1.5], [-2], [300]], None),
        ("1.5,2.5,3.5,4.5\n", [[1.5], [2.5], [3.5], [4.5]], None),
        ("1,05\n-2,5\n3\n", [[1.05], [-2.5], [3]], None),
        ("a,b\n1,5\n2,7\n", [[1, 5], [2, 7]], None),
        ("1,-5\n2,7\n", [[1, -5], [2, 7]], None),
        ("sep=;\na;b\n1.234,5;−2\n3;1 000,5\n", [[1234.5, -2], [3, 1000.5]], None),
        ('a,b\n"1,234.5",1.0D+01\n2,3\n', [[1234.5, 10], [2, 3]], None),
        ("# t x\n  0.0   1.5\n  0.5  -2.5\n  1.0   3\n", [[1.5], [-2.5], [3]], 2),
        (",0,1\n0,1.5,2\n1,3.5,4\n2,5.5,6\n", [[1.5, 2], [3.5, 4], [5.5, 6]], None),
        ('"x"\n"1",0.5\n"2",0.25\n"3",2\n', [[0.5], [0.25], [2]], None),
        ('time_ms,x,note\n0,1,"two\nlines"\n\n,,\n2,3,ok\n4,5,\nEnd of data\n', [[1], [3], [5]], 500),
        ("X,CH1,Start,Increment,\nSequence,Volt,-1e-3,5e-06,\n0,0.5,\n1,0.25,\n2,1,\n", [[0.5], [0.25], [1]], 2e5),
        ("Model,Z9\nSample Interval,4e-9\nPoints,3\nCH1,CH2\n1,2\n3,4\n5,7\n", [[1, 2], [3, 4], [5, 7]], 2.5e8),
        ("# Sample rate: 2.5 kHz\n1\n2\n", [[1], [2]], 2500),
        ("Fs,N\n100,3\nx,y\n1,2\n3,4\n5,7\n", [[1, 2], [3, 4], [5, 7]], 100),
        ("x-axis,1,2\nsecond,Volt,Volt\n0,1,2\n+1.0E-03,3,4\n2E-03,5,7\n", [[1, 2], [3, 4], [5, 7]], 1000),
        ("Source,CH1\nSecond,Value\n0,1\n0.5,3\n1,2\n", [[1], [3], [2]], 2),
        ("Time [s]   Channel A\n0 1\n0.5 3\n1 2\n", [[1], [3], [2]], 2),
        ("'Elapsed time','II'\n'0:00.000',1\n'0:00.500',3\n'0:01.000',2\n", [[1], [3], [2]], 2),
        pytest.param("0\n" * 1300 + "0,5\n", [[0]] * 1300 + [[0.5]], None, id="a late decimal comma"),
        ("T (°C),p\n20,1\n21,2\n22,4\n", [[20, 1], [21, 2], [22, 4]], None),
        ("timestamp,x\n1700000000000,1\n1700000000020,2\n1700000000040,4\n", [[1], [2], [4]], 50),
        ("1+2i\n-3.5-1e-2i\n", [[1 + 2j], [-3.5 - 0.01j]], None),
        (" (1+2j)\n (3-4j)\n", [[1 + 2j], [3 - 4j]], None),
        ("# Sample rate: 10,000 Hz\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], 10000),
        ("Sample rate: 25,6 kHz\n1.5,2\n3,5.5\n", [[1.5, 2], [3, 5.5]], 25600),
        ("Sample rate: 48 000 Hz\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], 48000),
        ("Sample rate,2,kSPS\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], 2000),
        ("Sample rate,kHz,2.5\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], 2500),
        ("Sample rate,44,100\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], None),
        ("Sample rate,2,kilo\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], None),
        ("Sample interval,2,[ms]\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], 500),
        ("Sample Interval,2\nHorizontal Units,ms\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], 500),
        ("Time (sec.),x\n0,1\n0.5,3\n1,2\n", [[1], [3], [2]], 2),
        (",x\n0 days 23:59:59.500000,1\n1 days 00:00:00,3\n1 days 00:00:00.500000,2\n", [[1], [3], [2]], 2),
        ("x_min,x_max\n4,5\n2,3\n1,7\n0,2\n", [[4, 5], [2, 3], [1, 7], [0, 2]], None),
        ("; Sample Rate 2\n; Channels 1\n0 1\n0.5 3\n1 2\n1.5 7\n2 4\n", [[1], [3], [2], [7], [4]], 2),
        ("samples_per_second,8\na,b\n1,2\n3,5\n", [[1, 2], [3, 5]], 8),
        ("Time..ms.,x\n0,1\n2,3\n4,2\n", [[1], [3], [2]], 500),
        ("event,x\nstart,1\n" + ",2\n" * 70, [[1]] + [[2]] * 70, None),
        ("re,im\n1,2\n3,4\n", [[1 + 2j], [3 + 4j]], None),
    ],
)
def test_tables_as_programs_save_them(text, values, rate):
    found = samples(saved(text))
    assert found[0].tolist() == values
    assert found[1] == rate


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("0,7\n1,5\n2,1\n3,9\n4,4\n5,5\n", "column 1 keeps rising"),
        (lines(np.arange(30) ** 3, VALUES[:30, 0], separator=" "), "--time-column 1"),
        ("level\n1,5\n2,7\n", "one number with a decimal comma"),
        ("a\tb\n1,234\t5\n2,345\t6\n", "if it groups thousands"),
        ("x\n1\n\n2\n", "line 3"),
        ("x\n\n1\n2\n", "line 2"),
        ("\n1\n2\n", "line 1"),
        ("a,b\n,\n1,2\n3,5\n", "line 2"),
        ("0,1\n0.5,0.25\n-1.5,2.0\n", "pandas"),
        ("a,b\n1,2\n2,3\nc,d\n" + "4,5\n" * 9, "from line 2 on are above a header"),
        ("a,b\n1 V,2\n3 V,5\n", "'a' is not read"),
        ("t,x\n0,1\n1,2\n2,4\nTotal,7\n", "line 5"),
    ],
)
def test_what_could_be_meant_otherwise_is_warned_of(text, phrase):
    assert any(line.startswith("warning") and phrase in line for line in samples(saved(text))[2].splitlines())


@pytest.mark.parametrize("line", [2, 30, 61])
@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "1.2.3x", "1e999", "1,5"])
def test_a_faulty_cell_is_refused_with_its_line(line, cell):
    cells = [*VALUES[:, 1]]
    cells[line - 2] = cell
    assert f"line {line}," in refusal(saved("t,a,b\n" + lines(TIMES, VALUES[:, 0], cells)))


@pytest.mark.parametrize("text", ["t,x\nabout 0,1\n1,2\n2,3\n", "x\n(1.5)\n2.5\n3.5\n", "x\n１.５\n2.5\n3.5\n"])
def test_a_slip_in_the_first_row_does_not_make_it_a_title(text):
    assert "line 2," in refusal(saved(text))


@pytest.mark.parametrize("line", [2, 3])
def test_a_missing_value_in_a_single_column_is_refused(line):
    cells = ["x", "1.5", "2.5", "3.5"]
    cells[line - 1] = '""'
    assert f"no value in line {line}," in refusal(saved(lines(cells)))


def test_settings_beside_the_first_rows_give_the_rate():
    settings = ["Record Length,3.0e+02,", "Sample Interval,4.0e-03,", "Source,CH1,"] + [",,"] * 297
    values, rate, _ = samples(saved(lines(settings, np.arange(-100, 200) / 250, [*VALUES[:, 0]] * 5)))
    assert np.array_equal(values[:, 0], np.tile(VALUES[:, 0], 5))
    assert rate == 250


@pytest.mark.parametrize("header", ["time,a,time,b", "time,a,time.1,b", "Time A (s),a,Time B (s),b"])
def test_each_channel_keeps_the_time_column_on_its_left(header):
    saved(f"{header}\n" + lines(TIMES, VALUES[:, 0], 2 * TIMES, VALUES[:, 1]))
    assert samples("x.csv:a")[1] == 250
    assert samples("x.csv:b")[1] == 125
    assert "columns 1 and 3" in refusal("x.csv")
    saved(f"{header}\n" + lines(TIMES, VALUES[:, 0], TIMES, VALUES[:, 1]))
    assert np.array_equal(samples("x.csv")[0], VALUES)


def test_columns_are_picked_by_name_or_number():
    saved("time (s),left [V],right,site\n" + lines(TIMES + 2, *VALUES.T, ["roof"] * 60))
    assert "not read: 'site'" in samples("x.csv")[2]
    assert "it begins at 2.0 s" in samples("x.csv")[2]
    for member, columns in (("left", [0]), ("3", [1]), ("right,2", [1, 0])):
        values, rate, _ = samples(f"x.csv:{member}")
        assert np.array_equal(values, VALUES[:, columns])
        assert rate == 250
    assert np.array_equal(samples("x.csv", iq=True)[0][:, 0], VALUES @ [1, 1j])
    assert all("'right'" in refusal(f"x.csv:{member}") for member in ("0", "site", "middle"))


@pytest.mark.parametrize(
    ("rate", "form", "start"),
    [
        (44100, "%.6f", 0),
        (44100, "%.3f", 0),
        (48000, "%g", 10),
        (256, "%.3f", 0),
        (800, "%.3f", 0),
        (1024, "%.3f", 0),
        (360, "%.4e", -5),
        (1000, "%.6f", 1.7e9),
        (1 / 0.003, "%.3f", 0),
    ],
)
def test_rounded_times_give_the_rate(rate, form, start):
    times = [form % time for time in start + np.arange(20000) / rate]
    assert samples(saved("time,x\n" + lines(times, [1] * 20000)))[1] == rate


@pytest.mark.parametrize(("rate", "form"), [(1000, "%.3f"), (500, "%.3f"), (44100, "%.6f"), (100, "%g"), (1, "%d")])
@pytest.mark.parametrize("row", [1, 150, 298])
@pytest.mark.parametrize("fault", ["lost", "doubled", "pause"])
def test_uneven_steps_are_refused_with_the_line(rate, form, row, fault):
    index = np.arange(300)
    index[row:] += {"lost": 1, "doubled": -1, "pause": 5000}[fault]
    saved("time,x\n" + lines([form % time for time in index / rate], [1] * 300))
    assert f"line {row + 2} " in refusal("x.csv")
    _, found, said = samples("x.csv", rate=7.0)
    assert found == 7
    assert "uneven" in said


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%dT%H:%M:%S.%f+02:00",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%d/%m/%y;%H:%M:%S.%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%H:%M:%S.%f",
        "%M:%S.%f",
    ],
)
def test_timestamps_across_midnight(form):
    stamps = [(datetime(2024, 3, 4, 23, 59, 59) + timedelta(seconds=row / 25)).strftime(form) for row in range(60)]
    values, rate, said = samples(saved(lines(stamps, *VALUES.T, separator=";")))
    assert np.array_equal(values, VALUES)
    assert rate == 25
    assert "begins at" in said
    del stamps[40]
    assert "line 41 " in refusal(saved(lines(stamps, VALUES[1:, 0], separator=";")))


def test_timestamps_whose_zone_changes_stay_even():
    zones = [timezone(timedelta(minutes=minutes)) for minutes in (120, 60, -210, 345, 0)]
    times = (datetime(2024, 10, 27, 0, 59, tzinfo=UTC) + timedelta(seconds=4 * row) for row in range(60))
    stamps = [time.astimezone(zones[row // 12]).isoformat() for row, time in enumerate(times)]
    assert samples(saved(lines(stamps, VALUES[:, 0])))[1] == 0.25


def test_written_times_run_on_through_blocks_from_the_start_of_an_excerpt(gabor, blocks, monkeypatch):
    monkeypatch.setattr("gabor_cli.files.formats.csv._WRITTEN_CELLS", 21)
    np.save("x.npy", values := noise(700, 2))
    gabor("dgt x.npy --rate 50 --time 2: -M 16 -o c.h5")("idgt c.h5 -o y.csv")
    table = np.loadtxt("y.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table[:, 0], np.arange(100, 700) / 50)
    assert np.allclose(table[:, 1:], values[100:], rtol=0, atol=1e-12)


@pytest.mark.parametrize(("ending", "rate"), [("csv", None), ("tsv", 44100.0), ("csv", 1234.5678901234567)])
@pytest.mark.parametrize("values", [noise(300), noise(5, 9), noise(40, 2, complex=True), noise(1)], ids=np.shape)
def test_a_signal_that_we_write_reads_back(gabor, ending, rate, values):
    np.save("x.npy", values)
    flags = f"--time-axis 0 --rate {rate!r}" if rate else "--time-axis 0"
    gabor(f"zak x.npy -a 1 {flags} -o c.h5")(f"zak --inverse c.h5 -o y.{ending}")("zak --inverse c.h5 -o y.h5")
    right = read("y.h5", "signal")
    found, found_rate, said = samples(f"y.{ending}")
    assert np.array_equal(found, right)
    assert found_rate == rate
    assert "warning" not in said
    if len(values) > 1:
        table = np.loadtxt(f"y.{ending}", delimiter="," if ending == "csv" else "\t", skiprows=1, ndmin=2)
        assert np.array_equal(table[:, 1:] if rate else table, right.view(float))


def test_csv_serves_wherever_an_array_does(gabor):
    for name, values in (("w", np.hanning(64)), ("p", [[0, 0, 1, 0], [1e-3, 2, 0.5, 0.1]]), ("m", noise(1, 33))):
        np.save(f"{name}.npy", values)
        np.savetxt(f"{name}.csv", values, delimiter=",")
        gabor(f"compare {name}.npy {name}.csv --tolerance 0")
    for ending in ("npy", "csv"):
        gabor(f"multiply stereo.wav -M 64 -w w.{ending} --mask m.{ending} -o {ending}.h5")
    gabor("compare npy.h5 csv.h5 --tolerance 0")
    saved("delay (s),doppler (Hz),real,imag\n" + Path("p.csv").read_text())
    gabor("compare p.npy x.csv --tolerance 0")
    saved("t,a,b\n" + lines(TIMES, *VALUES.T))
    report = gabor.json("info x.csv")
    assert (report["format"], report["channels"], report["sample_rate"]) == ("csv", 2, 250)
    shell("cat x.csv | gabor compare -- -:b x.csv:3")


def test_text_that_is_no_table_is_named():
    assert "Git LFS pointer" in refusal(saved("version https://git-lfs.github.com/spec/v1\nsize 12345\n"))
    assert "web page" in refusal(saved("<html>\n404\n</html>\n"))


def test_limits():
    assert "longer than 1048576" in refusal(saved("1.5," * 400_000))
    assert "limit is 16384" in refusal(saved("1.5," * 20_000))
    assert "first 1000 lines" in refusal(saved("title\n" * 1100 + "1\n2\n"))
    assert "not closed" in refusal(saved('x,note\n1,a\n2,"b\n3,c\n4,d\n'))


PIECES = [
    *'0179.,;\t -+eE"#:/\n\n\r',
    "time",
    "t,x\n",
    "1.5",
    "2024-01-02",
    "12:00:01",
    "nan",
    "µs",
    "i",
    "1,2\n",
    "\0",
]


@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=40))
def test_any_text_is_read_or_refused(pieces):
    message = refusal(saved("".join(pieces)))
    assert message is None or message.startswith("x.csv")


@given(st.integers(0, 250), st.integers(0, 3), st.sampled_from(PIECES), st.sampled_from([",", ";", " "]))
def test_numpy_and_the_reader_of_single_cells_agree_on_a_changed_table(at, removed, piece, separator):
    text = lines(["t", *TIMES[:12]], ["a", *VALUES[:12, 0]], ["b", *VALUES[:12, 1]], separator=separator)
    saved(text[:at] + piece + text[at + removed :])
    quick = refusal("x.csv") or samples("x.csv")[0].tolist()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gabor_cli.files.formats.text.body.Body._regular_part", lambda *_: None)
        assert quick == (refusal("x.csv") or samples("x.csv")[0].tolist())
