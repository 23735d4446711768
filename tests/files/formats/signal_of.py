"""Read an input in this process, as any command would."""

from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.reading import open_signal
from gabor_cli.system import feedback


def samples(name, **hints):
    """The values (samples, channels), the rate, and all that was said."""
    with feedback.listening(listener := feedback.Listener()), open_source(name) as source:
        signal = open_signal(source, Reading(**hints))
        values = collect(signal.samples()).T
    return values, signal.origin.sample_rate, "\n".join(f"{level}: {text}" for level, text in listener.messages)


def refusal(name, **hints):
    """The one line of an error; None if the input is read."""
    try:
        samples(name, **hints)
    except GaborError as error:
        assert "\n" not in str(error)  # noqa: PT017
        return str(error)
    return None
