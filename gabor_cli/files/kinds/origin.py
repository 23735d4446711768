"""The attributes by which an inverse gives a signal back as it came. Several kinds have them."""

from typing import Any

import numpy as np

from gabor_cli.files.contents.signal import Origin

# The name in the file, and the field of `Origin`.
_FIELDS = {
    "sample_rate": "sample_rate",
    "sample_format": "sample_format",
    "signal_is_complex": "signal_is_complex",
    "signal_axes": "signal_axes",
}
ORIGIN_ATTRIBUTES = tuple(_FIELDS)


def origin_attributes(origin: Origin) -> dict[str, Any]:
    return {name: getattr(origin, field) for name, field in _FIELDS.items()}


def read_origin(attrs: dict[str, Any]) -> Origin:
    """For use within `Hdf5File.reading`, which reports an unknown sample format as damage."""
    origin = Origin(**{field: attrs[name] for name, field in _FIELDS.items() if name in attrs})
    if not origin.is_audio:
        np.dtype(origin.sample_format)
    return origin
