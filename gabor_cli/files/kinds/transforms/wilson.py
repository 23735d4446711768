"""The Wilson transform: /coefficients (channels, L/2M, 2M)."""

from gabor_cli.engine.transforms.wilson.transform import WilsonTransform
from gabor_cli.files.kinds.transforms.coefficients import TransformSchema, coefficient_kind, one_of

_SCHEMA = TransformSchema(
    write=lambda transform: {"symmetry": transform.symmetry},
    read=lambda grid, windows, attrs: WilsonTransform(grid, windows, one_of(attrs, "symmetry", ("whole", "half"))),
    bins_per_band=2,
)
KIND = coefficient_kind("wilson", "wilson --inverse", ("symmetry",), _SCHEMA)
