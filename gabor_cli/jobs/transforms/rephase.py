"""Spectrogram files back to signal files."""

from typing import Any, ClassVar

from gabor_cli.engine.estimation.phase.retrieval import Retrieval, redundancy
from gabor_cli.engine.frames.canonical import synthesis_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.signal import Origin, finite_only
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.files.kinds.table import open_result
from gabor_cli.files.kinds.transforms.coefficients import Coefficients, read_coefficients
from gabor_cli.files.kinds.transforms.spectrogram import Spectrogram, read_spectrogram
from gabor_cli.files.like import array_shaped_like, foreign_spectrogram
from gabor_cli.files.writing import write_signal
from gabor_cli.jobs.foreign_windows import periodic_window
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.window_choice import WindowChoice, choose_window, default_lattice
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Size, samples_of

_ENOUGH_REDUNDANCY = 4  # below it, the magnitudes are too few to determine a signal
_POOR_DB = -10  # a spectral convergence at which the result is a third off
_NORMS = "the level is right with norm=peak for librosa and PyTorch, and with norm=area for scipy.signal.stft"
_LIBROSA_ADVICE = ". For one from librosa or PyTorch, give its -a and -M instead of --like"


def _template(source: Source) -> Spectrogram:
    """What a plain array is like. Coefficients stand for their magnitudes."""
    wanted = "a 'spectrogram' or a 'dgt' file"
    if open_result(source, "spectrogram", "dgt", wanted=wanted).kind == "dgt":
        return Spectrogram(read_coefficients(source, "dgt", wanted=wanted), "magnitude")
    return read_spectrogram(source)


def _warn_of_low_redundancy(transform: GaborTransform) -> None:
    if (found := redundancy(transform)) < _ENOUGH_REDUNDANCY:
        hop = int(transform.grid.hop * found / _ENOUGH_REDUNDANCY)
        remedy = f"-a {hop} or less" if hop else "more bins and a longer window"
        feedback.warn(
            f"the redundancy is {found:.3g}, and below {_ENOUGH_REDUNDANCY} the magnitudes do not determine the "
            f"signal, so the result may sound rough however well it fits them; analyse with {remedy}"
        )


@record
class ForeignFrames:
    """How another program made a plain array: with frames centred at 0, hop, 2·hop and so on."""

    hop: Size | None
    bins: Size | None
    choice: WindowChoice | None

    def read(self, source: Source, values: str, rate: float | None) -> Spectrogram:
        hop, bins = default_lattice(samples_of(self.hop, rate), samples_of(self.bins, rate))
        stream = foreign_spectrogram(source, bins)
        choice = (self.choice or choose_window("hann,norm=peak")).at_rate(rate)
        window = periodic_window(choice, bins, hop)
        if window.is_complex:
            raise source.error(f"is one-sided, and {choice.text} is complex; use a real window")
        is_unstated = isinstance(choice.source, WindowSpec) and "norm" not in choice.source.options
        feedback.note(
            f"{source.name} is taken as {values} values at -a {hop} -M {bins} -w {choice.text}"
            + (", of unit energy" if is_unstated else "")
            + ("" if self.choice and not is_unstated else f"; {_NORMS}")
        )
        grid = Grid(hop, bins, (stream.rows - 1) * hop, None, 0, stream.rows)
        transform = GaborTransform(grid, (window,), onesided=True)
        origin = Origin(rate, stream.dtype.name, signal_axes="samples" if stream.lanes == 1 else "channels,samples")
        return Spectrogram(Coefficients((transform,), stream, origin, choice.text), values)


@record
class RephaseJob(Job):
    """Recover a signal from magnitudes.

    `values` says what a plain array holds, if not the same as the file that it is `like`.
    """

    formats: ClassVar[Choices] = SIGNAL_FORMATS
    iterations: int
    like: str | None = None
    values: str | None = None
    rate: float | None = None
    foreign: ForeignFrames | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.like, self.foreign.choice.path if self.foreign and self.foreign.choice else None]

    def _read(self, source: Source) -> Spectrogram:
        if self.foreign:
            return self.foreign.read(source, self.values or "magnitude", self.rate)
        if self.like is None:
            return read_spectrogram(
                source, "the result of gabor dgt --values, or a plain array with -a and -M or --like"
            )
        template = _template(source.resources.enter_context(open_source(self.like)))
        stored = template.stored
        stream = array_shaped_like(source, stored.file_shape, stored.stream.shape, self.like, _LIBROSA_ADVICE)
        return Spectrogram(stored.with_stream(stream), self.values or template.values)

    def run(self, task: Task) -> dict[str, Any]:
        name = task.source.name
        spectrogram = self._read(task.source)
        if spectrogram.stored.stream.is_complex:
            raise task.source.error("is complex, so it has its phases; use gabor idgt --like, or save its magnitudes")
        stored = spectrogram.magnitudes(name).with_rate(self.rate, name)
        transform = stored.transform
        origin = stored.origin
        if stored.is_image or not isinstance(transform, GaborTransform):
            raise task.source.error("is the spectrogram of an image, and only signals are rephased; keep its phases")
        duals = synthesis_windows(transform.windows, transform.system, transform.grid)
        _warn_of_low_redundancy(transform)
        if stored.channels > 1:
            feedback.warn(
                f"the {stored.channels} channels of {name} are rephased one by one, so a stereo image is lost; "
                "to keep it, edit complex coefficients and use gabor idgt"
            )
        retrieval = Retrieval(stored.stream, transform, duals, not origin.signal_is_complex, self.iterations)
        signal = finite_only(retrieval.signal(), f"the signal from {name}", origin.sampling)
        write_signal(task.destination, signal, origin)
        convergence = retrieval.convergence_db()
        if task.destination.path == "-" and convergence is not None:  # where no report is printed
            feedback.note(f"the spectral convergence is {convergence:.1f} dB")
        if convergence is not None and convergence > _POOR_DB:
            feedback.warn(
                f"the result has these magnitudes only to {convergence:.0f} dB; they may belong to no signal, or to "
                "another window, or need more --iterations"
            )
        return {"iterations": self.iterations, "spectral_convergence_db": convergence}
