"""The one shape of a job: some open inputs, perhaps an output, perhaps a report.

Every command imports this module and `batch.py` at start-up, so neither loads NumPy until a job runs.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from gabor_cli.files.access.destination import Choices, Destination, protect_inputs
from gabor_cli.files.access.source import Source, open_source, split_member
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import ARRAY_FORMATS, written_paths
from gabor_cli.records import record
from gabor_cli.system import feedback

if TYPE_CHECKING:
    from gabor_cli.files.contents.result import Table

Report: TypeAlias = "dict[str, Any] | list[dict[str, Any]] | Table"  # a list has the summaries of several inputs
Show = Callable[[Report], None]


@record
class Task:
    """The files of one run of a job."""

    sources: tuple[Source, ...]
    output: Destination | None

    @property
    def source(self) -> Source:
        """The input of a job that has only one."""
        (only,) = self.sources
        return only

    @property
    def destination(self) -> Destination:
        """The output of a job whose command requires one."""
        assert self.output
        return self.output


class Job(ABC):
    """A record whose repr states all of its parameters, and none of its task's files."""

    formats: ClassVar[Choices] = ARRAY_FORMATS
    has_summary: ClassVar[bool] = False  # whether its report is short, so that those of several inputs can be listed

    @property
    def other_inputs(self) -> Sequence[str | None]:
        """The files that its parameters name, such as windows and masks."""
        return []

    def live_reading(self) -> Reading | None:
        """How it reads its signal, if it can deliver while a pipe is still open."""
        return None

    def why_not_live(self) -> str | None:
        """What in its parameters needs the whole input, and what would not."""
        return None

    @abstractmethod
    def run(self, task: Task) -> "Report | None": ...


def side_inputs(job: Job) -> list[str]:
    return [name for name in job.other_inputs if name]


def execute(job: Job, inputs: Sequence[str], output: Destination | None, show: Show | None) -> None:
    """Open the inputs and run the job. A report may be lazy, so it is shown while they are open."""
    from gabor_cli.files.live import live_beginning

    reading = job.live_reading()
    go_live = partial(live_beginning, reading, job.why_not_live(), output, job.formats) if reading else None
    with ExitStack() as resources:
        sources = tuple(resources.enter_context(open_source(name, go_live)) for name in inputs)
        report = job.run(Task(sources, output))
        if show and report is not None:
            show(report)


def files_of(name: str) -> list[str]:
    """The file that an input names, and those that it links to."""
    from gabor_cli.files.reading import linked_files

    with feedback.listening(feedback.Listener()):  # the job itself will say what is wrong with them
        return [split_member(name)[0], *linked_files(name)]


def protect_all_inputs(outputs: Sequence[Destination], names: Sequence[str]) -> None:
    """Refuse an output that would replace one of the named files, or a file that one of them links to."""
    written = [path for output in outputs for path in written_paths(output)]
    protect_inputs(written, (path for name in names for path in files_of(name)))


def run_job(job: Job, inputs: Sequence[str] = (), output: Destination | None = None, show: Show | None = None) -> None:
    """Check the output before any work is done, and run the job once."""
    if output:
        output.check_form(job.formats)
        output.check_folder()
        protect_all_inputs([output], [*inputs, *side_inputs(job)])
    execute(job, inputs, output, show)
