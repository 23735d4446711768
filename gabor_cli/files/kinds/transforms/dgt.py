"""The DGT: /coefficients (channels, [windows,] frames, bins)."""

from typing import Any

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.kinds.transforms.coefficients import TransformSchema, coefficient_kind, one_of


def _write(transform: GaborTransform) -> dict[str, Any]:
    return {"phase": transform.phase, "onesided": transform.onesided, "dgt_type": transform.dgt_type}


def _read(grid: Grid, windows: tuple[Window, ...], attrs: dict[str, Any]) -> GaborTransform:
    phase = one_of(attrs, "phase", ("freqinv", "timeinv", "frame"))
    return GaborTransform(grid, windows, phase, attrs["onesided"], one_of(attrs, "dgt_type", range(1, 9)))


KIND = coefficient_kind(
    "dgt", "idgt", ("phase", "onesided", "dgt_type"), TransformSchema(_write, _read, is_complex=True)
)
