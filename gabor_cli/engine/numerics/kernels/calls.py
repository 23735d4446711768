"""Which path runs, and the kernels as Python sees them. All take float32 or float64, contiguous within a lane."""

from functools import cache

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError
from gabor_cli.system import feedback, limits

LEVELS = ("portable", "avx2", "avx512")
_INTERFACE = 2  # as in module.c


def _usable_paths() -> tuple[str, ...]:
    """The paths that this installation and this processor can run, with the fastest last."""
    try:
        from gabor_cli.engine.numerics.kernels import compiled
    except ImportError:
        return ("numpy",)
    if not hasattr(compiled, "interface") or compiled.interface() != _INTERFACE:
        feedback.warn("the compiled kernels are from another version, so NumPy is used; install gabor again")
        return ("numpy",)
    return ("numpy", *LEVELS[: compiled.best_level() + 1])


@cache
def path() -> str:
    """The instruction set of the compiled kernels, or numpy: the fastest, unless GABOR_KERNELS names one."""
    usable = _usable_paths()
    chosen = limits.requested_kernels() or usable[-1]
    if chosen not in usable:
        raise UsageError(f"GABOR_KERNELS is '{chosen}', which cannot run here; unset it, or use {' or '.join(usable)}")
    return chosen


def are_built() -> bool:
    return path() != "numpy"


def fold(taps: Array, samples: Array, frames: Array, hop: int, turn: int, step: int) -> None:
    """frames[:, n, (turn + n·step + t) mod M] = Σ_t taps[t]·samples[:, n·hop + t]: Søndergaard (4.18).

    `frames` has the shape (lanes, N, M), and `samples` (lanes, (N − 1)·hop + taps).
    """
    from gabor_cli.engine.numerics.kernels import compiled

    bins = frames.shape[2]
    compiled.fold(taps, samples, frames, hop, turn % bins, step % bins, LEVELS.index(path()))


def unfold(taps: Array, frames: Array, samples: Array, hop: int, turn: int, step: int) -> None:
    """The transpose of `fold`, for the hops that have all their frames.

    With halo = ⌊(taps − 1)/hop⌋, `samples` has the shape (lanes, (N − halo)·hop), and begins where frame `halo` does.
    """
    from gabor_cli.engine.numerics.kernels import compiled

    bins = frames.shape[2]
    compiled.unfold(taps, frames, samples, hop, turn % bins, step % bins, LEVELS.index(path()))


def join_pairs(frames: Array, rows: Array, mirror: int) -> None:
    """Join frames (lanes, 2R, size) in pairs, into rows (lanes, R, size).

    row(j) = even(j) + even(mirror − j) + odd(j) − odd(mirror − j).
    """
    from gabor_cli.engine.numerics.kernels import compiled

    compiled.mirror(frames, rows, mirror % rows.shape[2], 0, False, LEVELS.index(path()))


def split_pairs(rows: Array, frames: Array, mirror: int, parity: int) -> None:
    """The transpose of `join_pairs`. With a `parity` of 1, the frames begin with the odd one of the first row."""
    from gabor_cli.engine.numerics.kernels import compiled

    compiled.mirror(rows, frames, mirror % rows.shape[2], parity, True, LEVELS.index(path()))


def round_within(values: Array, out: Array, scale: float, low: float, high: float) -> bool:
    """out = round(values·scale) as int16 or int32, with ties to even. False if any would lie outside low..high."""
    from gabor_cli.engine.numerics.kernels import compiled

    return compiled.round_within(values.ravel(), out.reshape(-1), scale, low, high, LEVELS.index(path()))


def wiener(noise: Array, values: Array, cleaned: Array, carried: float, least: float, most_ratio: float) -> None:
    """The gains of `editing.denoise.WienerGain`, applied in place to complex (lanes, steps, frames, bins)."""
    from gabor_cli.engine.numerics.kernels import compiled

    compiled.wiener(noise, values, cleaned, carried, least, most_ratio, LEVELS.index(path()))
