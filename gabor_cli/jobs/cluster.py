"""Run the calls of a batch on a Dask cluster, and never wait for ever."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from gabor_cli import __version__
from gabor_cli.errors import GaborError, missing_extra

Result = TypeVar("Result")

_ANSWER_SECONDS = 10  # for the scheduler
_WORKER_SECONDS = 20  # without any worker


def _version_probe() -> Callable[[], str | None]:
    """A local function travels with its code, and so it runs on a worker that has no gabor too."""

    def version() -> str | None:
        from importlib import import_module

        try:
            return str(import_module("gabor_cli").__version__)
        except ImportError:
            return None

    return version


class _Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("--scheduler", "cluster") from None
        for name in ("distributed", "tornado", "asyncio"):  # they would repeat our one message, with tracebacks
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self._address = address
        self._checked: set[str] = set()
        try:
            self.client = Client(address, timeout=_ANSWER_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has no class of its own for these
            raise self._unreachable(error) from None

    def _unreachable(self, error: Exception) -> GaborError:
        if self._address.startswith(("tls://", "wss://")):
            return GaborError(
                f"no secure connection to {self._address} could be made ({str(error).splitlines()[0][:80]}); name "
                "the certificates in Dask's settings distributed.comm.tls.ca-file, .client.cert and .client.key"
            )
        return GaborError(f"no Dask scheduler answers at {self._address}; check the address, as in tcp://HOST:8786")

    def _ask(self, request: Callable[..., Any], *arguments: Any, **settings: Any) -> Any:
        try:
            return self.client.sync(request, *arguments, callback_timeout=_ANSWER_SECONDS, **settings)
        except Exception:
            raise GaborError(
                f"the Dask scheduler at {self._address} was lost; start it again, and repeat the command with --update"
            ) from None

    def _workers(self) -> set[str]:
        return set(self._ask(lambda: self.client.scheduler.ncores()))

    def check(self) -> None:
        """Wait a while for a worker if there is none, and refuse any whose gabor is not this one."""
        deadline = time.monotonic() + _WORKER_SECONDS
        while not (workers := self._workers()):
            if time.monotonic() > deadline:
                raise GaborError(
                    f"the cluster at {self._address} has had no workers for {_WORKER_SECONDS} s; "
                    f"start one with: dask worker {self._address}"
                )
            time.sleep(0.2)
        if new := workers - self._checked:
            ask_all = partial(self.client.run, _version_probe(), workers=list(new), on_error="ignore")
            for worker, version in self._ask(ask_all).items():
                if version != __version__:
                    has = f"gabor {version}" if version else "no gabor"
                    raise GaborError(f"the worker {worker} has {has}, and this is {__version__}; install that there")
            self._checked |= new

    def outcome(self, future: Any) -> Any:
        """A future's result or exception."""
        while True:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                self.check()
            except Exception as error:
                self.check()
                return error


def run_on_cluster(
    address: str, function: Callable[..., Result], calls: Sequence[tuple[Any, ...]]
) -> Iterator[Result | BaseException]:
    """The result or the failure of each call, in order."""
    cluster = _Cluster(address)
    try:
        cluster.check()
        futures = [cluster.client.submit(function, *call, pure=False) for call in calls]
        yield from map(cluster.outcome, futures)
    finally:
        with suppress(Exception):
            cluster.client.close(timeout=2)
