"""Which pipes are worked on while they are open, and which are waited for."""

from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.access.pipe import Pipe
from gabor_cli.files.access.source import source_of_bytes
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import format_of, holding
from gabor_cli.system import feedback, paths

_SNIFFED_BYTES = 512  # as many as a tar archive needs


def _beginning(name: str, pipe: Pipe, reading: Reading) -> bytes | None:
    """Enough for its format to be recognised, if that is raw samples or WAV with samples of one size."""
    from gabor_cli.files.formats.audio.live_wav import layout_of, waiting_header

    if header := waiting_header(pipe):
        return header if layout_of(name, header).samples and pipe.peek(len(header) + 1) != header else None
    if not reading.raw:
        return None
    head = pipe.peek(_SNIFFED_BYTES)
    with source_of_bytes(name, head) as source:
        return None if format_of(source).is_certain else head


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
