"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from gabor_cli.errors import GaborError, missing_extra
from gabor_cli.system import feedback
from gabor_cli.system.staging import remove_leftovers


@contextmanager
def cluster_executor(address: str, outputs: list[str]) -> Iterator[Executor]:
    """At the end, what lost workers left beside the `outputs` is removed."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise GaborError(f"no Dask scheduler answers at {address}; check the address, as in tcp://HOST:8786") from None
    with client:
        if not client.nthreads():
            feedback.warn(f"the cluster at {address} has no workers yet; waiting for one")
        yield client.get_executor(pure=False)
    remove_leftovers(outputs)
