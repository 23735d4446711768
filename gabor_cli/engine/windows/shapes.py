"""Window shapes as functions of a real variable."""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array

# Finite shapes, on −1/2 ≤ x ≤ 1/2.


def rect(x: Array) -> Array:
    return np.ones_like(x)


def sine(x: Array) -> Array:
    return np.sin(np.pi * (0.5 - np.abs(x)))


def hann(x: Array) -> Array:
    return sine(x) ** 2


def hamming(x: Array) -> Array:
    return 0.08 + 0.92 * hann(x)


def blackman(x: Array) -> Array:
    return hann(x) * (0.36 + 0.64 * hann(x))


def cosine_sum(x: Array, weights: tuple[float, ...]) -> Array:
    """Σ_k weights[k]·cos(2πkx)."""
    return np.asarray(np.cos(2 * np.pi * np.multiply.outer(x, np.arange(len(weights)))) @ np.array(weights))


def triangle(x: Array) -> Array:
    return np.asarray(1 - 2 * np.abs(x))


def sqrt_hamming(x: Array) -> Array:
    return np.asarray(np.sqrt(hamming(x)))


def sqrt_blackman(x: Array) -> Array:
    return np.asarray(np.sqrt(blackman(x)))


def vorbis(x: Array) -> Array:
    return np.asarray(np.sin(np.pi / 2 * hann(x)))


def kaiser(x: Array, beta: float) -> Array:
    """I₀(β·√(1 − 4x²))/I₀(β)."""
    return np.asarray(np.i0(beta * np.sqrt(np.maximum(1 - 4 * x**2, 0))) / np.i0(beta))


def kaiser_bessel_derived(x: Array, beta: float) -> Array:
    """The root of the Kaiser window's integral, taken from the nearer edge."""
    nodes, weights = np.polynomial.legendre.leggauss(24 + int(beta))

    def integral(extent: Array) -> Array:
        return np.asarray(extent * (kaiser(np.multiply.outer(extent, nodes + 1) / 2 - 0.5, beta) @ weights))

    return np.asarray(np.sqrt(integral(np.maximum(1 - 2 * np.abs(x), 0)) / integral(np.ones(1))))


def kaiser_bessel_derived_samples(times: Array, length: int, beta: float) -> Array:
    """The codecs' version, with a running sum for the integral, so that it equals SciPy's."""
    steps = (length + 1) // 2 if times[0] == 0 else length // 2 + 1
    weights = kaiser(np.linspace(-0.5, 0.5, steps), beta)
    sums = np.concatenate([[0], np.cumsum(weights)])
    return np.asarray(np.sqrt(sums[steps - np.ceil(np.abs(times)).astype(int)] / sums[-1]))


def triangle_samples(times: Array, length: int) -> Array:
    """SciPy's `triang`, whose feet lie just outside its samples, at times in samples."""
    if times[0] != 0:
        return triangle(times / length)
    return triangle(times / (2 * (length // 2) + 2))


def slepian_samples(length: int, bandwidth: float) -> Array:
    """The first discrete prolate spheroidal sequence in order of time, for the half-bandwidth `bandwidth`/length.

    It is the top eigenvector of the tridiagonal matrix that commutes with the band-limiting one (Slepian, 1978).
    """
    from scipy.linalg import eigh_tridiagonal

    n = np.arange(length)
    diagonal = ((length - 1) / 2 - n) ** 2 * np.cos(2 * np.pi * bandwidth / length)
    beside = n[1:] * (length - n[1:]) / 2
    _, vectors = eigh_tridiagonal(diagonal, beside, select="i", select_range=(length - 1, length - 1))
    return np.asarray(np.abs(vectors[:, 0] + vectors[::-1, 0]))


# Decaying shapes of unit width, on the whole line.


def gauss(x: Array) -> Array:
    return np.asarray(np.exp(-np.pi * x**2))


def sech(x: Array) -> Array:
    """1/cosh(πx), in a form that does not overflow."""
    decay = np.exp(-np.pi * np.abs(x))
    return np.asarray(2 * decay / (1 + decay**2))


def hermite(x: Array, order: int) -> Array:
    """The Hermite function, by its normalised recurrence. Order 0 is `gauss`."""
    y = np.sqrt(2 * np.pi) * x
    previous = np.zeros_like(y)
    current = np.ones_like(y)
    exponent = -(y**2) / 2  # kept apart, so that high orders neither overflow nor underflow
    for n in range(order):
        previous, current = current, np.sqrt(2 / (n + 1)) * y * current - np.sqrt(n / (n + 1)) * previous
        scale = np.maximum(np.abs(current), 1)
        previous = previous / scale
        current = current / scale
        exponent = exponent + np.log(scale)
    return np.asarray(current * np.exp(exponent))


def bspline(x: Array, order: int) -> Array:
    """The box of unit width convolved with itself `order` times, by de Boor's recurrence."""
    position = np.add.outer(x + (order + 1) / 2, -np.arange(order + 1.0))
    values = np.heaviside(position, 0.5) - np.heaviside(position - 1, 0.5)
    for n in range(1, order + 1):
        position = position[..., :-1]
        values = (position * values[..., :-1] + (n + 1 - position) * values[..., 1:]) / n
    return np.asarray(values[..., 0])
