"""Which pipes are worked on while they are open, and which are waited for."""

import io
from contextlib import ExitStack, suppress

from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.access.pipe import Lookahead, Pipe
from gabor_cli.files.access.source import copied_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import format_of, holding
from gabor_cli.system import feedback, paths

_SNIFFED_BYTES = 512  # as many as a tar archive needs


def _beginning(name: str, pipe: Pipe, reading: Reading) -> bytes | None:
    """Enough of a pipe for its format to be recognised, if that is raw samples or WAV with samples of one size."""
    from gabor_cli.files.formats.audio.headers.wav import is_wav, read_layout

    if is_wav(pipe.peek(12)):
        with suppress(GaborError):  # the header may make sense once all has arrived
            layout = read_layout(ahead := Lookahead(pipe))
            return pipe.peek(layout.audio.start) if layout.samples and ahead.read(layout.audio.start, 1) else None
    if not reading.raw:
        return None
    head = pipe.peek(_SNIFFED_BYTES)
    with ExitStack() as resources:
        return None if format_of(copied_source(name, io.BytesIO(head), resources)).is_certain else head


def _output_obstacle(output: Destination, formats: Choices) -> str | None:
    live = [name for name in holding("live signal") if name in formats] or list(holding("live table"))
    if output.compress or output.matlab or output.chosen_format(formats, default=live[0]) not in live:
        return f"only --format {' or '.join(live[:2])} can be written as it comes"
    return None


def live_beginning(
    reading: Reading, obstacle: str | None, output: Destination | None, formats: Choices, name: str, pipe: Pipe
) -> bytes | None:
    """The first bytes of a pipe that need not be waited for. `obstacle` says why the job would need all of it."""
    if output and not paths.is_stream(output.path):
        return None
    beginning = _beginning(name, pipe, reading)
    if beginning is None:
        return None
    if reading.time:
        obstacle = "an excerpt is cut from the whole; leave --time out to stream"
    if output and not obstacle:
        obstacle = _output_obstacle(output, formats)
    if obstacle:
        feedback.note(f"waiting for the end of {name}: {obstacle}")
        return None
    pipe.output = paths.named_descriptor(output.path if output else "-")
    return beginning
