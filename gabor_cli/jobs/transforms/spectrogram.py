"""Signal files to spectrogram files."""

from dataclasses import replace

from gabor_cli.engine.estimation.spectrogram import values_of
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.files.contents.result import Result
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.kinds.transforms.spectrogram import Spectrogram
from gabor_cli.jobs.transforms.analysis import AnalysisJob
from gabor_cli.records import record


@record
class SpectrogramJob(AnalysisJob):
    values: str = "magnitude"

    @classmethod
    def of(cls, job: AnalysisJob, values: str) -> "SpectrogramJob":
        return cls(job.plan, job.reading, job.algorithm, job.precision, dims=job.dims, values=values)

    def _result(self, coefficients: Coefficients) -> Result:
        stream = coefficients.stream
        if coefficients.signal and isinstance(coefficients.transform, GaborTransform):
            # This convention needs no phase factors, and has the same magnitudes.
            stream = replace(coefficients.transform, phase="frame").analyze(coefficients.signal, self.algorithm)
        return Spectrogram(coefficients.with_stream(values_of(stream, self.values)), self.values).result()
