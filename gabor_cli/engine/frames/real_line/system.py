"""A Gabor system on the real line, and the systems on ℓ²(Z) that it is made of."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, sqrt

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.catalogue import Shape
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError, parameter
from gabor_cli.system.limits import require_memory

_LARGEST_DENOMINATOR = 128


def _density(alpha: float, beta: float) -> Fraction:
    density = max(Fraction(alpha * beta).limit_denominator(_LARGEST_DENOMINATOR), Fraction(1, _LARGEST_DENOMINATOR))
    if abs(density - alpha * beta) > 1e-9 * density:
        if density == 1:
            density -= Fraction(1, _LARGEST_DENOMINATOR)
        raise GaborError(
            f"time step × frequency step must be a fraction with a denominator up to {_LARGEST_DENOMINATOR}, and "
            f"{alpha * beta:.10g} is not; {parameter('frequency_step')} {density / alpha:.15g} makes it {density}"
        )
    return density


class LineSystem:
    """The atoms exp(2πi·mβt)·g(t − nα) of g(t) = shape(t/width), with αβ = p/q in lowest terms.

    `width` and α share a unit of time, and β is in its inverse. The frame operator only links times that
    differ by a multiple of 1/β (Walnut), which like α is a multiple of the `spacing` α/p. So it acts on
    each *fibre* x + spacing·Z by itself, as that of the samples of g there with hop p and q bins.
    """

    def __init__(self, shape: Shape, width: float, alpha: float, beta: float) -> None:
        self.shape = shape
        self.width = width
        self.alpha = alpha
        self.beta = beta
        self.density = _density(alpha, beta)
        self.spacing = alpha / self.density.numerator
        self.steps = ceil(shape.reach * width / self.spacing) + 1  # of a fibre, on either side of zero

    def narrowed(self) -> "LineSystem":
        """The system or its Fourier transform, whichever has the shorter fibres. Both have the same bounds."""
        if not self.shape.is_own_spectrum or self.width**2 <= self.alpha / self.beta:
            return self
        spectrum = replace(self.shape, function=lambda x: self.width * self.shape.function(x))
        return LineSystem(spectrum, 1 / self.width, self.beta, self.alpha)

    def window(self, times: Array) -> Array:
        return self.shape(times / self.width)

    def samples(self, offsets: Array) -> Array:
        """g on the fibres through offsets in [0, spacing], shape (2·steps, offsets), with the offset in row `steps`."""
        require_memory(
            200 * self.steps * len(offsets), "sampling the window", "use a window whose width suits the lattice"
        )
        return self.window(np.add.outer(self.spacing * np.arange(-self.steps, self.steps), offsets))

    def interleaved(self, samples: Array) -> tuple[Window, System]:
        """One system on ℓ²(Z) whose residue r modulo gcd(a, M) is the fibre in column r of `samples`."""
        count = samples.shape[1]
        hop = self.density.numerator * count
        bins = self.density.denominator * count
        return Window.from_centred(samples.ravel(), False), System(hop, bins, self.spacing / count)

    def norms(self, samples: Array) -> Array:
        """A bound on √B by Schur's test, for each column of `samples` taken as a window."""
        product = np.ones(samples.shape[1])
        for step in (self.density.numerator, self.density.denominator):
            sizes = np.pad(np.abs(samples), ((0, -len(samples) % step), (0, 0)))
            product *= sizes.reshape(-1, step, samples.shape[1]).sum(axis=0).max(axis=0)
        return np.asarray(np.sqrt(product / self.beta))

    @property
    def neglected(self) -> float:
        """A bound on √B for the part of the true window that the shape leaves out."""
        overlaps = ceil(self.width / self.alpha) * ceil(self.width * self.beta)
        return self.shape.error * sqrt(overlaps / self.beta)
