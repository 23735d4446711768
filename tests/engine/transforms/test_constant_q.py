"""The constant-Q engine against its defining sums."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gabor_cli.engine.numerics.partial_dft import PartialDft
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.streams.threads import using_threads
from gabor_cli.engine.transforms.constant_q.analysis import Analysis, analyze
from gabor_cli.engine.transforms.constant_q.scale import ERB_OFFSET_HZ, Scale, by_hop, frames_meeting
from gabor_cli.engine.transforms.constant_q.synthesis import Group, synthesize
from tests.driver import noise
from tests.reference import constant_q as reference

FEW = settings(max_examples=settings().max_examples // 3)
LENGTHS = st.integers(1, 40) | st.integers(41, 6000)


@st.composite
def scales(draw, lowest=1e-7):
    rate = 10 ** draw(st.floats(0, 8))
    offset = draw(st.sampled_from([0, ERB_OFFSET_HZ / rate]))
    per_octave = draw(st.sampled_from([6, 7, 12, 24, 36, 96]))
    low = 10 ** draw(st.floats(np.log10(lowest * per_octave / 12), -0.4))
    high = low * 2 ** draw(st.floats(0, 240 / per_octave))
    scale = Scale.between(low, high, per_octave, draw(st.sampled_from([0.4, 0.7, 1.5])), offset)
    assume(scale.count)
    return scale


def all_groups(x, scale):
    groups = ((scale.below,), *by_hop(scale.bands), (scale.above,))
    times = [frames_meeting(bands, bands[0].hop, x.shape[1]) for bands in groups]
    arrays = [np.full((len(x), len(t), len(bands)), np.nan, complex) for bands, t in zip(groups, times, strict=True)]

    def deliver(group, block, start):
        arrays[group][:, start : start + block.shape[1]] = block

    Analysis(from_array(x), groups).run(deliver)
    return [Group(*group) for group in zip(groups, times, map(from_array, arrays), strict=True)]


def expected(x, scale, times, columns):
    centres = reference.centres(scale.low, scale.count, scale.per_octave, scale.offset)[columns]
    return reference.sums(x, times, centres, scale.per_octave, scale.bandwidth, scale.offset)


def some(count, most=4):
    return np.unique(np.linspace(0, count - 1, most).astype(int))


@given(st.integers(1, 40), st.integers(1, 40), st.integers(-70, 70).filter(bool), st.sampled_from([1, 8, 64, 1 << 40]))
def test_a_partial_dft_is_its_sum(inputs, outputs, step, period):
    x = noise(2, inputs, complex=True)
    matrix = np.exp(2j * np.pi * (np.outer(range(inputs), range(outputs)) * step % period) / period)
    assert abs(PartialDft(inputs, outputs, step, period, x.dtype)(x.copy()) - x @ matrix).max() < 1e-13


@FEW
@given(scales(), LENGTHS, st.sampled_from([1, 3, 64, 441, 512, 5003]), st.integers(-50, 50))
def test_any_hop_gives_the_defining_sum(scale, length, hop, first):
    x = noise(1, length)
    times = range(first, max(length, first + 1), hop)[:100]
    found = collect(analyze(from_array(x), scale.bands, times))[0]
    rows, columns = some(len(times)), some(scale.count, 12)
    assert abs(found[rows][:, columns] - expected(x[0], scale, np.array(times)[rows], columns)).max() < 1e-12


@FEW
@given(scales(lowest=3e-3), LENGTHS)
def test_every_group_is_its_defining_sum_and_the_signal_comes_back(scale, length):
    x = noise(1, length)
    below, *octaves, above = groups = all_groups(x, scale)
    for group in octaves:
        rows, columns = some(len(group.times), 5), some(len(group.bands), 2)
        right = expected(x[0], scale, np.array(group.times)[rows], scale.bands.index(group.bands[0]) + columns)
        assert abs(collect(group.stream)[0][rows][:, columns] - right).max() < 1e-12
    first, last = reference.centres(scale.low, scale.count, scale.per_octave, scale.offset)[[0, -1]]
    lowest, highest = (reference.spacing(centre, scale.per_octave, scale.offset) for centre in (first, last))
    for group, width, step in (
        (below, max(first - lowest / 2, lowest / 2), lowest),
        (above, 0.5 - last - highest / 2, highest),
    ):
        rows = some(len(group.times), 9)
        atoms = reference.residual_atoms(
            length, np.array(group.times)[rows], width, scale.bandwidth * step, group is above
        )
        assert abs(collect(group.stream)[0, rows, 0] - atoms @ x[0]).max() < 1e-12
    assert abs(collect(synthesize(scale, groups, length)) - x).max() < 1e-12


@pytest.mark.parametrize("hop", [512, 441, 30_011])
def test_no_value_depends_on_where_the_blocks_fall(hop):
    """Three levels, each of several blocks but the last."""
    x = noise(1, 300_000)
    scale = Scale.between(2e-5, 0.5, 6)
    times = range(0, x.shape[1], hop)
    stream = analyze(from_array(x), scale.bands, times)
    found = collect(stream)
    rows, columns = some(len(times), 3), some(scale.count, 4)
    assert abs(found[0][rows][:, columns] - expected(x[0], scale, np.array(times)[rows], columns)).max() < 1e-12
    assert abs(collect(analyze(from_array(x), scale.bands, times[3:])) - found[:, 3:]).max() < 1e-12
    with using_threads(3):
        assert np.array_equal(collect(replace(stream, block=len(times) // 3, span=1)), found)


@pytest.mark.parametrize(("per_octave", "low"), [(1, 2e-3), (3, 1e-3), (12, 1e-5)])
def test_a_long_signal_comes_back(per_octave, low):
    x = noise(2, 120_000)
    scale = Scale.between(low, 0.5, per_octave)
    assert abs(collect(synthesize(scale, all_groups(x, scale), x.shape[1])) - x).max() < 1e-12


@pytest.mark.parametrize("hop", [16, 37, 47])
def test_one_hop_for_all_bands_inverts(hop):
    x = noise(1, 30_000)
    scale = Scale.between(0.004, 0.05)
    assert scale.bands[-1].largest_hop == 47
    times = frames_meeting(scale.bands, hop, x.shape[1])
    below, *_, above = all_groups(x, scale)
    groups = [below, Group(scale.bands, times, from_array(collect(analyze(from_array(x), scale.bands, times)))), above]
    assert abs(collect(synthesize(scale, groups, x.shape[1])) - x).max() < 1e-12


def test_single_precision_is_kept_both_ways(backend):
    x = noise(1, 5000).astype(np.float32)
    scale = Scale.between(1e-4, 0.5)
    found = collect(analyze(from_array(x), scale.bands, range(0, 5000, 1000)))
    assert found.dtype == np.complex64
    assert abs(found[0] - expected(x[0], scale, range(0, 5000, 1000), slice(None))).max() < 1e-6
    groups = [replace(group, stream=group.stream.astype(np.complex64)) for group in all_groups(x, scale)]
    back = collect(synthesize(scale, groups, 5000))
    assert back.dtype == np.float32
    assert abs(back - x).max() < 1e-5


def test_a_large_hop_reads_only_around_its_frames():
    counts = []
    signal = from_array(np.zeros((1, 2_000_000))).map(lambda block, _: counts.append(block.shape[1]) or block)
    collect(analyze(signal, Scale.between(0.03, 0.5).bands, range(0, signal.rows, 100_000)))
    assert 0 < sum(counts) < signal.rows / 20
