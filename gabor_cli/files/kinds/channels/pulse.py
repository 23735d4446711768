"""A designed pair of pulses: /pulse and /receiver as samples, and /waveform, which holds them exactly."""

from math import ceil
from typing import Any

import numpy as np

from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, axis
from gabor_cli.files.kinds.channels.waveforms import read_waveform, waveform_group
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.table import open_result

KIND = Kind(
    "pulse",
    main="pulse",
    attributes=(
        *("expected_sir_db", "expected_sinr_db", "out_of_band_db", "esn0_db", "floor_sir_db", "channel"),
        *("symbol_period", "carrier_spacing", "density", "span", "timing", "seed", "sample_rate"),
    ),
    next_step="use it with gabor channel-matrix --pulse",
)
_SAMPLES_PER_PERIOD = 64  # 1/F


def design_result(waveform: Waveform, attrs: dict[str, Any]) -> Result:
    """The result that holds a designed pulse and its receiver.

    The samples are values of the functions of unit energy, and the receiver's times include its timing.
    """
    rate = _SAMPLES_PER_PERIOD * waveform.grid.spacing
    reach = ceil(waveform.pulse.knots[-1] * rate)
    times = np.arange(-reach, reach + 1) / rate
    datasets = {
        "pulse": Dataset(waveform.pulse(times), ("pulse_time",)),
        "pulse_time": axis(times, "s"),
        "receiver": Dataset(waveform.receiver(times), ("receiver_time",)),
        "receiver_time": axis(times + waveform.timing, "s"),
    }
    exact, groups = waveform_group("waveform", waveform)
    return KIND.result(attrs | {"sample_rate": rate}, datasets | exact, groups=groups, remedy="use a shorter --span")


def read_design(source: Source) -> Waveform:
    """Read the waveform that `gabor pulse` designed, on a grid of one symbol."""
    return read_waveform(open_result(source, KIND.name, wanted="the result of gabor pulse"), "waveform")
