import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.streams.pipeline import collect, drain, in_order
from gabor_cli.engine.streams.stateful import produced
from gabor_cli.engine.streams.stream import combine, from_array
from gabor_cli.engine.streams.threads import using_threads
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.system import feedback
from tests.driver import error, noise


def running_sum(stream, starts):
    def produce():
        total = 0
        for block, start in in_order(stream):
            starts.append(start)
            sums = total + np.cumsum(block, axis=1)
            total = sums[:, -1:]
            yield sums

    return produced(produce, stream.shape, stream.dtype, stream.block)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_running_sum_sees_each_block_once(threads):
    ones = from_array(np.ones((1, 4_000_000)))
    starts = []
    with using_threads(threads):
        sums = collect(combine([running_sum(ones, starts), ones], sum, ones.shape).astype(np.int64))
    assert np.array_equal(sums[0], np.arange(4_000_000) + 2)
    assert starts == list(range(0, ones.rows, ones.block))


@pytest.mark.parametrize("period", [None, 3000])
def test_state_passes_through_a_transform_and_its_inverse(blocks, period):
    values = noise(2, 3000)
    grid = Grid.periodic(5, 12, 3000, period) if period else Grid.touching(5, 12, 3000, -15, 30)
    transform = GaborTransform(grid, (Window(noise(30)),), onesided=True)

    def there_and_back(signal):
        return collect(transform.synthesize(transform.analyze(signal, "filterbank"), transform.windows, "filterbank"))

    starts = []
    with using_threads(2):
        found = there_and_back(running_sum(from_array(values), starts))
    assert error(found, there_and_back(from_array(np.cumsum(values, axis=1)))) < 1e-13
    assert (starts.count(0) == 1) == (period is None)  # a periodic signal is also read from its end


@given(st.lists(st.integers(0, 9), min_size=1), st.lists(st.tuples(st.integers(0, 99), st.integers(0, 30))))
def test_pieces_of_any_size_can_be_read_in_any_order(sizes, reads):
    values = noise(2, 130, 3)
    read = produced(lambda: iter(np.split(values, np.cumsum(sizes), axis=1)), values.shape, float, 8).open()
    for start, count in reads:
        assert np.array_equal(read(start, start + count), values[:, start : start + count])


def test_messages_from_threads_arrive_in_order_even_before_a_failure(monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.streams.stream._BLOCK_BYTES", 8)

    def deliver(block, start):
        feedback.warn(str(start))
        if start == 40:
            raise GaborError("stop")

    listener = feedback.Listener()
    with feedback.listening(listener), using_threads(3), pytest.raises(GaborError):
        drain(from_array(np.ones((1, 100))), deliver)
    assert listener.messages == [("warning", str(start)) for start in range(41)]
