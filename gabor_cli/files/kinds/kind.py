"""What a module in `kinds` provides."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, Protocol, Self

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.records import record


class Editable(Protocol):
    """Coefficients that can be changed and written again as the same kind."""

    @property
    def stream(self) -> Stream: ...

    @property
    def file_shape(self) -> tuple[int, ...]: ...

    def with_stream(self, stream: Stream) -> Self: ...

    def energy_weights(self) -> Array:
        """How many coefficients each stored column stands for."""

    def column_frequencies(self) -> Array | None:
        """The columns' frequencies in cycles per sample, if the stream's last axis is frequency."""

    def lowest_bands(self, count: int) -> Array | None:
        """Which columns lie in so many bands from frequency zero; None if the columns are no bands."""

    def result(self) -> Result: ...


@record
class Operand:
    """One of two inputs to compare. `kind` is None for a file from another program."""

    source: Source
    kind: "Kind | None"
    main_array: Callable[[], StoredArray]


@record
class Aligned:
    """An operand's values, in the same order as the other's if their `shape` is the same."""

    values: Stream
    shape: tuple[int, ...]

    @classmethod
    def of(cls, values: Array, shape: tuple[int, ...]) -> "Aligned":
        return cls(from_array(np.reshape(values, (1, -1))), shape)


@record
class Kind:
    """A kind of result. Its module also has the functions that make its `Result` and read it back."""

    name: str
    main: str  # the dataset that compare looks at
    attributes: tuple[str, ...]  # of the root, beyond the header; no other can be written
    next_step: str = "see gabor info or gabor plot"  # for a user who gave it to the wrong command
    described_as: Literal["signal", "window"] | None = None  # what info measures, beyond the attributes
    windows: tuple[str, ...] = ()  # the datasets that can serve as a window
    align: Callable[[Sequence[Operand]], list[Aligned] | None] = lambda operands: None  # None: as plain arrays
    has_gaps: bool = False  # NaN in the main dataset marks an empty place
    read_editable: Callable[[Source], Editable] | None = None

    def result(self, attrs: dict[str, Any], datasets: dict[str, Dataset], **details: Any) -> Result:
        """Make a result of this kind. `details` are further fields of the `Result`."""
        if unlisted := attrs.keys() - self.attributes:
            raise ValueError(f"the kind '{self.name}' does not list the attributes {sorted(unlisted)}")
        return Result(self.name, attrs, datasets, **details)
