"""Error rates averaged over realisations of the fading, with their confidence intervals."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gabor_cli.engine.channel.matrices.matrix import MatrixFamily
from gabor_cli.engine.channel.models.scattering import Scattering
from gabor_cli.engine.channel.pulses.waveform import Waveform
from gabor_cli.engine.channel.transmission.banded import dense
from gabor_cli.engine.channel.transmission.simulation import Errors, Link, Trial
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.threads import ordered_map
from gabor_cli.system import feedback

CONFIDENCE = 0.95
_LARGEST_BASIS = 1 << 22  # entries
_LARGEST_DENSE = 128  # symbols
_SPAN_SYMBOLS = 2048  # in the realisations that a thread takes at a time


def _matrix_maker(family: MatrixFamily, rays: int, size: int, realizations: int) -> Callable[[Array], Any]:
    """A function that turns the rays' gains into the channel matrix.

    A small matrix is a dense sum of each ray's own, where that repays itself.
    """
    if size > _LARGEST_DENSE or rays * size**2 > _LARGEST_BASIS or realizations < rays:
        return family.matrix
    basis = np.array([dense(family.matrix(gains, level=0)).ravel() for gains in np.eye(rays, dtype=complex)])
    return lambda gains: (gains @ basis).reshape(size, size)


def interval(rates: Array, squares: Array, struck: Array, count: int, bits: int) -> tuple[Array, Array]:
    """Wilson's interval at the effective number of trials, with Student's quantile (after Korn and Graubard).

    `rates` and `squares` are the means of the error rate and of its square over `count` realisations of `bits`
    bits each, and `struck` of those had errors. Errors come in bursts, so it is their scatter that tells how many
    independent trials they are worth. A few bursts say little of the deeper fades that were missed, so the worth
    of a realisation starts at one trial, and may grow only with the square of their number.
    """
    from scipy.special import stdtrit

    if count == 1:
        return np.zeros_like(rates), np.ones_like(rates)
    variance = np.maximum(squares - rates**2, 1e-300) / (count - 1)
    trials = np.clip(rates * (1 - rates) / variance, count, count * np.minimum(1 + (struck / 6) ** 2, bits))
    weight = stdtrit(count - 1, (1 + CONFIDENCE) / 2) ** 2 / trials
    centre = rates + weight / 2
    radius = np.sqrt(weight * rates * (1 - rates) + weight**2 / 4)
    high = (centre + radius) / (1 + weight)
    return rates**2 / (centre + radius), high.clip(max=1)


def average_over_fading(
    trial: Trial, link: Link, waveform: Waveform, family: MatrixFamily, rays: Scattering, realizations: int
) -> Errors:
    """Run the trial on fresh gains, symbols and noise for each realisation, in place of the link's own matrix.

    Realisation i depends on the trial's seed and on i alone.
    """
    size = waveform.grid.size
    make_matrix = _matrix_maker(family, len(rays.powers), size, realizations)
    small_gram = dense(link.gram) if size <= _LARGEST_DENSE else link.gram

    def run_span(span: range) -> Array:
        sums = np.zeros((4, len(trial.equalizers), len(trial.noises)))
        for index in span:
            gains = rays.draw_gains(np.random.default_rng([trial.seed, index, 1]))
            matrix = make_matrix(gains)
            faded = replace(link, matrix=dense(matrix) if size <= _LARGEST_DENSE else matrix, gram=small_gram)
            errors = trial.run(faded, [trial.seed, index, 2])
            sums += [errors.rates, errors.rates**2, errors.vectors**2, np.sign(errors.rates)]
        return sums

    step = max(_SPAN_SYMBOLS // size, 1)
    spans = [range(first, min(first + step, realizations)) for first in range(0, realizations, step)]
    totals = np.zeros((4, len(trial.equalizers), len(trial.noises)))
    with feedback.progress("fading", len(spans)) as advance:
        # Small matrices spend their time in the interpreter, where threads only get in each other's way.
        for sums in ordered_map(run_span, spans, most_threads=1 if size <= _LARGEST_DENSE else 4):
            totals += sums
            advance(1)
    rates, squares, vectors = totals[:3] / realizations
    # One path of fixed size has no deeper fades that could have been missed.
    fades = len(rays.powers) > 1 or rays.diffuse.any()
    struck = totals[3] if fades else np.where(totals[3] > 0, np.inf, 0)
    return Errors(rates, np.sqrt(vectors), interval(rates, squares, struck, realizations, trial.bits(link)))
