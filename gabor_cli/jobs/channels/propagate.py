"""Send a signal file through a channel."""

from dataclasses import replace
from typing import ClassVar

from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.channel.propagation.stream import mean_power, propagate, with_noise
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import SIGNAL_FORMATS, holding
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_signal
from gabor_cli.jobs.channels.channel import DEFAULT_EPSILON, ChannelChoice
from gabor_cli.jobs.channels.signalling import Signalling
from gabor_cli.jobs.job import Job, Task
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class PropagateJob(Job):
    """Send a signal through a channel. `snr` is in dB and `noise_level` in dBFS; at most one is given."""

    formats: ClassVar[Choices] = SIGNAL_FORMATS
    channel: ChannelChoice
    reading: Reading
    snr: float | None = None
    noise_level: float | None = None
    passband: bool = False

    @property
    def other_inputs(self) -> list[str | None]:
        return self.channel.files

    def live_reading(self) -> Reading:
        return self.reading

    def why_not_live(self) -> str | None:
        if self.snr is not None:
            return "--snr needs the power of the whole signal; --noise-level would stream"
        if self.channel.wideband_reference():
            return "a wideband channel drifts ever further from the input's clock; --narrowband would stream"
        return None

    def _paths(self) -> Paths:
        """Draw the paths. A preset is sampled for the grid that channel-matrix has by default."""
        preset = self.channel.preset
        grid = Signalling().grid(ChannelChoice(preset=preset), DEFAULT_EPSILON) if preset else None
        return self.channel.realize(grid, DEFAULT_EPSILON)[0]

    def _noisy(self, received: Stream, name: str, first: int) -> Stream:
        if self.noise_level is not None:
            full_scale = 1.0 if received.is_complex else 0.5  # the power of a tone of amplitude 1
            return with_noise(received, full_scale * 10 ** (self.noise_level / 10), self.channel.seed, first)
        if self.snr is None:
            return received
        power = mean_power(received)
        if power == 0:
            raise UsageError(f"nothing of {name} arrives, so no noise level has that SNR; use --noise-level")
        feedback.detail(f"the received signal has a mean power of {power:.6g}")
        return with_noise(received, power * 10 ** (-self.snr / 10), self.channel.seed, first)

    def run(self, task: Task) -> None:
        source = task.source
        signal = open_signal(source, self.reading)
        origin = signal.origin
        rate = origin.sample_rate
        if rate is None:
            raise UsageError(f"{source.name} has no sample rate, and the channel is in seconds and Hz; give --rate")
        samples = signal.samples()
        if self.passband and samples.is_complex:
            raise UsageError(f"{source.name} is complex, and --passband is for real signals; leave it out")
        paths = self._paths()
        if paths.earliest() * rate >= samples.rows:
            feedback.warn(f"the earliest path arrives after {source.name} has ended; pad the signal with zeros")
        if abs(paths.dopplers).max() > rate / 2 and not paths.reference_frequency:
            raise UsageError(f"a Doppler shift is beyond half the sample rate of {rate:g} Hz; check the units")
        centre = origin.center_frequency or 0.0
        if paths.reference_frequency and samples.is_complex and origin.center_frequency is None:
            feedback.note(f"{source.name} has no centre frequency, so its own frequencies scale the Doppler shifts")
        received = propagate(samples, paths, origin.sampling, centre, self.passband)
        if received.is_complex and not samples.is_complex:
            cause = f"this channel makes {source.name} complex"
            # The reader of a pipe expects the input's own type, so audio and raw samples must stay real, as in a WAV.
            own_format = "wav" if origin.is_audio or origin.raw_type else "h5"
            if task.destination.chosen_format(self.formats, default=own_format) not in holding("complex"):
                raise UsageError(f"{cause}; use --passband to keep it real, or write it with --format cf32, h5 or npy")
            feedback.note(f"{cause}; --passband keeps it real")
        result = self._noisy(received, source.name, origin.first_sample)
        write_signal(task.destination, result, replace(origin, signal_is_complex=result.is_complex))
