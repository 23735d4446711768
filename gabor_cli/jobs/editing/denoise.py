"""Take noise out of a recording."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from gabor_cli.engine.editing.denoise import FEWEST_BINS, RemovalMeter, denoise, frame_size, noise_profile
from gabor_cli.engine.estimation.noise.tracker import Content, Verdicts
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.table import SIGNAL_FORMATS
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_signal
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory
from gabor_cli.units import Size, samples_of

_BYTES_PER_BIN = 600  # in each channel: the frames that wait, and the history of the noise
_ALMOST_NOTHING_DB = -40
_NEARLY_ALL_DB = -2  # beyond which about a fifth of the amplitude is left, or less


def _is_in_counts(signal: Signal) -> bool:
    return signal.stored.dtype.kind in "iu" and not signal.origin.has_full_scale


def _is_coarse(signal: Signal) -> bool:
    """Whether the samples have at most 16 bits or come from a lossy codec, so that single precision loses nothing."""
    origin = signal.origin
    if signal.stored.dtype.kind in "iu":
        return origin.has_full_scale and signal.stored.dtype.itemsize <= 2
    return origin.is_audio and origin.sample_format not in ("FLOAT", "DOUBLE")


@record
class DenoiseJob(Job):
    """Denoise a signal. `noise` is a span of the input, or of the `noise_file` if there is one."""

    formats: ClassVar[Choices] = SIGNAL_FORMATS
    reading: Reading
    reduction_db: float
    bins: Size | None = None
    noise: Span | None = None
    noise_file: str | None = None
    content: Content = "auto"

    @property
    def other_inputs(self) -> list[str | None]:
        return [self.noise_file]

    def _frame_size(self, rate: float | None) -> int:
        asked = samples_of(self.bins, rate)
        if asked is not None and asked < FEWEST_BINS:
            raise UsageError(f"{asked} bins are too few to tell noise from sound; use -M {FEWEST_BINS} or more")
        return round_up(asked, 4) if asked else frame_size(rate)

    def _open_noise(self, source: Source) -> Signal:
        reading = replace(self.reading, time=self.noise)
        if self.noise_file is None:
            return open_signal(source, reading)
        other = source.resources.enter_context(open_source(self.noise_file))
        whole = open_signal(other, replace(reading, channel=None))
        return open_signal(other, reading) if reading.channel is not None and whole.stored.lanes > 1 else whole

    def _profile(self, source: Source, signal: Signal, bins: int) -> Array:
        noise = self._open_noise(source)
        rates = (noise.origin.sample_rate, signal.origin.sample_rate)
        if all(rates) and rates[0] != rates[1]:
            raise GaborError(f"{noise.name} has {rates[0]:g} Hz, and {signal.name} {rates[1]:g} Hz; resample the noise")
        if noise.stored.lanes not in (1, signal.stored.lanes):
            raise GaborError(
                f"{noise.name} has {noise.stored.lanes} channels, and {signal.name} has {signal.stored.lanes}; "
                "give the noise one channel, or as many"
            )
        if noise.origin.signal_is_complex != signal.origin.signal_is_complex:
            raise GaborError(f"only one of {noise.name} and {signal.name} is complex; record the noise in the same way")
        if _is_in_counts(noise) != _is_in_counts(signal):
            feedback.warn(f"{noise.name} and {signal.name} may differ in scale, as only one is an array of integers")
        if noise.stored.rows < 2 * bins:
            raise GaborError(
                f"the noise has {noise.stored.rows} samples, and a profile needs {2 * bins}; give a longer stretch"
            )
        profile = noise_profile(noise.samples(), bins)
        if not profile.any():
            feedback.warn("the noise is digital silence, so nothing is removed; give a stretch in which it is heard")
        return profile

    def live_reading(self) -> Reading:
        return self.reading

    def why_not_live(self) -> str | None:
        return (
            "--noise names a stretch of the whole; --noise-file would stream"
            if self.noise and not self.noise_file
            else None
        )

    def _summary(self, removed_db: Array, verdicts: Verdicts) -> str:
        """One line on how much was removed, with the range over the channels that lost anything."""
        below = sorted(-removed_db[np.isfinite(removed_db)])
        if below and -below[0] > _ALMOST_NOTHING_DB:
            figures = dict.fromkeys(f"{max(value, 0):.1f}" for value in (below[0], below[-1]))
            summary = f"the noise that was removed is {' to '.join(figures)} dB below the input"
            if not verdicts.judged:
                return summary
            share = round(100 * verdicts.speech / verdicts.judged)
            if share in (0, 100):
                taken, other = ("speech", "music") if share else ("music", "speech")
                return f"{summary}; the sound was cleaned as {taken}, so give --content {other} if that is wrong"
            return f"{summary}; {share}% of the sound was cleaned as speech and the rest as music; --content picks one"
        summary = "almost nothing was removed"
        if self.noise or self.noise_file or not self.reduction_db:
            return summary
        remedy = "name a stretch that holds nothing else, as in --noise 0:500ms"
        if self.content == "auto":
            remedy += ", or give --content speech if it lies behind a voice"
        return f"{summary}; if there is noise, {remedy}"

    def _warn_of_erasure(self, removed_db: Array, verdicts: Verdicts) -> None:
        """Say so if little is left of some channel, as a signal that resembles noise is then lost."""
        if not (erased := int((removed_db > _NEARLY_ALL_DB).sum())):
            return
        where = "the input" if erased == len(removed_db) else f"{erased} of the {len(removed_db)} channels"
        if self.noise or self.noise_file:
            remedy = "check that the sample of the noise holds nothing else"
        elif self.content == "speech" or verdicts.speech:
            remedy = "try --content music, give a sample of the noise with --noise"
        else:
            remedy = "give a sample of the noise with --noise"
        feedback.warn(
            f"nearly all of {where} was removed as noise; if more should be left, {remedy}, or lower --reduction"
        )

    def run(self, task: Task) -> dict[str, Any]:
        signal = open_signal(task.source, self.reading)
        rate = signal.origin.sample_rate
        bins = self._frame_size(rate)
        require_memory(_BYTES_PER_BIN * bins * signal.stored.lanes, f"a frame of {bins} samples", "use a smaller -M")
        profile = self._profile(task.source, signal, bins) if self.noise or self.noise_file else None
        is_too_short = profile is None and signal.stored.rows < 4 * bins
        if is_too_short:
            fewest = 4 * FEWEST_BINS
            other = "or a smaller -M" if signal.stored.rows >= fewest else f"as it takes {fewest} samples without one"
            feedback.warn(f"{signal.name} is too short for its noise to be recognised; give --noise-file, {other}")
        feedback.detail(f"{signal.name}: Hann frames of {bins} samples, at a hop of {bins // 4}")
        samples = signal.samples("single" if _is_coarse(signal) else "double")
        verdicts = Verdicts()
        cleaned = denoise(samples, rate, bins, 10 ** (-self.reduction_db / 20), self.content, profile, verdicts)
        meter = RemovalMeter(samples.lanes)
        write_signal(
            task.destination, meter(samples, cleaned).astype(np.result_type(samples.dtype, float)), signal.origin
        )
        removed_db = meter.removed_db()
        if not is_too_short or removed_db.max() > _ALMOST_NOTHING_DB:
            feedback.note(self._summary(removed_db, verdicts))
        self._warn_of_erasure(removed_db, verdicts)
        labels = (signal.origin.channel_label(lane, self.reading.channel or 0) for lane in range(samples.lanes))
        return {"channels": [label | {"removed_db": value} for label, value in zip(labels, removed_db, strict=True)]}
