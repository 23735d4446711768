"""The kinds of coefficients on a lattice, each with the attributes that rebuild its transform.

The shape of /coefficients is (channels, [windows,] frames, bins) for the DGT, (channels, L/2M, 2M) for the Wilson
transform, (channels, L/M, M) for the MDCT, and (channels, frames, M) for a real Weyl-Heisenberg frame.

A staggered DGT has `stagger` in place of `dgt_type`, and the MDCT of codecs has `convention` in place of `symmetry`.
A release that does not know the new attribute then misses the old one, and refuses the file instead of misreading it.
"""

from typing import Any

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.transforms.real_frame import RealFrameTransform
from gabor_cli.engine.transforms.wilson.transform import CodecMdctTransform, MdctTransform, WilsonTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.kinds.transforms.coefficients import TransformSchema, coefficient_kind, one_of


def _write_dgt(transform: GaborTransform) -> dict[str, Any]:
    lattice = {"stagger": str(transform.stagger)} if transform.stagger else {"dgt_type": transform.dgt_type}
    return {"phase": transform.phase, "onesided": transform.onesided, **lattice}


def _read_dgt(grid: Grid, windows: tuple[Window, ...], attrs: dict[str, Any]) -> GaborTransform:
    phase = one_of(attrs, "phase", ("freqinv", "timeinv", "frame"))
    if "stagger" not in attrs:
        return GaborTransform(grid, windows, phase, attrs["onesided"], one_of(attrs, "dgt_type", range(1, 9)))
    transform = GaborTransform(grid, windows, phase, stagger=Stagger.parse(str(attrs["stagger"])))
    if (grid.period or 0) % transform.system.length_step:
        raise ValueError("its stagger does not suit its period")
    return transform


def _write_basis(transform: WilsonTransform | MdctTransform) -> dict[str, Any]:
    return {"convention": "codec"} if isinstance(transform, CodecMdctTransform) else {"symmetry": transform.symmetry}


def _read_wilson(grid: Grid, windows: tuple[Window, ...], attrs: dict[str, Any]) -> WilsonTransform:
    return WilsonTransform(grid, windows, one_of(attrs, "symmetry", ("whole", "half")))


def _read_mdct(grid: Grid, windows: tuple[Window, ...], attrs: dict[str, Any]) -> MdctTransform:
    if "convention" in attrs and one_of(attrs, "convention", ("thesis", "codec")) == "codec":
        return CodecMdctTransform(grid, windows)
    return MdctTransform(grid, windows, one_of(attrs, "symmetry", ("whole", "half")))


_DGT_SCHEMA = TransformSchema(_write_dgt, _read_dgt, is_complex=True)
_WILSON_SCHEMA = TransformSchema(_write_basis, _read_wilson, bins_per_band=2)
_MDCT_SCHEMA = TransformSchema(_write_basis, _read_mdct, bins_per_band=2)
_REAL_FRAME_SCHEMA = TransformSchema(
    write=lambda transform: {"alpha": transform.alpha, "paired": transform.paired},
    read=lambda grid, windows, attrs: RealFrameTransform(grid, windows, attrs["alpha"], attrs["paired"]),
)

DGT = coefficient_kind("dgt", "idgt", ("phase", "onesided", "dgt_type", "stagger"), _DGT_SCHEMA)
WILSON = coefficient_kind("wilson", "wilson --inverse", ("symmetry",), _WILSON_SCHEMA)
MDCT = coefficient_kind("mdct", "mdct --inverse", ("symmetry", "convention"), _MDCT_SCHEMA)
REAL_FRAME = coefficient_kind("whframe-coefficients", "whframe synthesize", ("alpha", "paired"), _REAL_FRAME_SCHEMA)
