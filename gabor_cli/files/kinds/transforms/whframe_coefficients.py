"""A signal in a real Weyl-Heisenberg frame: /coefficients (channels, frames, M)."""

from gabor_cli.engine.transforms.real_frame import RealFrameTransform
from gabor_cli.files.kinds.transforms.coefficients import TransformSchema, coefficient_kind

_SCHEMA = TransformSchema(
    write=lambda transform: {"alpha": transform.alpha, "paired": transform.paired},
    read=lambda grid, windows, attrs: RealFrameTransform(grid, windows, attrs["alpha"], attrs["paired"]),
)
KIND = coefficient_kind("whframe-coefficients", "whframe synthesize", ("alpha", "paired"), _SCHEMA)
