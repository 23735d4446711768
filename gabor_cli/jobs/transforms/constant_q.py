"""Signal files to constant-Q transforms, and back."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import ClassVar

from gabor_cli.engine.estimation.spectrogram import values_of
from gabor_cli.engine.estimation.spectrum import power_below
from gabor_cli.engine.lattices.sampling import WHOLE_BAND, Span
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.streams.threads import thread_count
from gabor_cli.engine.transforms.constant_q.analysis import Analysis, analyze
from gabor_cli.engine.transforms.constant_q.scale import ERB_OFFSET_HZ, Scale
from gabor_cli.engine.transforms.constant_q.synthesis import Group, synthesize
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.access.source import open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import OnePass
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.table import ARRAY_FORMATS, SIGNAL_FORMATS
from gabor_cli.files.kinds.transforms.constant_q import ROOT, ConstantQ, layout, read_constant_q
from gabor_cli.files.like import array_shaped_like
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_result, write_signal
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.memory import announce_memory
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Size, samples_of

LOWEST_HZ = 32.70319566257483  # the note C1, with A4 at 440 Hz
_IDLE_BYTES = 50e6  # of the process, before it computes


def _announce_memory(streams: Sequence[Stream], name: str) -> None:
    """Refuse streams that do not fit into memory one after another, and say so if they need more than is usual."""
    threads = min(thread_count(), 2)
    size = _IDLE_BYTES + sum(each.resident for each in streams) + threads * max(each.scratch for each in streams)
    remedy = "fewer --bins-per-octave, a larger --bandwidth, a higher --frequency range or no small -a need less"
    what = f"this transform of {streams[0].lanes} channel(s)"
    announce_memory(size, f"{name}: {what}", remedy)


def _warn_of_energy_below(signal: Signal, lowest: float) -> None:
    share, foot = power_below(signal.samples(), lowest)
    if share > 0.5:
        rounded = float(f"{signal.origin.sampling.frequency(foot):.1g}")
        feedback.warn(
            f"{share:.0%} of the power of {signal.name} lies below the lowest band, at {LOWEST_HZ:.3g} Hz; "
            f"--frequency {rounded:g}: would take it in"
        )


def write_constant_q(destination: Destination, transform: ConstantQ, one_pass: OnePass | None = None) -> None:
    """Write a transform. NPY takes only one that is a single array."""
    if transform.hop is None and destination.chosen_format(ARRAY_FORMATS) != "h5":
        raise UsageError("NPY holds one array, and each octave has its own; write .h5, or analyse with one hop, -a")
    if transform.inverts and destination.chosen_format(ARRAY_FORMATS) != "h5":
        feedback.warn("NPY holds only the bands, so the edit of what lies below and above them is lost; write .h5")
    write_result(destination, replace(transform.result(), one_pass=one_pass))


@record
class ConstantQJob(Job):
    """Write a signal's constant-Q transform. Without a `hop`, each band has the largest power of two that inverts."""

    reading: Reading
    frequency: Span | None = None
    bins_per_octave: int = 12
    spacing: str = "log"
    bandwidth: float = 0.7
    hop: Size | None = None
    values: str = "complex"
    precision: str = "double"

    def _scale(self, signal: Signal) -> Scale:
        sampling = signal.origin.sampling
        sampling.check_units(self.frequency)
        low, high = self.frequency or WHOLE_BAND
        if sampling.rate is None and self.spacing == "erb":
            raise UsageError(f"{signal.name} has no sample rate, and the ERB scale is in Hz; give --rate")
        if sampling.rate is None and low == -inf:
            raise UsageError(
                f"{signal.name} has no sample rate, so the bands cannot start at {LOWEST_HZ:.5g} Hz; give --rate, "
                "or a range in cycles per sample, such as --frequency 0.001:0.4"
            )
        low = LOWEST_HZ if low == -inf else low
        offset = ERB_OFFSET_HZ if self.spacing == "erb" else 0.0
        half = sampling.frequency(0.5)
        unit = sampling.frequency_unit
        example = f"such as --frequency {half / 100:g}:{0.8 * half:g}"
        if low < 0 or low + offset < 1e-12 * half:
            raise UsageError(f"the bands cannot start at {low:g} {unit}; give a range well above zero, {example}")
        if high < low:
            raise UsageError(
                f"the bands start at {low:.5g} Hz by default, above {high:g}; give both ends of --frequency"
            )
        if low >= half or half < high < inf:
            raise GaborError(
                f"{signal.name} has frequencies up to {half:g} {unit}, and {low if low >= half else high:.6g} lies "
                f"beyond them; give a range within, {example}"
            )
        rate = sampling.frequency(1.0)
        scale = Scale.between(low / rate, high / rate, self.bins_per_octave, self.bandwidth, offset / rate)
        if not scale.count:
            raise GaborError(
                f"a band at {low:g} {unit} is too wide to fit below {half:g}, half the rate of {signal.name}; "
                + ("use --spacing log" if offset else "start --frequency lower")
                + ", or more --bins-per-octave"
            )
        return scale

    def run(self, task: Task) -> None:
        is_hdf5 = task.destination.chosen_format(self.formats) == "h5"
        signal = open_signal(task.source, self.reading)
        if signal.origin.signal_is_complex:
            raise GaborError(f"{signal.name} is complex, and these bands have no negative frequencies; use gabor dgt")
        scale = self._scale(signal)
        if (self.frequency or WHOLE_BAND)[0] == -inf:
            _warn_of_energy_below(signal, scale.low)
        samples = signal.samples(self.precision)
        hop = samples_of(self.hop, signal.origin.sample_rate)
        largest = scale.bands[-1].largest_hop
        is_complete = is_hdf5 and self.values == "complex"
        inverts = is_complete and (hop or 1) <= largest
        if is_complete and not inverts:
            feedback.note(f"{signal.name}: at a hop of {hop} the result does not invert; with -a {largest} it would")
        groups = {
            path: Group(bands, times, analyze(samples, bands, times))
            for path, (bands, times) in layout(scale, samples.rows, hop, inverts).items()
        }
        transform = ConstantQ(scale, groups, samples.rows, signal.origin, self.values)
        if self.values != "complex":
            transform = transform.edited(lambda group: values_of(group.stream, self.values))
        one_pass = None
        streams = [group.stream for group in groups.values()]
        if hop is None:
            analysis = Analysis(samples, tuple(group.bands for group in groups.values()))
            one_pass = OnePass(tuple(f"{path}coefficients" for path in groups), analysis.run)
            streams = analysis.demands()
        _announce_memory(streams, signal.name)
        write_constant_q(task.destination, transform, one_pass)


def write_inverse(transform: ConstantQ, name: str, destination: Destination) -> None:
    """Write the signal, or refuse a transform that does not invert. `name` is for messages."""
    if transform.values != "complex":
        raise GaborError(f"{name} has no phases, so it does not invert; make it without -a and --values")
    if not transform.inverts:
        raise GaborError(
            f"{name} has a hop of {transform.hop}, too large for its highest band to invert; make it without -a, "
            f"or with -a {transform.scale.bands[-1].largest_hop} or less"
        )
    signal = synthesize(transform.scale, list(transform.groups.values()), transform.signal_length)
    _announce_memory([signal], name)
    write_signal(destination, signal, transform.origin)


@record
class InverseConstantQJob(Job):
    formats: ClassVar[Choices] = SIGNAL_FORMATS
    rate: float | None = None
    like: str | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.like]

    def _edited_elsewhere(self, task: Task, like: str) -> ConstantQ:
        """The file `like`, with the input's array as its main one."""
        transform = read_constant_q(task.source.resources.enter_context(open_source(like)))
        if transform.hop is None:
            raise UsageError(f"{like} has an array for each hop; edit those in the file, or make it with -a")
        main = transform.groups[ROOT]
        array = array_shaped_like(task.source, main.stream.shape, main.stream.shape, like)
        if not array.is_complex:
            feedback.warn(
                f"{task.source.name} is real, and the coefficients of {like} are complex; their phases are lost"
            )
        if transform.inverts:
            feedback.note(f"what lies below and above the bands is taken from {like}, unedited")
        return transform.edited(lambda group: array.astype(main.stream.dtype) if group is main else group.stream)

    def run(self, task: Task) -> None:
        name = self.like or task.source.name
        transform = self._edited_elsewhere(task, self.like) if self.like else read_constant_q(task.source)
        write_inverse(transform.with_rate(self.rate, name), name, task.destination)
