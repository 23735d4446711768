"""The attributes by which an inverse gives a signal back as it came. Several kinds have them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gabor_cli.files.contents.signal import Origin

# Each attribute is named as its field of `Origin`.
_ALWAYS = ("sample_rate", "sample_format", "signal_is_complex", "signal_axes")
_UNLESS_DEFAULT = (
    "first_sample",
    "center_frequency",
    "iq",
    "channel_mask",
    "time_reference",
    "sigmf_metadata",
    "channel_names",
)
ORIGIN_ATTRIBUTES = (*_ALWAYS, *_UNLESS_DEFAULT)


def origin_attributes(origin: Origin, listed: Sequence[str] = ORIGIN_ATTRIBUTES) -> dict[str, Any]:
    """The attributes that record an origin. A kind that keeps only some of them passes those that it has `listed`."""
    changed = [name for name in _UNLESS_DEFAULT if getattr(origin, name) != getattr(Origin(), name)]
    return {name: getattr(origin, name) for name in (*_ALWAYS, *changed) if name in listed}


def read_origin(attrs: dict[str, Any]) -> Origin:
    """The origin in a file's attributes. Within `Hdf5File.reading`, an unknown sample format is reported as damage."""
    origin = Origin(**{name: attrs[name] for name in ORIGIN_ATTRIBUTES if name in attrs})
    if not origin.has_full_scale:
        np.dtype(origin.sample_format)
    return replace(origin, channel_names=tuple(origin.channel_names))
