"""The reference system (3) and (4) of Volchkov, Sannikov and Mamonov, column by column."""

import numpy as np


def reference_system(pulse, M, P, alpha):
    N = len(pulse)
    K, matrix = N * P // M, np.zeros((2 * N, P * N))
    n = np.arange(N)
    for m in range(M):
        angle = 2 * np.pi / M * m * (n - alpha / 2)
        for k in range(K):
            pair = (-np.sin(angle), np.cos(angle)) if k % 2 else (np.cos(angle), np.sin(angle))
            matrix[0::2, m * K + k], matrix[1::2, m * K + k] = pulse[(n - k * M // P) % N] * np.array(pair)
    return matrix


def forming_vectors(pulse, M, P):
    """(27), shape (M/P, K)."""
    N, hop = len(pulse), M // P
    K = N // hop

    def entry(p, i):
        return 0 if i % P else M / 2 * sum(pulse[l * hop + p] * pulse[(i + l) % K * hop + p] for l in range(K))

    return np.array([[entry(p, i) for i in range(K)] for p in range(hop)])
