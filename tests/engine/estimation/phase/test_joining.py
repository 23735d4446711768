"""Steps that agree with some phases must give those phases back, whatever the magnitudes."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.estimation.phase.joining import LEAST_SIZE, Steps, _sorted, joined_phases


def steps_of(phases, is_circular):
    in_time, in_frequency = (np.float32(phases - np.roll(phases, 1, axis)) for axis in (0, 1))
    in_time[0] = 1  # neither leads anywhere
    if not is_circular:
        in_frequency[:, 0] = 1
    return Steps(in_time, in_frequency, is_circular)


def distance(found, expected):
    return np.abs(np.exp(1j * found) - np.exp(1j * expected))


@given(st.integers(1, 20), st.integers(1, 20), st.integers(1, 40), st.booleans(), st.booleans(), st.integers(0, 99))
def test_consistent_steps_give_their_phases(frames, bins, levels, is_circular, has_known, seed):
    generator = np.random.default_rng(seed)
    phases = generator.uniform(-3, 3, (frames, bins))
    sizes = generator.choice(np.geomspace(LEAST_SIZE, 1, levels, dtype=np.float32), (frames, bins))  # with many ties
    known = np.float32(phases[0]) if has_known else None
    found = joined_phases(sizes, steps_of(phases, is_circular), known)
    assert distance(found, phases if has_known else phases - phases[0, 0]).max() < 1e-4


@given(st.sampled_from([4, 50, 56, 62]), st.integers(1, 300))
def test_keys_of_any_size_are_sorted(bits, count):
    keys = np.random.default_rng(count).integers(0, 16, count) << (bits - 4)
    found, order = _sorted(keys, 1 << bits)
    assert list(zip(found, order, strict=True)) == sorted(zip(keys, range(count), strict=True))


def test_a_loud_path_outweighs_wrong_steps_between_faint_cells():
    generator = np.random.default_rng(0)
    phases = generator.uniform(-3, 3, (30, 30))
    is_loud = np.zeros(phases.shape, bool)
    is_loud[:, [3, 25]] = is_loud[-1] = True  # two tones, which only a later click connects
    sizes = np.float32(np.where(is_loud, 1, 1e-3) * generator.uniform(0.5, 1, phases.shape))
    steps = steps_of(phases, is_circular=False)
    steps.in_time[~(is_loud & np.roll(is_loud, 1, 0))] = 0
    steps.in_frequency[~(is_loud & np.roll(is_loud, 1, 1))] = 0
    found = joined_phases(sizes, steps)
    assert distance(found - found[0, 3], phases - phases[0, 3])[is_loud].max() < 1e-4
