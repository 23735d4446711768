"""The real values that stand for coefficients without their phases: magnitudes, powers or decibels."""

from functools import partial

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType, real_type
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError, parameter

VALUES = ("magnitude", "power", "db")


def store_magnitudes(coefficients: Array, out: Array) -> Array:
    return np.asarray(np.abs(coefficients, out=out))


def store_powers(coefficients: Array, out: Array) -> Array:
    """|c|², which is refused where it overflows."""
    try:
        with np.errstate(over="raise"):
            return np.asarray(np.square(store_magnitudes(coefficients, out), out=out))
    except FloatingPointError:
        remedy = f"use {parameter('precision')} double" if out.dtype == np.float32 else "scale it down"
        raise GaborError(f"the signal is so large that its power overflows; {remedy}") from None


def store_decibels(coefficients: Array, out: Array) -> Array:
    """20·log₁₀|c|. Zero takes the level of the least normal number, so that every value is finite."""
    np.maximum(store_magnitudes(coefficients, out), np.finfo(out.dtype).tiny, out=out)
    np.log10(out, out=out)
    out *= 20
    return out


def silence_db(dtype: DType) -> float:
    """The levels up to this one stand for zero. It allows for the rounding of `store_decibels`."""
    return float(20 * np.log10(np.finfo(dtype).tiny) + 0.01)


def values_of(coefficients: Stream, values: str) -> Stream:
    """One of VALUES for each coefficient, in the same shape and precision."""
    store = {"magnitude": store_magnitudes, "power": store_powers, "db": store_decibels}[values]

    def fill(block: Array, start: int, out: Array) -> None:
        store(block, out)

    return coefficients.then_into(lambda: fill, real_type(coefficients.dtype), coefficients.shape)


def _from_decibels(block: Array, start: int) -> Array:
    with np.errstate(over="ignore"):
        magnitudes: Array = np.exp(block * block.dtype.type(np.log(10) / 20))
    magnitudes[block <= silence_db(block.dtype)] = 0
    return magnitudes


def _not_negative(values: str, name: str, block: Array, start: int) -> Array:
    if block.min() >= 0:
        return block
    frame, lane = np.argwhere((block < 0).reshape(*block.shape[:2], -1).any(axis=2).T)[0]
    raise GaborError(
        f"{name} has the negative {values} {block[lane, frame].min():.3g} at frame {start + frame} of channel {lane}, "
        f"counting from 0; set such values to zero, or if they are decibels use {parameter('values')} db"
    )


def magnitudes_of(stored: Stream, values: str, name: str) -> Stream:
    """The inverse of `values_of`, for finite values. A negative magnitude or power stops the job."""
    if values == "db":
        return stored.map(_from_decibels)
    checked = stored.map(partial(_not_negative, values, name))
    return checked.map(lambda block, _: np.sqrt(block)) if values == "power" else checked
