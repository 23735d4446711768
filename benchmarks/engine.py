"""Arrays in memory to arrays in memory, against the peers' functions."""

from contextlib import nullcontext
from functools import partial
from unittest import mock

import numpy as np

from benchmarks import scripts
from benchmarks.measure import installed, race_calls, require_same, table
from gabor_cli.engine.frames.canonical import dual_windows, tight_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.streams.threads import using_threads
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows import memo
from gabor_cli.engine.windows.window import Window
from gabor_cli.jobs.window_choice import choose_window, gabor_setting
from gabor_cli.system.limits import usable_cores

LENGTH = 2_949_120
HOP, BINS = scripts.HOP, scripts.BINS
INNER_FRAMES = slice(8, LENGTH // HOP - 8)
_WITHOUT_FAST = mock.patch.object(fft, "_ducc", type(None))  # a callable that returns None, at no cost


def _transform(window, hop=HOP, bins=BINS, phase="freqinv"):
    return GaborTransform(Grid.periodic(hop, bins, LENGTH, LENGTH), (window,), phase, not window.is_complex)


def analyze(signal, window, **settings):
    return collect(_transform(window, **settings).analyze(from_array(signal[None])))[0]


def synthesize(coefficients, window, **settings):
    return collect(_transform(window, **settings).synthesize(from_array(coefficients[None]), [window]))[0]


def _with_backend(function, fast):
    memo._result.cache_clear()  # so that no run profits from an earlier one
    with using_threads(usable_cores()), nullcontext() if fast else _WITHOUT_FAST:
        return function()


def _row(name, own, peers, repeats):
    ours = {label: partial(_with_backend, own, label == "fast") for label in ("gabor", "fast")}
    times = race_calls(ours | peers, repeats)
    best = min(peers, key=times.get)
    return name, best, *(1e3 * times[key] for key in (best, *ours)), *(times[best] / times[key] for key in ours)


def _hann_cases(signal, names):
    window = Window.from_centred(scripts.HANN)
    for label, samples, tolerance in (("double", signal, 1e-12), ("single", signal.astype(np.float32), 1e-5)):
        able = [name for name in names if label == "double" or name != "ltfatpy"]
        peers = {name: partial(scripts.PEERS[name], samples) for name in able}
        for name, peer in peers.items():
            expected = analyze(samples, window, phase=scripts.PHASES[name])
            require_same(name, peer()[INNER_FRAMES], expected[INNER_FRAMES], tolerance)
        yield f"Hann analysis, {label}", partial(analyze, samples, window), peers
    dual = dual_windows([window], System(HOP, BINS), LENGTH)[0]
    plain, framed = analyze(signal, window), analyze(signal, window, phase="frame")
    peers = {}
    if "ltfatpy" in names:
        from ltfatpy import idgtreal

        peers["ltfatpy"] = lambda: idgtreal(plain.T, dual.samples, HOP, BINS)[0]
    if "librosa" in names:
        from librosa import istft

        peers["librosa"] = partial(istft, framed.T, hop_length=HOP, window=scripts.HANN, length=LENGTH)
    if "torch" in names:
        import torch

        arguments = (torch.from_numpy(framed.T), BINS, HOP, BINS, torch.from_numpy(scripts.HANN))
        peers["torch"] = lambda: torch.istft(*arguments).numpy()
    own, inner = partial(synthesize, plain, dual), slice(2 * BINS, LENGTH - 2 * BINS)
    for name, peer in peers.items():
        require_same(name, peer()[inner], own()[inner])
    if peers:
        yield "Hann synthesis, double", own, peers


def _long_window_cases(signal, generator):
    import ltfatpy

    def gaussian(hop, bins):
        return choose_window("gauss").build(gabor_setting(hop, bins, LENGTH))

    def canonical(solve, window):
        return solve([window], System(768, 1024), LENGTH)[0].periodized(LENGTH)

    matched, wide = gaussian(HOP, BINS), gaussian(768, 1024)
    long, values = (generator.standard_normal(2 * LENGTH).view(complex) for _ in range(2))
    full = matched.periodized(LENGTH)
    cases = {
        "Matched Gaussian analysis": (
            partial(analyze, signal, matched),
            lambda: ltfatpy.dgtreal(signal, full, HOP, BINS)[0].T,
        ),
        "Long complex window, DGT": (
            partial(analyze, values, Window(long), hop=768, bins=1024),
            lambda: ltfatpy.dgt(values, long, 768, 1024)[0].T,
        ),
    }
    for label, window in (("Long complex window", Window(long)), ("Matched Gaussian", wide)):
        for name, solve, peer in (("dual", dual_windows, ltfatpy.gabdual), ("tight", tight_windows, ltfatpy.gabtight)):
            cases[f"{label}, {name}"] = (
                partial(canonical, solve, window),
                partial(peer, window.periodized(LENGTH), 768, 1024, LENGTH),
            )
    for name, (own, peer) in cases.items():
        require_same("ltfatpy", peer(), own(), 1e-8)
        yield name, own, {"ltfatpy": peer}


def run(folder, repeats):
    generator, names = np.random.default_rng(0), installed(*scripts.PEERS)
    signal = generator.standard_normal(LENGTH)
    cases = [*_hann_cases(signal, names), *(_long_window_cases(signal, generator) if "ltfatpy" in names else ())]
    headings = ("", "fastest peer", "peer, ms", "gabor, ms", "with fast, ms", "speed-up", "with fast")
    table(f"In memory, {LENGTH} samples", headings, (_row(*case, repeats) for case in cases))
