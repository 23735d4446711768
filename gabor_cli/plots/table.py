"""The table of figures: for each kind of file, a module and the name of a `Chart` in it."""

from importlib import import_module

from gabor_cli.errors import missing_extra
from gabor_cli.files.kinds.table import COEFFICIENT_KINDS
from gabor_cli.plots.chart import Chart

FIGURES = dict.fromkeys(("signal", *COEFFICIENT_KINDS), "plane_sources.COEFFICIENTS") | {
    "spectrogram": "plane_sources.COEFFICIENTS",
    "reassigned": "reassigned.FIGURE",
    "cqt": "constant_q.FIGURE",
    "zak": "plane_sources.ZAK",
    "peaks": "plane_sources.PEAKS",
    "spectrum": "spectra.FIGURE",
    "bands": "bands.FIGURE",
    "window": "windows.WINDOWS",
    "framebounds": "windows.WINDOWS",
    "whframe": "windows.REAL_FRAME",
    "continuous-window": "windows.FUNCTIONS",
    "channel-matrix": "channels.FIGURE",
    "ofdm": "error_rates.FIGURE",
    "pulse": "pulses.FIGURE",
}


def chart_for(kind: str) -> Chart:
    """A kind from a later release gets the figure of a signal, which refuses it by name."""
    module, name = FIGURES.get(kind, FIGURES["signal"]).split(".")
    try:
        chart: Chart = getattr(import_module(f"gabor_cli.plots.{module}"), name)
    except ModuleNotFoundError as error:
        if str(error.name).startswith("matplotlib"):
            raise missing_extra(f"the figure of a '{kind}', which only -o can take,", "plot") from None
        raise
    return chart
