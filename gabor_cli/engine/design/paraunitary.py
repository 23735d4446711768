"""Finite windows that are tight for any parameters: Cvetković and Vetterli, section III.

With c = gcd(a, M), the taps of each residue modulo c fill a q × p polyphase matrix (p = a/c, q = M/c),
whose row is the tap's index modulo q and whose column is its index modulo p. The window is tight when
all c matrices are paraunitary. Each is built from p equal taps by a cascade of plane reflections and
delays. On the taps, such a factor mixes tap k with tap k + p for every k in one class modulo q.
"""

from math import gcd, pi

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record

_MOST_FAMILIES = 8


@record
class _Gate:
    """The reflection by the angle offset + sign·θ[parameter] of taps k and k + distance, for k ≡ row."""

    row: int
    distance: int
    offset: float = 0.0
    sign: int = 0
    parameter: int = 0


class _Growth:
    """A cascade that grows outward from p taps, by every gate that keeps it within its length."""

    def __init__(self, p: int, q: int, length: int, first: int, mirrored: bool, margin: int = 0, turn: int = 1) -> None:
        """Begin a cascade in which `margin` taps at each end stay zero.

        `turn` says in which direction the rows take their first turns.
        """
        self.p = p
        self.q = q
        self.length = length
        self.first = first
        self.mirrored = mirrored
        self._margin = margin
        self._ring = ((first + p * np.arange(q)) % q)[::turn]
        self.reached = np.zeros(length, bool)
        self.reached[first : first + p] = True
        self.layers: list[list[_Gate]] = []
        self.parameters = 0
        self._last_use = np.full(q, -1)
        if mirrored and (length - p) % 2:
            self.layers.append([_Gate(first, p, pi / 4)])
            self.reached[first + p] = True
            self._last_use[first % q] = 0

    @property
    def size(self) -> int:
        """The taps reached, and the distance between the outermost."""
        taps = np.flatnonzero(self.reached)
        return int(len(taps) + taps[-1] - taps[0])

    def _image(self, row: int) -> int:
        return (self.length - 1 - row - self.p) % self.q

    def _steps(self, row: int) -> list[list[_Gate]]:
        """The gates of one parameter, in order. Mirrored, they commute with the reversal of time."""
        p = self.p
        q = self.q
        free = self.parameters
        image = self._image(row)
        if not self.mirrored:
            return [[_Gate(row, p, 0, 1, free)]]
        if image == row:
            return [[_Gate(row, p, pi / 2)]]
        if (image - row) % q not in (p, q - p):
            return [[_Gate(row, p, 0, 1, free), _Gate(image, p, pi, -1, free)]]
        low = row if (image - row) % q == p else image
        ends = [_Gate(low, 2 * p, pi / 4)]
        return [ends, [_Gate(low, p, 0, 1, free)], ends]

    def _spread(self, steps: list[list[_Gate]]) -> Array | None:
        """The taps reached after these gates; None if one leaves the length, or if none has work to do."""
        margin = 2 * self.p
        reached = np.pad(self.reached, margin)
        busy = False
        for gate in (gate for step in steps for gate in step):
            low = np.arange((gate.row + margin) % self.q, len(reached) - gate.distance, self.q)
            high = low + gate.distance
            either = reached[low] | reached[high]
            if either.any():
                busy = True
            if gate.offset == pi / 2:  # this reflection exchanges its two taps
                reached[low], reached[high] = reached[high], reached[low]
            else:
                reached[low] = either
                reached[high] = either
        inside = reached[margin:-margin]
        return inside if busy and inside[self._margin : self.length - self._margin].sum() == reached.sum() else None

    def add_layer(self) -> None:
        """Add as many gates on separate rows as fit, beginning with the rows that have waited longest."""
        p = self.p
        q = self.q
        ring = self._ring
        used: set[int] = set()
        layers: list[list[_Gate]] = [[], [], []]
        for row in ring[np.argsort(self._last_use[ring], kind="stable")].tolist():
            steps = self._steps(row)
            rows = {(gate.row + shift) % q for step in steps for gate in step for shift in (0, gate.distance)}
            own = [row, self._image(row)] if self.mirrored else [row]
            beside = [(r - p) % q for r in rows] + list(rows)
            repeats = self._last_use[row] >= max(0, self._last_use[beside].max())
            if rows & used or repeats or (reached := self._spread(steps)) is None:
                continue
            self.reached = reached
            self._last_use[own] = len(self.layers) + 1
            if any(gate.sign for step in steps for gate in step):
                self.parameters += 1
            used |= rows
            for layer, step in zip(layers, steps, strict=False):
                layer += step
        self.layers += filter(None, layers)

    def grown(self) -> "_Growth":
        """Add layers until several in a row have reached no further."""
        if self.mirrored and self.q == 2:  # two equal taps are the only solution
            return self
        patience = 3 if self.mirrored else 2
        largest = 0
        idle = 0
        while idle < patience:
            self.add_layer()
            idle = 0 if self.size > largest else idle + 1
            largest = max(largest, self.size)
        return self


class Cascade:
    """The map from angles, shape (parameters, residues), to taps, shape (length, residues), and its derivative."""

    def __init__(self, growth: _Growth) -> None:
        self.parameters = growth.parameters
        length = growth.length
        gates = [_Gate(0, 0), *(gate for layer in growth.layers for gate in layer)]
        self._offsets, self._signs = np.array([[gate.offset, gate.sign] for gate in gates]).T[..., None]
        self._angles = np.array([gate.parameter if gate.sign else growth.parameters for gate in gates])
        self._start = np.zeros((length, 1))
        self._start[growth.first : growth.first + growth.p] = 1
        # For each layer and tap: its gate (0 leaves it alone), its partner, and 1 or −1 for the lower or upper tap.
        self._gate = np.zeros((len(growth.layers), length), int)
        self._partner = np.tile(np.arange(length), (len(growth.layers), 1))
        self._side = np.ones((len(growth.layers), length, 1))
        numbers = iter(range(1, len(gates)))
        for depth, layer in enumerate(growth.layers):
            for gate in layer:
                low = np.arange(gate.row % growth.q, length - gate.distance, growth.q)
                high = low + gate.distance
                self._gate[depth, low] = self._gate[depth, high] = next(numbers)
                self._partner[depth, low] = high
                self._partner[depth, high] = low
                self._side[depth, high] = -1

    @property
    def depth(self) -> int:
        return len(self._gate)

    def run(self, angles: Array) -> tuple[Array, "Tape"]:
        """The taps, shape (length, residues), for angles in radians, and what `pull_back` needs of this run."""
        full = self._offsets + self._signs * np.vstack([angles, np.zeros(angles.shape[1])])[self._angles]
        own = np.cos(full)[self._gate] * self._side
        other = np.sin(full)[self._gate]
        taps = np.repeat(self._start, angles.shape[1], axis=1)
        outputs = np.empty_like(own)
        for depth, partner in enumerate(self._partner):
            taps = outputs[depth] = own[depth] * taps + other[depth] * taps.take(partner, axis=0)
        return taps, (own, other, outputs)

    def pull_back(self, tape: "Tape", slope: Array) -> Array:
        """The gradient with respect to the angles, from that with respect to the taps."""
        (own, other, outputs) = tape
        residues = slope.shape[1]
        terms = np.empty_like(outputs)
        for depth in reversed(range(self.depth)):
            partner = self._partner[depth]  # a reflection is its own transpose
            np.multiply(slope, outputs[depth].take(partner, axis=0), out=terms[depth])
            slope = own[depth] * slope + other[depth] * slope.take(partner, axis=0)
        terms *= -self._side * self._signs[self._gate]
        slots = self._angles[self._gate][..., None] * residues + np.arange(residues)
        return np.bincount(slots.ravel(), terms.ravel(), (self.parameters + 1) * residues).reshape(-1, residues)[:-1]


Tape = tuple[Array, Array, Array]


def is_attainable(p: int, q: int, length: int) -> bool:
    """Whether a tight window can have non-zero ends. At the longest lag, their products need others to cancel."""
    return length >= p and (length - 1) % q >= (p if length > q else 0)


def cascades(p: int, q: int, length: int, mirrored: bool) -> list[Cascade]:
    """Cascades that cover the tight windows of this length between them.

    Below a redundancy of 2, or mirrored, tightness forces some taps to zero, and each choice of them
    is a family of its own. Different starts lead to different families.
    """
    centre = (length - p) // 2
    families: dict[bytes, _Growth] = {}
    if mirrored:
        margins = range(min(centre, 2 * q, 8) + 1)
        growths = (_Growth(p, q, length, centre, True, margin, turn) for margin in margins for turn in (1, -1))
    else:
        firsts = sorted(range(max(centre - 8, 0), min(centre + 8, length - p) + 1), key=lambda at: abs(at - centre))
        growths = (_Growth(p, q, length, first, False, 0, turn) for first in firsts for turn in (1, -1))
    for growth in map(_Growth.grown, growths):
        if growth.reached.all() and 2 * p <= q and not mirrored:
            return [Cascade(growth)]
        families.setdefault(growth.reached.tobytes(), growth)
        if len(families) == _MOST_FAMILIES:
            break
    return [Cascade(growth) for growth in families.values()]


def polyphase_matrices(taps: Array, hop: int, bins: int) -> tuple[Array, Array]:
    """The polyphase matrices of taps in order of time: V, shape (c, q, p, terms), and d, shape (q, p).

    Entry (j, k) of matrix r in (18) is Σ_n V[r, j, k, n]·z^(−d[j, k] − qn).
    """
    c = gcd(hop, bins)
    p = hop // c
    q = bins // c
    index = np.empty((q, p), int)
    index[np.arange(p * q) % q, np.arange(p * q) % p] = np.arange(p * q)
    padded = np.pad(taps, (0, -len(taps) % (c * p * q))).reshape(-1, p * q, c)
    return padded[:, index].transpose(3, 1, 2, 0), index // p
