"""Remember work on short windows by their content, so that a batch prepares its window once."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import field
from functools import lru_cache
from typing import TypeVar

from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record

Result = TypeVar("Result")

_LONGEST = 1 << 18


@record
class _Call:
    key: Hashable
    compute: Callable[[], object] = field(compare=False)


@lru_cache(maxsize=16)
def _result(call: _Call) -> object:
    return call.compute()


def remembered(compute: Callable[[], Result], windows: Sequence[Window], key: Hashable) -> Result:
    """The cached result of `compute()`, which must depend on the windows and the key alone."""
    if sum(map(len, windows)) > _LONGEST:
        return compute()
    content = tuple((window.samples.dtype.char, window.samples.tobytes()) for window in windows)
    return _result(_Call((key, content), compute))  # type: ignore[return-value]
