import numpy as np
import pytest
from scipy import signal

from gabor_cli.engine.windows.measures import figures_of_merit
from gabor_cli.engine.windows.window import Window


@pytest.mark.parametrize(
    ("name", "bandwidth", "sidelobe", "loss"),
    [
        ("boxcar", 1.0, -13.26, 3.92),
        ("hann", 1.5, -31.47, 1.42),
        ("hamming", 1.3628, -42.67, 1.75),
        ("blackmanharris", 2.0044, -92.01, 0.83),
        ("flattop", 3.7702, -93.02, 0.01),
    ],
)
def test_the_figures_of_the_classic_windows(name, bandwidth, sidelobe, loss):
    figures = figures_of_merit(Window.from_centred(3 * signal.get_window(name, 1024)))
    assert figures["noise_bandwidth_bins"] == pytest.approx(bandwidth, abs=1e-4)
    assert figures["noise_bandwidth"] == pytest.approx(bandwidth / 1024, rel=1e-4)
    assert figures["highest_sidelobe_db"] == pytest.approx(sidelobe, abs=0.02)
    assert figures["scalloping_loss_db"] == pytest.approx(loss, abs=0.005)


@pytest.mark.filterwarnings("ignore:This window is not suitable")
@pytest.mark.parametrize("level", [30, 77.7, 150])
def test_the_sidelobes_of_a_chebyshev_window_are_at_its_level(level):
    figures = figures_of_merit(Window.from_centred(signal.windows.chebwin(101, level)))
    assert figures["highest_sidelobe_db"] == pytest.approx(-level, abs=0.01)


def test_figures_that_a_window_lacks_are_none():
    times = np.arange(-60, 61) / 15
    assert figures_of_merit(Window.from_centred(np.exp(-np.pi * times**2)))["highest_sidelobe_db"] is None
    assert set(figures_of_merit(Window.from_centred(times * np.exp(-np.pi * times**2))).values()) == {None}
    assert figures_of_merit(Window(np.ones(1)))["highest_sidelobe_db"] is None
