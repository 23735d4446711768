"""Channel matrices the slow way: by the literal formulas of Grip and Pfander, and by plain integration."""

from functools import cache

import numpy as np

_gauss_rule = cache(np.polynomial.legendre.leggauss)


class LiteralChannel:
    """A sampled spreading function S[n, p], with Gaussian pulses on the lattice (T, F)."""

    def __init__(self, samples, dopplers, delays, period, spacing, epsilon, reference_frequency=None):
        self.samples, self.dopplers, self.delays = samples, dopplers, delays
        self.period, self.spacing, self.reference_frequency = period, spacing, reference_frequency
        self.alpha = np.pi * spacing / period
        self.bandwidth = 2 * np.sqrt(self.alpha * np.log(1 / epsilon)) / np.pi
        self.reach = int(np.ceil(np.sqrt(np.log(1 / epsilon) / self.alpha) * self.bandwidth))
        self.cell = (dopplers[1] - dopplers[0]) * (delays[1] - delays[0])
        self.output_step = 1 / (self.bandwidth + len(dopplers) * (dopplers[1] - dopplers[0]))

    def atom(self, q, r, t):
        u = t - r * self.period
        return (2 * self.alpha / np.pi) ** 0.25 * np.exp(-self.alpha * u**2 + 2j * np.pi * q * self.spacing * u)

    def transformed_spreading(self, q, t, t0):
        """(4.16), or (4.18) for a wideband channel."""
        carrier = q * self.spacing
        dopplers = self.dopplers * (carrier / self.reference_frequency if self.reference_frequency else 1)
        lag = t[:, None] - self.delays
        inner = np.einsum("np,tpn->tp", self.samples, np.exp(2j * np.pi * (lag - t0)[..., None] * dopplers))
        sinc = self.bandwidth * np.sinc(self.bandwidth * lag)
        return self.cell * np.sum(np.exp(2j * np.pi * carrier * lag) * sinc * inner, axis=1)

    def response(self, q, r, t):
        """(4.12)."""
        inputs = r * self.period + np.arange(-self.reach, self.reach + 1) / self.bandwidth
        return sum(self.atom(q, r, u) * self.transformed_spreading(q, t - u, -u) for u in inputs) / self.bandwidth

    def output_times(self, r):
        reach = self.reach / self.bandwidth + np.abs(self.delays).max()
        first, last = (np.array([-reach, reach]) + r * self.period) / self.output_step
        return np.arange(np.floor(first), np.ceil(last) + 1) * self.output_step

    def passed_receiver(self, received_q, received_r, q, t):
        """The receiver, limited to the band that the response to carrier q occupies."""
        nodes, weights = _gauss_rule(200)
        xi = q * self.spacing + nodes / (2 * self.output_step)
        spectrum = np.exp(-(np.pi**2) * (xi - received_q * self.spacing) ** 2 / self.alpha)
        scale = (2 * self.alpha / np.pi) ** 0.25 * np.sqrt(np.pi / self.alpha) / (2 * self.output_step)
        return scale * np.exp(2j * np.pi * np.outer(t - received_r * self.period, xi)) @ (weights * spectrum)

    def inner_product(self, response, received_q, received_r, q, t):
        """(4.8)."""
        return self.output_step * response @ self.passed_receiver(received_q, received_r, q, t).conj()

    def entry(self, received_q, received_r, q, r):
        t = self.output_times(r)
        return self.inner_product(self.response(q, r, t), received_q, received_r, q, t)

    def matrix(self, first, carriers, symbols):
        points, columns = [(first + q, r) for r in range(symbols) for q in range(carriers)], []
        for q, r in points:
            t = self.output_times(r)
            response = self.response(q, r, t)
            columns.append([self.inner_product(response, *point, q, t) for point in points])
        return np.array(columns).T


def integrated_matrix(paths, pulse, receiver, period, spacing, first, carriers, symbols, t):
    """⟨H g_{q,r}, γ_{q′,r′}⟩ by the midpoint rule on the evenly spaced times t."""
    frequencies = spacing * (first + np.arange(carriers))[:, None]

    def atoms(shape, at):
        """exp(2πi·qF·(at − rT))·shape(at − rT), in the row r·carriers + q − first."""
        waves = np.exp(2j * np.pi * frequencies * at)
        starts = period * np.arange(symbols)
        return np.vstack([waves * np.exp(-2j * np.pi * frequencies * start) * shape(at - start) for start in starts])

    sent = sum((x + 1j * y) * np.exp(2j * np.pi * nu * (t - d)) * atoms(pulse, t - d) for d, nu, x, y in paths)
    received = atoms(receiver, t)
    return received.conj() @ sent.T * (t[1] - t[0])


def lattice_entries(path, pulse, receiver, period, spacing, lags, steps, t):
    """⟨H g_{q,r}, γ⟩ for one path (delay, Doppler) of gain 1, shape (lags, steps), by the midpoint rule."""
    delay, doppler = path
    sent = t - delay - period * np.asarray(lags)[:, None]
    products = pulse(sent) * np.exp(2j * np.pi * doppler * (t - delay)) * np.conj(receiver(t)) * (t[1] - t[0])
    carriers = np.exp(2j * np.pi * spacing * np.outer(t, steps))
    return products @ carriers * np.exp(-2j * np.pi * spacing * np.outer(t[0] - sent[:, 0], steps))


def box(low, high):
    return lambda t: ((t >= low) & (t < high)) / np.sqrt(high - low)


def gaussian(width):
    return lambda t: (2 / width**2) ** 0.25 * np.exp(-np.pi * (t / width) ** 2)
