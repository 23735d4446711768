"""Run a job on one input or on many, here or on a cluster."""

from contextlib import AbstractContextManager
from dataclasses import replace

from gabor_cli.engine.streams.threads import thread_count, using_threads
from gabor_cli.errors import GaborError, UsageError, explain
from gabor_cli.files.access import naming
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.freshness import is_current, recipe
from gabor_cli.jobs.job import Job, Report, Show, execute, protect_all_inputs, side_inputs
from gabor_cli.records import record
from gabor_cli.system import feedback, paths

_NAMED_FAILURES = 5


@record
class Batch:
    inputs: tuple[str, ...]
    files_from: str | None = None
    jobs: int | None = None
    update: bool = False
    scheduler: str | None = None


@record
class _Item:
    name: str
    destination: Destination

    def portable(self) -> "_Item":
        return _Item(paths.absolute(self.name), replace(self.destination, path=paths.absolute(self.destination.path)))


@record
class _Outcome:
    messages: list[tuple[feedback.Level, str]]
    reports: list[Report]


def _attempt(job: Job, item: _Item, threads: int) -> _Outcome:
    """What a worker runs. A failure comes back as a message, so that the rest of the batch goes on."""
    listener = feedback.Listener()
    reports: list[Report] = []
    with feedback.listening(listener), using_threads(threads):
        try:
            execute(job, [item.name], item.destination, reports.append)
        except (GaborError, OSError, MemoryError) as error:
            listener.say("error", explain(error))
    return _Outcome(listener.messages, reports)


def _run_many(job: Job, batch: Batch, items: list[_Item], show: Show | None) -> list[str]:
    """Returns the inputs that failed."""
    from concurrent.futures import Executor, ThreadPoolExecutor

    from gabor_cli.jobs.cluster import cluster_executor

    pool: AbstractContextManager[Executor]
    if batch.scheduler:
        pool = cluster_executor(batch.scheduler, [item.destination.path for item in items])
        calls = [(job.portable(), item.portable(), 1) for item in items]
    else:
        workers = min(batch.jobs or thread_count(), len(items))
        pool = ThreadPoolExecutor(workers)
        calls = [(job, item, max(thread_count() // workers, 1)) for item in items]
    failed = []
    with pool as executor, feedback.progress("files", len(items)) as advance:
        futures = [executor.submit(_attempt, *call) for call in calls]
        for item, future in zip(items, futures, strict=True):
            error = future.exception()
            outcome = _Outcome([("error", f"the worker failed: {error!r}")], []) if error else future.result()
            for level, text in outcome.messages:
                feedback.say(level, text if item.name in text else f"{item.name}: {text}")
            if any(level == "error" for level, _ in outcome.messages):
                failed.append(item.name)
            for report in outcome.reports:
                if show and isinstance(report, dict):
                    show({"file": item.name} | report)
            advance(1)
    return failed


def _run_for_report(job: Job, batch: Batch, names: list[str], show: Show | None) -> None:
    if len(names) != 1 or batch.update or batch.scheduler:
        raise UsageError("a batch writes a file for each input; give a template, as in -o 'out/{stem}.h5'")
    execute(job, names, None, show)


def run_batch(job: Job, batch: Batch, template: Destination | None, show: Show | None = None) -> None:
    """Each input to the output that the template names for it. Among many, a report begins with its file."""
    names = [*batch.inputs, *(naming.listed_names(batch.files_from) if batch.files_from else ())]
    if not names and not batch.files_from:
        raise UsageError("there is no input; name a file, or - for standard input")
    if template is None:
        _run_for_report(job, batch, names, show)
        return
    many = len(names) != 1 or bool(batch.scheduler)
    if many and "-" in (*names, template.path):
        raise UsageError("a batch cannot use standard input or output; name the files")
    others = side_inputs(job)
    protected = [*others, batch.files_from] if batch.files_from else others
    destinations = naming.destinations(replace(template, recipe=recipe(job, template)), names, job.formats)
    protect_all_inputs(destinations, [*names, *protected])
    naming.prepare_folders(template, destinations)
    items = [_Item(name, destination) for name, destination in zip(names, destinations, strict=True)]
    if batch.update:
        items = [item for item in items if not is_current([item.name, *others], item.destination)]
    failed = []
    if items and many:
        failed = _run_many(job, batch, items, show)
    elif items:
        execute(job, [items[0].name], items[0].destination, show)
    summary = f"{len(items) - len(failed)} written, {len(names) - len(items)} up to date, {len(failed)} failed"
    if failed:
        more = ", …" if len(failed) > _NAMED_FAILURES else ""
        raise GaborError(f"{summary}: {', '.join(failed[:_NAMED_FAILURES])}{more}")
    if many or batch.update:
        feedback.note(summary)
