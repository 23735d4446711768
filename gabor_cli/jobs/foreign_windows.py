"""Named windows as SciPy, librosa and PyTorch sample them, for the results that must equal theirs."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.engine.windows.window import Window
from gabor_cli.jobs.window_choice import WindowChoice, gabor_setting


def periodic_window(choice: WindowChoice, bins: int, hop: int | None = None) -> Window:
    """SciPy's periodic window. At an odd length its peak lies between two samples, where norm=peak makes it 1."""
    setting = gabor_setting(hop or max(bins // 4, 1), bins, None)
    spec = choice.source
    window = choice.build(setting)
    if not (isinstance(spec, WindowSpec) and spec.is_finite and len(window) % 2 and "center" not in spec.options):
        return window
    window = Window(np.roll(choice.build(replace(setting, symmetry="half")).samples, 1))
    if spec.options.get("norm") != "peak":
        return window
    twice_as_fine = replace(spec, options=spec.options | {"length": 2 * len(window)})
    return window.scaled(replace(choice, source=twice_as_fine).build(setting).samples[1::2].max())


def with_unit_peak(choice: WindowChoice) -> WindowChoice:
    """The choice with norm=peak, if it is a name that states no norm."""
    spec = choice.source
    if not isinstance(spec, WindowSpec) or "norm" in spec.options:
        return choice
    return WindowChoice(f"{choice.text},norm=peak", replace(spec, options=spec.options | {"norm": "peak"}))
