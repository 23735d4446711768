"""The one shape of a job: some open inputs, perhaps an output, perhaps a report."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, ClassVar

from gabor_cli.files.access.destination import Choices, Destination, protect_inputs
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.tables import Table
from gabor_cli.files.formats.table import ARRAY_FORMATS, written_paths
from gabor_cli.files.reading import linked_files
from gabor_cli.records import record
from gabor_cli.system import paths

Report = dict[str, Any] | Table
Show = Callable[[Report], None]


@record
class Task:
    """The files of one run of a job."""

    sources: tuple[Source, ...]
    output: Destination | None

    @property
    def source(self) -> Source:
        """For a job with one input."""
        (only,) = self.sources
        return only

    @property
    def destination(self) -> Destination:
        """For a job whose command requires an output."""
        assert self.output
        return self.output


class Job(ABC):
    """A record whose repr states all of its parameters, and none of its task's files."""

    formats: ClassVar[Choices] = ARRAY_FORMATS

    @property
    def other_inputs(self) -> Sequence[str | None]:
        """The files that its parameters name, such as windows and masks."""
        return []

    def portable(self) -> "Job":
        """The same job for a worker in another folder."""
        return self

    @abstractmethod
    def run(self, task: Task) -> Report | None: ...


def side_inputs(job: Job) -> list[str]:
    return [name for name in job.other_inputs if name]


def protect_all_inputs(outputs: Sequence[Destination], inputs: Sequence[str]) -> None:
    """Refuse to write over an input, or over a file that holds part of one."""
    existing = [path for output in outputs for path in written_paths(output) if paths.is_file(path)]
    if existing:
        protect_inputs(existing, [*inputs, *(path for name in inputs for path in linked_files(name))])


def execute(job: Job, inputs: Sequence[str], output: Destination | None, show: Show | None) -> None:
    """Open the inputs and run the job. A report may be lazy, so it is shown while they are open."""
    with ExitStack() as resources:
        sources = tuple(resources.enter_context(open_source(name)) for name in inputs)
        report = job.run(Task(sources, output))
        if show and report is not None:
            show(report)


def run_job(job: Job, inputs: Sequence[str] = (), output: Destination | None = None, show: Show | None = None) -> None:
    """Check the output before any work is done, and run the job once."""
    if output:
        output.check_form(job.formats)
        output.check_folder()
        protect_all_inputs([output], [*inputs, *side_inputs(job)])
    execute(job, inputs, output, show)
