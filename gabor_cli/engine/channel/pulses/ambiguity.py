"""The cross-ambiguity function of two pulses: A(τ, ν) = ∫ g(u − τ)·conj γ(u)·exp(2πiνu) du."""

from math import ceil

import numpy as np

from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.quadrature import gauss_legendre, trapezoid
from gabor_cli.engine.streams.threads import ordered_map


def _heights(pulse: Pulse, receiver: Pulse) -> complex:
    """g(0)·conj γ(0): the factor that the closed forms leave out."""
    return complex(pulse.function(np.zeros(1))[0] * np.conj(receiver.function(np.zeros(1))[0]))


def _of_gaussians(alpha: float, beta: float, delay: Array, doppler: Array) -> Array:
    """A for g = exp(−αt²) and γ = exp(−βt²)."""
    total = alpha + beta
    exponent = -(alpha * beta * delay**2 + np.pi**2 * doppler**2 - 2j * np.pi * alpha * doppler * delay) / total
    return np.asarray(np.sqrt(np.pi / total) * np.exp(exponent))


def _of_rectangles(pulse: Array, receiver: Array, delay: Array, doppler: Array) -> Array:
    """A for two rectangles of height 1, each given by its knots."""
    low = np.maximum(pulse[0] + delay, receiver[0])
    high = np.minimum(pulse[-1] + delay, receiver[-1])
    width = np.maximum(high - low, 0)
    return np.asarray(width * np.sinc(doppler * width) * np.exp(1j * np.pi * doppler * (low + high)))


def _by_quadrature(pulse: Pulse, receiver: Pulse, delays: Array, fine: Array, coarse: Array) -> Array:
    """A by integration, on nodes that serve all these delays, with a break wherever either pulse has a corner."""
    low = max(pulse.knots[0] + delays.min(), receiver.knots[0])
    high = min(pulse.knots[-1] + delays.max(), receiver.knots[-1])
    total = np.zeros((len(delays), len(fine) * len(coarse)), complex)
    if low < high:
        corners = np.add.outer(delays, pulse.knots if pulse.has_corners else []).ravel()
        knots = np.unique(np.r_[low, high, corners, receiver.knots].clip(low, high))
        fastest = pulse.bandwidth + receiver.bandwidth + np.abs(fine).max() + np.abs(coarse).max()
        smooth = not (pulse.has_corners or receiver.has_corners)
        nodes, weights = trapezoid(low, high, fastest) if smooth else gauss_legendre(knots, fastest)
        for part in np.array_split(np.arange(len(nodes)), 1 + len(nodes) * total.shape[1] // (1 << 19)):
            u = nodes[part, None]
            slow = np.exp(2j * np.pi * u * fine) * (weights[part, None] * receiver(u).conj())
            waves = slow[:, :, None] * np.exp(2j * np.pi * u * coarse)[:, None]
            total += pulse(u.T - delays[:, None]) @ waves.reshape(len(u), -1)
    return total.reshape(len(delays), len(fine), len(coarse))


def ambiguity(pulse: Pulse, receiver: Pulse, delays: Array, fine: Array, coarse: Array) -> Array:
    """A(delays[i], fine[j] + coarse[k]), shape (i, j, k), for delays in seconds and shifts in Hz.

    Two Gaussians and two rectangles have closed forms. Other pairs are integrated, a group of delays at a
    time, so delays that lie close should be neighbours.
    """
    delay = delays[:, None, None]
    doppler = np.add.outer(fine, coarse)
    if pulse.alpha and receiver.alpha:
        return _heights(pulse, receiver) * _of_gaussians(pulse.alpha, receiver.alpha, delay, doppler)
    if pulse.flat and receiver.flat:
        return _heights(pulse, receiver) * _of_rectangles(pulse.knots, receiver.knots, delay, doppler)
    group_size = 64 if pulse.has_corners else 256
    groups = np.array_split(delays, ceil(len(delays) / group_size))
    return np.concatenate(list(ordered_map(lambda group: _by_quadrature(pulse, receiver, group, fine, coarse), groups)))
