"""The kinds of coefficients on a lattice, each with the attributes that rebuild its transform.

The shape of /coefficients is (channels, [windows,] frames, bins) for the DGT, (channels, L/2M, 2M) for the Wilson
transform, (channels, L/M, M) for the MDCT, and (channels, frames, M) for a real Weyl-Heisenberg frame.
"""

from typing import Any

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.transforms.real_frame import RealFrameTransform
from gabor_cli.engine.transforms.wilson.transform import MdctTransform, WilsonTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.kinds.transforms.coefficients import TransformSchema, coefficient_kind, one_of


def _write_dgt(transform: GaborTransform) -> dict[str, Any]:
    return {"phase": transform.phase, "onesided": transform.onesided, "dgt_type": transform.dgt_type}


def _read_dgt(grid: Grid, windows: tuple[Window, ...], attrs: dict[str, Any]) -> GaborTransform:
    phase = one_of(attrs, "phase", ("freqinv", "timeinv", "frame"))
    return GaborTransform(grid, windows, phase, attrs["onesided"], one_of(attrs, "dgt_type", range(1, 9)))


def _basis_schema(basis: type[WilsonTransform | MdctTransform]) -> TransformSchema:
    return TransformSchema(
        write=lambda transform: {"symmetry": transform.symmetry},
        read=lambda grid, windows, attrs: basis(grid, windows, one_of(attrs, "symmetry", ("whole", "half"))),
        bins_per_band=2,
    )


_DGT_SCHEMA = TransformSchema(_write_dgt, _read_dgt, is_complex=True)
_REAL_FRAME_SCHEMA = TransformSchema(
    write=lambda transform: {"alpha": transform.alpha, "paired": transform.paired},
    read=lambda grid, windows, attrs: RealFrameTransform(grid, windows, attrs["alpha"], attrs["paired"]),
)

DGT = coefficient_kind("dgt", "idgt", ("phase", "onesided", "dgt_type"), _DGT_SCHEMA)
WILSON = coefficient_kind("wilson", "wilson --inverse", ("symmetry",), _basis_schema(WilsonTransform))
MDCT = coefficient_kind("mdct", "mdct --inverse", ("symmetry",), _basis_schema(MdctTransform))
REAL_FRAME = coefficient_kind("whframe-coefficients", "whframe synthesize", ("alpha", "paired"), _REAL_FRAME_SCHEMA)
