import numba
import numpy as np
import pytest

from hlmpi.algorithms.draws import LANES, gap, make_gaps, make_stream, refill


def test_each_lane_is_numpys_sfc64():
    stream = make_stream(np.random.default_rng(1), 100 * LANES)
    states = stream.state.reshape(4, LANES).T.copy()
    refill(stream, len(stream.draws))
    for state, words in zip(states, stream.words.reshape(-1, LANES).T, strict=True):
        generator = np.random.SFC64()
        generator.state = {**generator.state, "state": {"state": state}}
        assert np.array_equal(generator.random_raw(len(words)), words)


@numba.njit
def gaps_of(gaps, draws):
    return np.array([gap(gaps, draw) for draw in draws])


@pytest.mark.parametrize("chance", [1e-6, 0.05, 0.5, 0.999])
def test_the_gap_table_agrees_with_the_logarithm(chance):
    draws = np.random.default_rng(1).integers(0, 2**32, 100_000, np.uint32)
    draws[:2] = 0, 2**32 - 1
    expected = np.floor(np.log((draws + 0.5) / 2**32) / np.log1p(-chance)) + 1
    assert np.array_equal(gaps_of(make_gaps(chance, 200_000), draws), expected.clip(max=200_000))
