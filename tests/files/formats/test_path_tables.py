import numpy as np
import pytest

from gabor_cli.errors import GaborError
from gabor_cli.files.channels import read_paths
from gabor_cli.system import feedback
from tests.files.formats.test_csv import lines, saved

pytestmark = pytest.mark.usefixtures("gabor")

COLUMNS = {"d": [3, 0, 1], "f": [1, -2, 0.5], "r": [1, 0.5, 0], "i": [0, 0.1, 0.2], "n": [1, 2, 3]}


def paths_in(header, order="dfri", rows=3, dims=1):
    with feedback.listening(listener := feedback.Listener()):
        paths = read_paths(saved(header + lines(*(COLUMNS[key][:rows] for key in order))), dims)
    return paths, [text for level, text in listener.messages if level == "warning"]


@pytest.mark.parametrize(
    ("header", "order"),
    [
        ("delay (us),Doppler [kHz],re,im", "dfri"),
        ("tau,nu,real,imag\nµs,kHz,-,-", "dfri"),
        ("delay (us),doppler (kHz),re,im\n-,-,-,-", "dfri"),
        ("delay_us,doppler_khz,h_im,h_re", "dfir"),
        ("pathDelayUs,DopplerShift_kHz,Q,I", "dfir"),
        ("Delay..us.,Doppler..kHz.,Im(h),Re(h)", "dfir"),
        ("quadrature,In-phase,dopplerkHz,delayus", "irfd"),
        ("path,delay_us,doppler_khz,amplitude_re,amplitude_im", "ndfri"),
        (",delay/us,doppler/kHz,gain_real,gain_imag", "ndfri"),
    ],
)
@pytest.mark.parametrize("rows", [1, 3])
def test_headings_give_the_order_and_the_units(header, order, rows):
    (paths,), warnings = paths_in(f"{header}\n", order, rows)
    assert paths.delays == pytest.approx(np.array([3e-6, 0, 1e-6])[:rows], rel=1e-15, abs=0)
    assert paths.dopplers.tolist() == [1000, -2000, 500][:rows]
    assert paths.gains.tolist() == [1, 0.5 + 0.1j, 0.2j][:rows]
    assert not warnings


def test_each_axis_takes_its_columns_in_turn():
    (x, y), warnings = paths_in("delay_x,doppler_x,delay_y,doppler_y,re,im\n", "dfnrri", dims=2)
    assert [own.tolist() for own in (x.delays, x.dopplers, y.delays, y.dopplers)] == [COLUMNS[key] for key in "dfnr"]
    assert not warnings


@pytest.mark.parametrize(
    ("header", "order", "warned"),
    [("", "dfri", 0), ("", "ndfri", 0), ("delay,doppler,a,b\n", "dfri", 2), ("delay_ticks,doppler,re,im\n", "dfri", 1)],
)
def test_headings_that_say_nothing_are_warned_of(header, order, warned):
    (paths,), warnings = paths_in(header, order)
    assert (paths.delays.tolist(), paths.gains.imag.tolist()) == (COLUMNS["d"], COLUMNS["i"])
    assert len(warnings) == warned


@pytest.mark.parametrize(
    ("header", "phrase"),
    [
        ("delay,doppler,gain (dB),phase", "'db'"),
        ("delay,doppler,amplitude,phi", "'amplitude'"),
        ("delay (samples),doppler,re,im", "'samples'"),
        ("delay_samples,doppler,re,im", "'samples'"),
        ("delay,doppler (ms),re,im", "'ms'"),
        ("delay,velocity_mps,re,im", "'velocity'"),
        ("delay,normalized_doppler,re,im", "'normalized'"),
        ("delay,tau,re,im", "a delay too many"),
    ],
)
def test_another_quantity_or_unit_is_refused(header, phrase):
    with pytest.raises(GaborError, match=f"{phrase}.*in this order"):
        paths_in(f"{header}\n")


def test_a_faulty_table_of_paths_names_no_flag_for_signals():
    with pytest.raises(GaborError, match="line 3") as refused:
        read_paths(saved("delay,doppler,re,im\n0,1,2,3\n4,NaN,6,7\n0,1,2,3\n"), 1)
    assert "--" not in str(refused.value)
