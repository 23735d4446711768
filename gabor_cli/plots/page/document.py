"""Fill page.html with the planes, the audio and the script page.js."""

import base64
import html
import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, replace
from importlib.resources import files
from math import pi
from string import Template
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import UsageError
from gabor_cli.files.contents.signal import Signal
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.chart import View
from gabor_cli.plots.colours import palette
from gabor_cli.plots.page.sound import Sound, can_play, sound_of
from gabor_cli.plots.planes import Planes

_HEIGHT = 1200  # in cells, which the panels share
_MOST_CELLS = 5_000_000  # at two bytes each they and the audio stay under 20 MB, even if nothing compresses
_MOST_SECONDS = 300  # of audio, which the signals share
_LEVEL_STEP = 0.25  # dB
_AXIS_STEPS = 1000
_PHASE_STEP = 2 * pi / 128


def view_for_page(view: View) -> View:
    """The view whose size is the number of cells that a page holds."""
    height = view.height or _HEIGHT
    if view.width * height > _MOST_CELLS:
        raise UsageError(f"a page holds at most {_MOST_CELLS} cells; lower --width or --height, or choose a --time")
    # A phase takes as much room as a level.
    return replace(view, bare=True, waveform=False, height=-(-height // 2) if view.show == "phase" else height)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _packed(values: Array, low: float, step: float) -> dict[str, Any]:
    """Values as whole steps above `low`, in a form that compresses well.

    Each is stored as its difference from the one before, plus 128, modulo 2¹⁶. All low bytes come first, and then
    the high bytes, which are nearly all zero.
    """
    low_bytes, high_bytes = halves = np.empty((2, *values.shape), np.uint8)
    last = 0
    for row in np.ndindex(values.shape[:-1]):  # one at a time, to save memory
        steps = np.rint((values[row] - low) / step).clip(0, 0xFFFF).astype(int)
        differences = np.diff(steps, prepend=last) + 128
        low_bytes[row], high_bytes[row], last = differences & 0xFF, differences >> 8 & 0xFF, steps[-1]
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    data = packer.compress(halves.data) + packer.flush()
    return {"low": low, "step": step, "data": _base64(data)}


def _axis(axis: Axis) -> dict[str, Any]:
    """An axis as the script needs it: with `readings` at even steps along it, between which it interpolates."""
    size, name = axis.shown_unit
    is_even = bool(axis.unit) and not axis.logarithmic
    readings, unit = axis.readings(1 if is_even else _AXIS_STEPS)
    return {
        "label": axis.label,
        "readings": readings.tolist(),
        "unitSize": size,
        "unitName": name or unit,
        "centre": axis.centre,
        "limit": axis.limit,
    }


def _frequency_axis(axis: Axis, rows: int) -> dict[str, Any]:
    """The axis, with its limit only if the outer half of a last bin is all that lies beyond it."""
    reach = max(abs(axis.low - axis.centre), abs(axis.high - axis.centre)) - abs(axis.high - axis.low) / rows
    return _axis(axis if reach <= (axis.limit or 0) else replace(axis, limit=None))


def _player(sound: Sound) -> dict[str, Any]:
    channels = f", channel {' and '.join(map(str, sound.channels))}" if sound.channels else ""
    rest = " The page holds no more audio; choose another part with --time." if sound.is_cut else ""
    caption = f"{sound.name}{channels}: {sound.stop - sound.start:.3g} s of audio, from {sound.start:.6g} s.{rest}"
    return {"caption": caption, "start": sound.start, "data": _base64(sound.mp3)}


def page_of(planes: Planes, title: str, signals: Sequence[Signal], channel: int | None) -> bytes:
    """The HTML file. It has a player for each of the signals that is audio: for one `channel`, or the first two."""
    playable = list(filter(can_play, signals))
    sounds = [sound_of(signal, planes.x, channel, _MOST_SECONDS / len(playable)) for signal in playable]
    picture = {
        "names": list(planes.names),
        "rows": planes.levels.shape[1],
        "columns": planes.levels.shape[2],
        "x": _axis(planes.x),
        "y": _frequency_axis(planes.y, planes.levels.shape[1]),
        "hasFlags": planes.x.quantity == "time",
        "scale": asdict(planes.scale),
        "colourAxis": asdict(planes.colour_axis),
        "palette": palette(planes.colormap).tolist(),
        "levels": _packed(planes.levels, planes.scale.low, _LEVEL_STEP),
        "phases": None if planes.phases is None else _packed(planes.phases, -pi, _PHASE_STEP),
        "sounds": [_player(sound) for sound in sounds if sound],
    }
    folder = files(__package__)
    page = Template((folder / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        picture=json.dumps(picture, separators=(",", ":")).replace("<", "\\u003c"),  # so that no name ends the script
        script=(folder / "page.js").read_text("utf-8"),
    )
    return page.encode("utf-8", "backslashreplace")
