"""What the commands that transform a signal share."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.declaring import Decorator, bundle, choice, chosen, refuse, together
from gabor_cli.commands.shared.headings import under
from gabor_cli.commands.shared.options import WindowNames
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import SAMPLES, Count
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.jobs.job import Job
from gabor_cli.records import record
from gabor_cli.units import Size

if TYPE_CHECKING:
    from gabor_cli.jobs.transforms.analysis import AnalysisJob, Analyzer
    from gabor_cli.jobs.transforms.planning import Plan


@record
class TransformOptions:
    """The options that dgt, wilson and mdct share."""

    length: Size | None
    boundary: str
    algorithm: str
    precision: str
    dims: int
    reading: Reading

    def analysis(self, plan: Plan) -> AnalysisJob:
        from gabor_cli.jobs.transforms.analysis import AnalysisJob

        if self.dims == 2:
            refuse(["rate", *inputs.SIGNAL_HINTS], "to an image")
        return AnalysisJob(plan, self.reading, self.algorithm, self.precision, dims=self.dims)


transform_options = bundle(
    "transform",
    TransformOptions,
    options.length("the least that holds the signal and suits the lattice"),
    options.boundary(),
    options.algorithm,
    options.precision,
    click.option(
        "--dims", type=Count(1, 2), default=1, metavar="1|2", help="With 2, transform an image along both axes."
    ),
    inputs.reading,
)


def refuse_subtype() -> None:
    refuse(["subtype"], "to coefficients, whose type --precision sets")


@record
class BasisOptions:
    """The options of wilson and mdct."""

    inverse: bool
    like: str | None
    bins: Size | None
    windows: WindowNames
    tight: bool
    symmetry: Literal["whole", "half"] | None
    transform: TransformOptions

    def _job(self, kind: str, convention: str) -> Job:
        from gabor_cli.jobs.transforms.planning import Plan
        from gabor_cli.jobs.transforms.synthesis import SynthesisJob

        transform = self.transform
        if self.inverse:
            stored = ["bins", "tight", "symmetry", "length", "boundary", "precision", "dims", *inputs.SIGNAL_HINTS]
            refuse(stored, "to --inverse, which reads it from the file")
            return SynthesisJob(kind, self.windows.choices(), transform.algorithm, transform.reading.rate, self.like)
        refuse(["like"], "without --inverse")
        refuse_subtype()
        plan = Plan(
            kind,
            self.windows.choices(),
            bins=self.bins,
            length=transform.length,
            tight=self.tight,
            boundary=transform.boundary,
            symmetry=self.symmetry,
            convention=convention,
        )
        return transform.analysis(plan)

    def run(self, kind: str, batch: Batch, destination: Destination, convention: str = "thesis") -> None:
        run_batch(self._job(kind, convention), batch, destination)


basis_options = together(
    output(SIGNAL_FORMATS, what="the coefficients, or with --inverse the signal,"),
    bundle(
        "basis",
        BasisOptions,
        options.inverse,
        options.like,
        click.option(
            "-M",
            "--bins",
            type=SAMPLES,
            metavar="BANDS",
            help="The number of frequency bands, which is also the hop.  [default: 1024]",
        ),
        options.windows(
            "the orthonormalised gauss for wilson, sine for mdct",
            "A real, symmetric window; with --inverse, the synthesis window.",
        ),
        options.tight,
        choice(
            "--symmetry",
            of=("whole", "half"),
            help="The window is even about sample 0 (whole), or about −1/2 (half).  "
            "[default: a window file's own; whole for wilson, half for mdct]",
        ),
        transform_options,
    ),
    inputs.batch("FILE"),
)


@record
class AnalyzerOptions:
    """The options of the commands that take a signal or its coefficients."""

    hop: Size | None
    bins: Size | None
    windows: WindowNames
    boundary: str
    reading: Reading
    hints: Sequence[str] = ()  # the options of `reading` that the command has

    def analyzer(self) -> Analyzer:
        from gabor_cli.jobs.transforms.analysis import Analyzer
        from gabor_cli.jobs.transforms.planning import Plan

        plan = Plan(windows=self.windows.choices(), hop=self.hop, bins=self.bins, boundary=self.boundary)
        return Analyzer(plan, self.reading, chosen=chosen(["hop", "bins", "windows", "boundary", *self.hints]))


def analyzer_options(boundary: Decorator, without: Sequence[str] = (), fitted_to: str | None = None) -> Decorator:
    """The options that say how to analyse a signal. They reach the command as `analysis`.

    `without` names the excerpt flags that have another meaning in that command. `fitted_to` tells the help what the
    command fits its default window to.
    """
    fitted = f", or fitted to {fitted_to}" if fitted_to else ""
    flags = options.hop(f"M/4{fitted}"), options.bins(f"1024{fitted}"), options.windows(f"a matched gauss{fitted}")
    build = partial(AnalyzerOptions, hints=inputs.signal_hints(without))
    return bundle("analysis", build, under("Analysis options", *flags, boundary), inputs.reading_without(*without))
