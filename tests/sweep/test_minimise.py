import math

import pytest

from mimoexp.config.values import Interval
from mimoexp.sweep.minimise import next_points


def search(function, *intervals):
    scores = {}
    while points := next_points(intervals, scores):
        scores |= {point: function(*point) for point in points}
    return min(scores, key=scores.get), len(scores)


@pytest.mark.parametrize("best", [0.55, 0.8, 0.97, 0.998])
def test_it_finds_the_balance_of_noise_and_lag(best):
    def error(forgetting):  # least where its two terms are equal, at 2
        share = max(1 - forgetting, 1e-9) / (1 - best)
        return share + 1 / share

    (found,), count = search(error, Interval(0.5, 1))
    assert 10 * math.log10(error(found) / 2) < 0.05 and count <= 20


def test_it_is_not_misled_by_a_plateau():
    (found,), _ = search(lambda x: 1 if x < 0.85 else (x - 0.92) ** 2, Interval(0, 1))
    assert found == pytest.approx(0.92, abs=0.01)


def test_a_log_scale_reaches_small_values():
    (found,), _ = search(lambda x: math.log(x / 3e-7) ** 2, Interval(1e-9, 1, log=True))
    assert found == pytest.approx(3e-7, rel=0.15)


@pytest.mark.parametrize("best", [1, 2, 37, 99, 100])
def test_whole_numbers_are_found_exactly(best):
    (found,), _ = search(lambda n: abs(n - best), Interval(1, 100, whole=True))
    assert found == best and isinstance(found, int)


def test_a_best_value_beyond_a_limit_gives_the_limit():
    assert search(lambda x: -x, Interval(0.1, 0.7))[0] == (0.7,)
    assert search(lambda x, y: x - y, Interval(0.1, 0.7), Interval(2, 3))[0] == (0.1, 3)


def test_several_keys_follow_a_slanting_valley():
    def valley(x, n):
        return 10 * (x - n / 20) ** 2 + (x + n / 20 - 0.6) ** 2

    (x, n), count = search(valley, Interval(0, 1), Interval(0, 20, whole=True))
    assert (x, n) == (pytest.approx(0.3, abs=0.02), 6) and count <= 80
