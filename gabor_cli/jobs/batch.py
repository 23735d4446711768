"""Run a job on one input or on many, here or on a cluster."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar
from zlib import adler32, crc32

from gabor_cli import __version__
from gabor_cli.engine.streams.threads import thread_count, using_threads
from gabor_cli.errors import GaborError, UsageError, explain, missing_extra
from gabor_cli.files.access import naming
from gabor_cli.files.access.atomic import remove_leftovers
from gabor_cli.files.access.destination import ARRAY_FORMATS, Destination
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.records import record
from gabor_cli.system import feedback

if TYPE_CHECKING:
    from concurrent.futures import Executor

Messages = list[tuple[feedback.Level, str]]


class Job(ABC):
    """One input to one output. A job is a record whose repr states all of its parameters."""

    formats: ClassVar[tuple[str, ...]] = ARRAY_FORMATS

    @property
    def other_inputs(self) -> list[str | None]:
        return []

    def portable(self) -> "Job":
        """The same job for a worker in another folder."""
        return self

    @abstractmethod
    def run(self, source: Source, destination: Destination) -> None: ...


@record
class Batch:
    inputs: tuple[str, ...]
    files_from: str | None = None
    jobs: int | None = None
    update: bool = False
    scheduler: str | None = None


def _recipe(job: Job, destination: Destination) -> str:
    text = ascii((__version__, job, replace(destination, path=""))).encode()
    return f"{crc32(text):08x}{adler32(text):08x}"


def _run_one(job: Job, name: str, destination: Destination) -> None:
    with open_source(name) as source:
        job.run(source, destination)


def _attempt(job: Job, name: str, destination: Destination, threads: int | None) -> Messages:
    """What a worker runs. A failure comes back as a message, so that the rest of the batch goes on."""
    listener = feedback.Listener()
    with feedback.listening(listener), using_threads(threads or 1):
        try:
            _run_one(job, name, destination)
        except (GaborError, OSError, MemoryError) as error:
            listener.say("error", explain(error))
    return listener.messages


@contextmanager
def _cluster(address: str, outputs: list[str]) -> Iterator["Executor"]:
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


def _run_many(job: Job, batch: Batch, tasks: list[tuple[str, Destination]]) -> list[str]:
    """Returns the inputs that failed."""
    from concurrent.futures import ThreadPoolExecutor

    workers = min(batch.jobs or thread_count(), len(tasks))
    threads = None if batch.scheduler else max(thread_count() // workers, 1)
    job, place = (job.portable(), os.path.abspath) if batch.scheduler else (job, str)
    outputs, failed = [destination.path for _, destination in tasks], []
    with _cluster(batch.scheduler, outputs) if batch.scheduler else ThreadPoolExecutor(workers) as executor:
        futures = [
            executor.submit(_attempt, job, place(name), replace(destination, path=place(destination.path)), threads)
            for name, destination in tasks
        ]
        with feedback.progress("files", len(tasks)) as advance:
            for (name, _), future in zip(tasks, futures, strict=True):
                error = future.exception()
                messages: Messages = [("error", f"the worker failed: {error!r}")] if error else future.result()
                for level, text in messages:
                    feedback.say(level, text if name in text else f"{name}: {text}")
                failed += [name] * any(level == "error" for level, _ in messages)
                advance(1)
    return failed


def run_batch(job: Job, batch: Batch, template: Destination) -> None:
    names = [*batch.inputs, *(naming.listed_names(batch.files_from) if batch.files_from else ())]
    if not names and not batch.files_from:
        raise UsageError("there is no input; name a file, or - for standard input")
    many = len(names) != 1 or bool(batch.scheduler)
    if many and "-" in (*names, template.path):
        raise UsageError("a batch cannot use standard input or output; name the files")
    template = replace(template, recipe=_recipe(job, template))
    destinations = naming.destinations(template, names, job.formats, [*job.other_inputs, batch.files_from])
    tasks = list(zip(names, destinations, strict=True))
    tasks = [task for task in tasks if not (batch.update and naming.is_current(*task, job.other_inputs))]
    failed = []
    if not many and tasks:
        _run_one(job, *tasks[0])
    elif tasks:
        failed = _run_many(job, batch, tasks)
    summary = f"{len(tasks) - len(failed)} written, {len(names) - len(tasks)} up to date, {len(failed)} failed"
    if failed:
        raise GaborError(f"{summary}: {', '.join(failed[:5])}{', …' * (len(failed) > 5)}")
    if many or batch.update:
        feedback.note(summary)
