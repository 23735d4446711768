"""Threads. Work is cut up without regard to their number, so that it never changes a result."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from gabor_cli.system import feedback

Item = TypeVar("Item")
Result = TypeVar("Result")

# A new thread starts from the default, so work inside a worker is never split again.
_threads: ContextVar[int] = ContextVar("threads", default=1)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


def thread_count() -> int:
    return _threads.get()


def ordered_map(
    function: Callable[[Item], Result], items: Sequence[Item], most_threads: int | None = None
) -> Generator[Result, None, None]:
    """Map a function on threads, only a little ahead of the consumer. Messages arrive in the order of the items."""
    threads = min(_threads.get(), len(items), most_threads or len(items))
    if threads <= 1:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    def attempt(item: Item, listener: feedback.Listener) -> Result:
        with feedback.listening(listener):
            return function(item)

    def next_result() -> Result:
        future, listener = pending.popleft()
        try:
            return future.result()
        finally:
            listener.pass_on()

    pending: deque[tuple[Future[Result], feedback.Listener]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            listener = feedback.Listener()
            pending.append((pool.submit(attempt, item, listener), listener))
            if len(pending) > threads + 1:
                yield next_result()
        while pending:
            yield next_result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_each(function: Callable[[Item], None], items: Sequence[Item]) -> None:
    for _ in ordered_map(function, items):
        pass
