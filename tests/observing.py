"""See what a command reports or draws."""

from unittest import mock

import numpy as np
import pytest

from gabor_cli.plots.canvas import Page


def assert_figures(report, expected, rel=1e-9):
    """The report has each of these keys with this value. It may have others."""
    for key, value in expected.items():
        if isinstance(value, float | np.ndarray):
            assert report[key] == pytest.approx(value, rel=rel, abs=0), key
        else:
            assert report[key] == value, key


def without_rendering():
    """A context in which figures are built but not rendered, which is most of a plot's cost. It gives the mock."""
    return mock.patch.object(Page, "_saved", autospec=True, return_value=b"picture")


def drawn(gabor, arguments):
    """The figure of `gabor plot`, which is not rendered."""
    with without_rendering() as save:
        gabor(f"plot {arguments} -o picture.png")
    return save.call_args.args[1]


def images(figure):
    return [image for axes in figure.axes for image in axes.images]


def hertz_at(axes, heights):
    """The frequencies at these heights, from 0 to 1, of a plane with a logarithmic axis, as its ticks tell."""
    ticks = [float(label.get_text().replace("k", "e3")) for label in axes.get_yticklabels()]
    return np.exp(np.polyval(np.polyfit(axes.get_yticks(), np.log(ticks), 1), heights))


def logarithmic_plane(figure):
    """The levels (rows, columns) of the first panel, and the edges of its columns and of its rows."""
    image = images(figure)[0]
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    hertz = hertz_at(image.axes, np.linspace(bottom, top, rows + 1))
    return np.asarray(image.get_array()), np.linspace(left, right, columns + 1), hertz


def assert_curve(line, x, y, tolerance=1e-9):
    np.testing.assert_allclose(line.get_xdata(), x, rtol=1e-12, atol=1e-15)
    np.testing.assert_allclose(line.get_ydata(), y, rtol=tolerance, atol=tolerance)


def assert_levels(colours, magnitudes, range_db, peak=None):
    """The colours span `range_db` down from the peak, and show these magnitudes. Lower ones look alike."""
    bottom, top = colours.get_clim()
    assert top - bottom == pytest.approx(range_db)
    ratios = np.maximum(magnitudes / (peak or magnitudes.max()), 10 ** (-range_db / 20))
    shown = np.maximum(np.asarray(colours.get_array()), bottom) - top
    assert shown.shape == ratios.shape
    np.testing.assert_allclose(shown, 20 * np.log10(ratios), atol=1e-6)
