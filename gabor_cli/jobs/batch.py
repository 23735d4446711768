"""Run a job on one input or on many, here or on a cluster."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import TYPE_CHECKING, Any

from gabor_cli.engine.streams.threads import ordered_map, thread_count, using_threads
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access import naming
from gabor_cli.files.access.destination import Destination, protect_inputs
from gabor_cli.files.access.source import relative_to, split_member
from gabor_cli.files.formats.table import written_paths
from gabor_cli.jobs.job import Job, Report, Show, execute, files_of, side_inputs
from gabor_cli.records import record
from gabor_cli.system import feedback, paths
from gabor_cli.system.failures import explain
from gabor_cli.system.staging import remove_leftovers

if TYPE_CHECKING:
    from gabor_cli.jobs.freshness import Recipe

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
    destination: Destination | None
    recipe: "Recipe | None" = None  # to be recorded, for --update
    folder: str = ""  # from which its inputs' names count, for a worker that runs elsewhere

    def portable(self) -> "_Item":
        assert self.destination
        output = replace(self.destination, path=paths.absolute(self.destination.path))
        return _Item(self.name, output, self.recipe, paths.working_folder())

    def run(self, job: Job, show: Show | None) -> None:
        output = self.destination
        with self.recipe.making(output) if self.recipe and output else nullcontext(output) as destination:
            execute(job, [self.name], destination, show)


@record
class _Outcome:
    messages: list[tuple[feedback.Level, str]]
    reports: list[Report]


def _attempt(job: Job, item: _Item, threads: int) -> _Outcome:
    """What a worker runs. A failure comes back as a message, so that the rest of the batch goes on."""
    listener = feedback.Listener()
    reports: list[Report] = []
    with feedback.listening(listener), using_threads(threads), relative_to(item.folder):
        try:
            item.run(job, reports.append)
        except Exception as error:
            listener.say("error", explain(error) or f"the worker failed: {error!r}")
    return _Outcome(listener.messages, reports)


def _run_on_threads(job: Job, items: list[_Item], most: int | None) -> Iterator[_Outcome | BaseException]:
    from concurrent.futures import ThreadPoolExecutor

    workers = min(most or thread_count(), len(items))
    if workers == 1:
        yield from (_attempt(job, item, thread_count()) for item in items)
        return
    pool = ThreadPoolExecutor(workers)
    try:
        futures = [pool.submit(_attempt, job, item, max(thread_count() // workers, 1)) for item in items]
        yield from (future.exception() or future.result() for future in futures)
    finally:
        pool.shutdown(cancel_futures=True)


def _run_on_cluster(job: Job, items: list[_Item], address: str) -> Iterator[_Outcome | BaseException]:
    from gabor_cli.jobs.cluster import run_on_cluster

    yield from run_on_cluster(address, _attempt, [(job, item.portable(), 1) for item in items])
    # A worker that was lost may have left its half-written output.
    remove_leftovers([path for item in items if item.destination for path in written_paths(item.destination)])


def _run_many(job: Job, batch: Batch, items: list[_Item], show: Show | None) -> list[str]:
    """Run the items on threads or on a cluster, and return the inputs that failed."""
    outcomes = (
        _run_on_cluster(job, items, batch.scheduler) if batch.scheduler else _run_on_threads(job, items, batch.jobs)
    )
    failed = []
    with feedback.progress("files", len(items)) as advance:
        for item, outcome in zip(items, outcomes, strict=True):
            if isinstance(outcome, BaseException):
                outcome = _Outcome([("error", f"the worker failed: {outcome!r}")], [])
            for level, text in outcome.messages:
                feedback.say(level, text if item.name in text else f"{item.name}: {text}")
            if any(level == "error" for level, _ in outcome.messages):
                failed.append(item.name)
            for report in outcome.reports:
                if show and isinstance(report, dict):
                    show({"file": item.name} | report)
            advance(1)
    return failed


def _outdated(job: Job, items: list[_Item], files: Callable[[str], list[str]]) -> list[_Item]:
    """The items that --update must make, each with the recipe to record. `files` gives those of an input."""
    from gabor_cli.jobs.freshness import recipe_of

    def unless_current(item: _Item) -> _Item | None:
        assert item.destination
        read = [path for name in (item.name, *side_inputs(job)) for path in files(name)]
        recipe = recipe_of(job, item.name, read, item.destination)
        return None if recipe and recipe.has_made(item.destination) else replace(item, recipe=recipe)

    outdated = []
    with feedback.progress("checking", len(items)) as advance:
        for item in ordered_map(unless_current, items):
            advance(1)
            if item:
                outdated.append(item)
    return outdated


def _items_to_run(job: Job, batch: Batch, names: list[str], template: Destination) -> list[_Item]:
    """The work to be done. Every output is checked before any is written."""
    outputs = naming.destinations(template, names, job.formats)
    files = cache(files_of)  # it opens the input, and --update asks again
    inputs = chain.from_iterable(map(files, [*names, *side_inputs(job)]))
    protect_inputs(chain.from_iterable(map(written_paths, outputs)), chain(inputs, [batch.files_from or ""]))
    naming.prepare_folders(template, outputs)
    items = [_Item(name, output) for name, output in zip(names, outputs, strict=True)]
    return _outdated(job, items, files) if batch.update else items


def _list_failures(failed: list[str]) -> str:
    return ", ".join(failed[:_NAMED_FAILURES]) + (", …" if len(failed) > _NAMED_FAILURES else "")


def _run_for_report(job: Job, batch: Batch, names: list[str], show: Show | None) -> None:
    """Run a job that has no output. The summaries of several inputs are shown as one list, even if some fail."""
    if batch.update or batch.scheduler or (len(names) != 1 and not job.has_summary):
        raise UsageError("a batch writes a file for each input; give a template, as in -o 'out/{stem}.h5'")
    if len(names) == 1:
        execute(job, names, None, show)
        return
    _refuse_streams(job, batch, names, None)
    summaries: list[Any] = []
    failed = _run_many(job, batch, [_Item(name, None) for name in names], summaries.append) if names else []
    if show:
        show(summaries)
    if failed:
        raise GaborError(f"{len(failed)} of {len(names)} failed: {_list_failures(failed)}")


def _refuse_streams(job: Job, batch: Batch, names: list[str], template: Destination | None) -> None:
    """Refuse pipes in a batch: its items would each get a part of one, and a worker's descriptors are not ours."""
    if "-" in names or (template and paths.named_descriptor(template.path) is not None):
        raise UsageError("a batch cannot use standard input or output; name the files")
    for name in side_inputs(job):
        if name == "-" or paths.is_pipe(split_member(name)[0]):
            raise UsageError(f"{name} can be read only once, and each input of a batch needs it; save it to a file")
    if batch.scheduler:
        for name in (*names, *side_inputs(job)):
            if paths.named_descriptor(split_member(name)[0]) is not None:
                raise UsageError(f"{name} is open only here, and not on the cluster's workers; name a file")


def run_batch(job: Job, batch: Batch, template: Destination | None, show: Show | None = None) -> None:
    """Each input to the output that the template names for it. Among many, a report begins with its file."""
    names = [*batch.inputs, *(naming.listed_names(batch.files_from) if batch.files_from else ())]
    if not names and not batch.files_from:
        raise UsageError("there is no input; name a file, or - for standard input")
    if template is None:
        _run_for_report(job, batch, names, show)
        return
    many = len(names) != 1 or bool(batch.scheduler)
    if many:
        _refuse_streams(job, batch, names, template)
    items = _items_to_run(job, batch, names, template)
    failed = []
    if items and many:
        failed = _run_many(job, batch, items, show)
    elif items:
        items[0].run(job, show)
    summary = f"{len(items) - len(failed)} written, {len(names) - len(items)} up to date, {len(failed)} failed"
    if failed:
        raise GaborError(f"{summary}: {_list_failures(failed)}")
    if many or batch.update:
        feedback.note(summary)
