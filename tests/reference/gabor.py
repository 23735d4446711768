"""The defining sums of Søndergaard's thesis, as dense matrices. Nothing here uses an FFT or the package."""

import numpy as np


def times_of(window):
    n = len(window)
    return np.concatenate([np.arange(n - n // 2), np.arange(-(n // 2), 0)])


def placed(window, at, length, periodic=True):
    """g(l − at) for l in 0..length−1."""
    result = np.zeros(length, np.result_type(window, float))
    times = times_of(window) + at
    kept = periodic | ((times >= 0) & (times < length))
    np.add.at(result, times[kept] % length, np.asarray(window)[kept])
    return result


def atoms(window, a, M, length, frames=None, phase="freqinv", dgt_type=1, stagger=(0, 1)):
    """Shape (frames, M, length). Given `frames`, the signal is zero outside itself; otherwise periodic."""
    l, m = np.arange(length), np.arange(M)[:, None]
    half_time, half_bin, half_hop = ((dgt_type - 1) >> bit & 1 for bit in range(3))
    P, Q = stagger
    roots = np.exp(2j * np.pi * np.arange(4 * Q * M) / (4 * Q * M))
    result = []
    for n in range(length // a) if frames is None else frames:
        x = {"freqinv": l, "timeinv": l - a * n, "frame": l - a * n + len(window) // 2}[phase]
        # The frequency is (m + half_bin/2 + (nP mod Q)/Q)/M, and the time x + half_time/2.
        wave = roots[(Q * (2 * m + half_bin) + 2 * (n * P % Q)) * (2 * x + half_time) % len(roots)]
        result.append(wave * placed(window, a * n + half_hop * a // 2, length, frames is None))
    return np.array(result)


def synthesis_matrix(window, a, M, length):
    return atoms(window, a, M, length).reshape(-1, length).T


def frame_operator(window, a, M, length):
    matrix = synthesis_matrix(window, a, M, length)
    return matrix @ matrix.conj().T


def operator_power(operator, power):
    values, vectors = np.linalg.eigh(operator)
    return vectors * values**power @ vectors.conj().T


def wilson_atoms(window, M, length, half):
    """A.3.1 and A.3.2, shape (L/2M, 2M, length)."""
    x, rows = np.arange(length) + half / 2, []
    for n in range(0, length // M, 2):
        even, odd = (placed(window, k * M, length) for k in (n, n + 1))
        row = [even] + [None] * (2 * M - 1)
        for m in range(1, M):
            cosine, sine = (np.sqrt(2) * wave(np.pi * m * x / M) for wave in (np.cos, np.sin))
            row[m], row[M + m] = (sine * even, cosine * odd) if m % 2 else (cosine * even, sine * odd)
        row[M] = np.sin(np.pi * x) * (even if M % 2 else odd) if half else np.cos(np.pi * x) * (odd if M % 2 else even)
        rows.append(row)
    return np.array(rows)


def mdct_atoms(window, M, length, half):
    """A.3.3 and A.3.4, shape (L/M, M, length)."""
    x = np.arange(length) + half / 2

    def atom(m, n):
        wave = np.sin if (m + n) % 2 else np.cos
        return np.sqrt(2) * wave(np.pi * (m + 0.5) * x / M + np.pi / 4) * placed(window, n * M, length)

    return np.array([[atom(m, n) for m in range(M)] for n in range(length // M)])


def codec_mdct_atoms(window, M, length, frames=None):
    """√2·g(j − M)·cos(π(m + 1/2)(j + 1/2 + M/2)/M) at the sample (n − 1)M + j, shape (frames, M, length).

    Given `frames`, the signal is zero outside itself; otherwise periodic.
    """
    j = times_of(window) + M
    shapes = [np.sqrt(2) * window * np.cos(np.pi / M * (m + 0.5) * (j + 0.5 + M / 2)) for m in range(M)]
    numbers = range(length // M) if frames is None else frames
    return np.array([[placed(shape, n * M, length, frames is None) for shape in shapes] for n in numbers])


def zak(signal, step):
    """(1.21), indexed [s, r]."""
    length, k = len(signal), np.arange(len(signal) // step)
    values = [[signal[r - k * step] @ np.exp(2j * np.pi * s * k * step / length) for r in range(step)] for s in k]
    return np.sqrt(step / length) * np.array(values)


def line_bounds(window, a, M):
    """A and B on ℓ²(Z): the singular values of Zak matrices on a grid, with every dip and peak refined."""
    c, cycle = np.gcd(a, M), np.lcm(a, M)
    times = times_of(window)
    turns = np.arange(times.min() // cycle - 1, times.max() // cycle + 3)
    rows, columns = np.arange(a // c)[:, None, None] * M, np.arange(M // c)[:, None] * a
    taps = dict(zip(times, window, strict=True))
    best = np.full(2, np.inf)
    for r in range(c):
        terms = np.vectorize(lambda time: taps.get(time, 0), [complex])(r + rows - columns + turns * cycle)
        for side, sign in enumerate((1, -1)):

            def values(angles, terms=terms, side=side, sign=sign):
                matrices = np.einsum("kut,...t->...ku", terms, np.exp(-2j * np.pi * angles[..., None] * turns))
                return sign * M * np.linalg.svd(matrices, compute_uv=False)[..., side - 1] ** 2

            step = 1 / (40 * len(turns))
            angles = np.arange(0, 1, step)
            grid = values(angles)
            angles = angles[(grid <= np.roll(grid, 1)) & (grid <= np.roll(grid, -1))]
            for _ in range(14):
                probes = angles[:, None] + step * np.linspace(-1, 1, 9)
                angles = probes[np.arange(len(probes)), values(probes).argmin(axis=1)]
                step /= 4
            best[side] = min(best[side], values(angles).min())
    return best[0], -best[1]
