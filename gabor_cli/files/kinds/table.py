"""The table of kinds. A row names a module with a `KIND`, or is "module:NAME". Each is imported only when needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.hdf5.container import hdf5_file
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.kinds.kind import Editable, Kind

if TYPE_CHECKING:
    from gabor_cli.files.formats.hdf5.reader import Hdf5File

COEFFICIENT_KINDS = {
    "dgt": "transforms.schemas:DGT",
    "wilson": "transforms.schemas:WILSON",
    "mdct": "transforms.schemas:MDCT",
    "whframe-coefficients": "transforms.schemas:REAL_FRAME",
}
KINDS = COEFFICIENT_KINDS | {
    "signal": "transforms.signal",
    "spectrogram": "transforms.spectrogram",
    "reassigned": "measurements.reassigned",
    "cqt": "transforms.constant_q",
    "zak": "transforms.zak",
    "window": "frames.window",
    "continuous-window": "frames.continuous_window",
    "framebounds": "frames.framebounds",
    "whframe": "frames.whframe",
    "channel-matrix": "channels.channel_matrix",
    "ofdm": "channels.ofdm",
    "pulse": "channels.pulse",
    "peaks": "measurements.peaks",
    "spectrum": "measurements.spectrum",
    "bands": "measurements.bands",
}


def kind_named(name: str) -> Kind:
    """The kind with this name. One from a later release can still be described."""
    if name not in KINDS:
        return Kind(name, "coefficients", ())
    module, _, variable = KINDS[name].partition(":")
    kind: Kind = getattr(import_module(f"gabor_cli.files.kinds.{module}"), variable or "KIND")
    return kind


def kind_of_file(source: Source) -> Kind | None:
    """The kind of a file of ours, whatever member the source names; None for any other input."""
    name = hdf5_file(source).kind if format_of(source).name == "hdf5" else None
    return kind_named(name) if name else None


def kind_of(source: Source) -> Kind | None:
    """The kind of one of our files, if it is taken whole. A member that is picked from it is a plain array."""
    return None if source.member else kind_of_file(source)


def holds_signal(source: Source) -> bool:
    """Whether the input is to be read as samples, and not as a result."""
    kind = kind_of(source)
    return kind is None or kind.described_as == "signal"


def parameters_of(source: Source) -> dict[str, Any]:
    """The root attributes of a file of ours; none for any other input."""
    return hdf5_file(source).attrs if kind_of(source) else {}


def _wrong_kind(source: Source, wanted: str) -> GaborError:
    if format_of(source).name != "hdf5":
        return source.error(f"is not a result in HDF5, and this needs {wanted}; make one with -o NAME.h5")
    if kind := kind_of_file(source):
        return source.error(f"is a '{kind.name}' file, and this needs {wanted}; {kind.next_step}")
    return source.error(f"was not written by gabor, and this needs {wanted}; see gabor info")


def open_result(source: Source, *kinds: str, wanted: str) -> "Hdf5File":
    """A file of one of these kinds. Any other is refused, with what is `wanted` and what it is good for."""
    kind = kind_of_file(source)
    if kind is None or kind.name not in kinds:
        raise _wrong_kind(source, wanted)
    return hdf5_file(source)


def open_editable(source: Source) -> Editable:
    """The coefficients in a file of any kind that has some."""
    kind = kind_of_file(source)
    if kind is None or kind.read_editable is None:
        raise _wrong_kind(source, "coefficients")
    return kind.read_editable(source)
