"""An input that can be read once, from its start on."""

from gabor_cli.errors import GaborError
from gabor_cli.system import descriptors

_PIECE_BYTES = 1 << 20


class Pipe:
    """While it waits, it also watches the descriptor `output`, so that the job ends when that loses its reader."""

    def __init__(self, name: str, descriptor: int) -> None:
        self.output: int | None = None
        self.name = name
        self._descriptor = descriptor
        self._unread = b""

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

    def peek(self, count: int) -> bytes:
        """The next bytes, which stay to be read. There are fewer only at the end."""
        while len(self._unread) < count and (piece := self._receive()):
            self._unread += piece
        return self._unread[:count]

    def read(self, most: int = _PIECE_BYTES) -> bytes:
        """What has arrived: at least one byte, unless the pipe has ended."""
        data = self._unread or self._receive()
        self._unread = data[most:]
        return data[:most]

    def put_back(self, data: bytes) -> None:
        self._unread = data + self._unread

    def skip(self, count: int) -> None:
        while count and (data := self.read(count)):
            count -= len(data)
