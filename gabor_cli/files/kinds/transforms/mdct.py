"""The MDCT: /coefficients (channels, L/M, M)."""

from gabor_cli.engine.transforms.wilson.transform import MdctTransform
from gabor_cli.files.kinds.transforms.coefficients import TransformSchema, coefficient_kind, one_of

_SCHEMA = TransformSchema(
    write=lambda transform: {"symmetry": transform.symmetry},
    read=lambda grid, windows, attrs: MdctTransform(grid, windows, one_of(attrs, "symmetry", ("whole", "half"))),
    bins_per_band=2,
)
KIND = coefficient_kind("mdct", "mdct --inverse", ("symmetry",), _SCHEMA)
