"""The attributes by which an inverse gives a signal back as it came. Several kinds have them."""

from dataclasses import replace
from typing import Any

import numpy as np

from gabor_cli.files.contents.signal import Origin

# The name in the file, and the field of `Origin`.
_ALWAYS = {
    "sample_rate": "sample_rate",
    "sample_format": "sample_format",
    "signal_is_complex": "signal_is_complex",
    "signal_axes": "signal_axes",
}
_UNLESS_DEFAULT = {
    "first_sample": "first_sample",
    "center_frequency": "center_frequency",
    "iq": "iq",
    "channel_mask": "channel_mask",
    "time_reference": "time_reference",
    "sigmf_metadata": "sigmf_metadata",
    "channel_names": "channel_names",
}
ORIGIN_ATTRIBUTES = (*_ALWAYS, *_UNLESS_DEFAULT)


def origin_attributes(origin: Origin) -> dict[str, Any]:
    attrs = {name: getattr(origin, field) for name, field in _ALWAYS.items()}
    for name, field in _UNLESS_DEFAULT.items():
        if getattr(origin, field) != getattr(Origin(), field):
            attrs[name] = getattr(origin, field)
    return attrs


def read_origin(attrs: dict[str, Any]) -> Origin:
    """The origin in a file's attributes. Within `Hdf5File.reading`, an unknown sample format is reported as damage."""
    origin = Origin(**{field: attrs[name] for name, field in (_ALWAYS | _UNLESS_DEFAULT).items() if name in attrs})
    if not origin.has_full_scale:
        np.dtype(origin.sample_format)
    return replace(origin, channel_names=tuple(origin.channel_names))
