"""An input that can be read once, from its start on."""

from gabor_cli.errors import GaborError
from gabor_cli.system import descriptors

_PIECE_BYTES = 1 << 20
_MOST_AHEAD_BYTES = 16 << 20


class Pipe:
    """An open pipe. While it waits it also watches `output`, so that the job ends when that loses its reader."""

    def __init__(self, name: str, descriptor: int) -> None:
        self.output: int | None = None
        self.name = name
        self._descriptor = descriptor
        self.position = 0  # the number of bytes that have been read
        self._unread = bytearray()

    def _receive(self) -> bytes:
        try:
            if self.output is not None:
                descriptors.wait_for_input(self._descriptor, self.output)
            return descriptors.read_next(self._descriptor, _PIECE_BYTES)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise GaborError(f"cannot read {self.name}: {error.strerror}; check what feeds it") from None

    def has_more_now(self) -> bool:
        """Whether anything new, or the end, could be had without waiting."""
        return descriptors.wait_for_input(self._descriptor, self.output, patient=False)

    def arrived(self, least: int) -> bytearray:
        """All that has arrived and is not yet read. It is less than `least` bytes only at the end."""
        while len(self._unread) < least and (piece := self._receive()):
            self._unread += piece
        return self._unread

    def peek(self, count: int) -> bytes:
        """The next bytes, which stay to be read. There are fewer only at the end."""
        return bytes(self.arrived(count)[:count])

    def read(self, most: int = _PIECE_BYTES) -> bytes:
        """What has arrived: at least one byte, unless the pipe has ended."""
        data = bytes(self.arrived(1)[:most])
        del self._unread[:most]
        self.position += len(data)
        return data

    def skip_to(self, position: int) -> None:
        while self.position < position and self.read(position - self.position):
            pass


class Lookahead:
    """The unread part of a pipe, read by position like a `Source`, so that one parser serves both.

    A read waits for its bytes. Those that lie too far ahead to be held look like the end.
    """

    def __init__(self, pipe: Pipe) -> None:
        self.pipe = pipe
        self.name = pipe.name
        self.size = 1 << 62  # until the end is reached

    def skip_to_end(self) -> None:
        self.pipe.skip_to(self.size)
        self.size = self.pipe.position

    def read(self, offset: int, count: int) -> bytes:
        ahead = offset - self.pipe.position
        if not 0 <= ahead < _MOST_AHEAD_BYTES:
            return b""
        return bytes(self.pipe.arrived(ahead + count)[ahead : ahead + count])

    def error(self, text: str) -> GaborError:
        return GaborError(f"{self.name} {text}")
