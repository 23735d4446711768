"""Threads. Work is cut up without regard to their number, so that it never changes a result."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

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
) -> Iterator[Result]:
    """`map` on threads, running only a little ahead of the consumer."""
    threads = min(_threads.get(), len(items), most_threads or len(items))
    if threads <= 1:
        yield from map(function, items)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_each(function: Callable[[Item], None], items: Sequence[Item]) -> None:
    for _ in ordered_map(function, items):
        pass
