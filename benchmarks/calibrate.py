"""Fit the costs by which --algorithm auto chooses, and show what its choices lose."""

from functools import partial

import numpy as np
from scipy.optimize import nnls

from benchmarks.measure import race_calls, table
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import Lattice
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.streams.threads import using_threads
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.windows.window import Window
from gabor_cli.system.limits import usable_cores

LATTICES = [(512, 2048), (768, 1024), (64, 128), (18, 24), (8, 128), (160, 512), (45, 64)]
WRAPS = [2, 8, 32, 128]


def _analyze(signal, window, grid, algorithm):
    with using_threads(usable_cores()):
        collect(core.analysis(signal, window, grid, Modulation(not signal.is_complex), algorithm))


def run(folder, repeats):
    generator, terms, differences, losses = np.random.default_rng(0), [], [], []
    for (hop, bins), wraps, parts in ((l, w, p) for l in LATTICES for w in WRAPS for p in (1, 2)):
        length = Lattice.holding(hop, bins, 300_000).L
        grid, window = Grid.periodic(hop, bins, length, length), Window(generator.standard_normal(wraps * bins))
        signal = from_array(generator.standard_normal((1, parts * length)).view(float if parts == 1 else complex))
        calls = {name: partial(_analyze, signal, window, grid, name) for name in ("filterbank", "factorized")}
        times = race_calls(calls, repeats)
        weight = 1 / min(times.values())  # so that the fit is of relative errors, where the choice is close
        terms.append(np.array(core.operation_counts(grid, len(window))) * [1, -1, -1] * parts * weight)
        differences.append(1e9 * (times["filterbank"] - times["factorized"]) * weight)
        losses.append(times[core.choose_algorithm(grid, len(window), signal)] / min(times.values()))
    close = np.abs(differences) < 3e9
    fitted = nnls(np.array(terms)[close], np.array(differences)[close])[0]
    rows = [("in use", *map(float, core.COSTS)), ("fitted now", *map(float, fitted))]
    table("Costs of --algorithm auto, in ns", ("", "tap", "pass", "product"), rows)
    mean, worst = np.mean(losses), max(losses)
    print(f"\nIn {len(losses)} cases auto took {mean:.2f} times the better algorithm, and {worst:.2f} at worst.")
