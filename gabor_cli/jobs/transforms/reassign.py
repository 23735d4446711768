"""Signal files to reassigned spectrograms."""

from gabor_cli.engine.estimation.phase.reassignment import Reassignment
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.errors import UsageError
from gabor_cli.files.kinds.measurements.reassigned import reassigned_result
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.resolution import for_pictures, warn_of_gaps
from gabor_cli.records import record


@record
class ReassignJob(Job):
    analyzer: Analyzer
    coordinates: bool = False

    @property
    def other_inputs(self) -> list[str | None]:
        return self.analyzer.plan.window_paths

    def run(self, task: Task) -> None:
        if self.coordinates and (container := task.destination.chosen_format(self.formats)) == "npy":
            raise UsageError(f"{container} holds one array, and --coordinates adds two; use -o NAME.h5")
        stored = self.analyzer.analyze(task.source, lambda plan, _: for_pictures(plan))
        assert stored.signal
        assert isinstance(stored.transform, GaborTransform)
        warn_of_gaps(stored.transform)
        reassignment = Reassignment(stored.signal, stored.transform)
        sampling = stored.origin.sampling
        shifts = None
        if self.coordinates:
            shifts = (
                reassignment.time_shifts(sampling.duration(1)),
                reassignment.frequency_shifts(sampling.frequency(1)),
            )
        write_result(task.destination, reassigned_result(stored.with_stream(reassignment.energy()), shifts))
