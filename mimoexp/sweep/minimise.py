"""Where to look next for the least value of a function of some intervals.

The function is dear, and its values for many searches are computed together. So a search holds no
state: it is replayed from the start on the scores known so far, until it needs one that is not.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np
import scipy

from mimoexp._arrays import Real
from mimoexp.config.values import Interval

Point = tuple[float, ...]

_SCAN = 7  # values of a single key to begin with: one that loses lock must not mislead the search
_TOLERANCE = 0.01  # of an interval, on the scale of `_point`


class _UnknownError(Exception):
    pass


def next_points(intervals: Sequence[Interval], scores: Mapping[Point, float]) -> list[Point]:
    """The points whose scores are needed now, or none if the search has ended."""
    wanted: list[Point] = []

    def score(*places: Real) -> list[float]:
        points = [_point(intervals, each) for each in places]
        wanted.extend(each for each in dict.fromkeys(points) if each not in scores)
        if wanted:
            raise _UnknownError
        return [scores[each] for each in points]

    try:
        _minimise(score, len(intervals))
    except _UnknownError:
        return wanted
    best = min(scores, key=scores.__getitem__)
    return [each for each in _neighbours(intervals, best) if each not in scores]


def _minimise(score: Callable[..., list[float]], keys: int) -> None:
    if keys == 1:
        places = np.linspace(0, 1, _SCAN)
        best = int(np.argmin(score(*places[:, None])))
        bounds = places[max(best - 1, 0)], places[min(best + 1, _SCAN - 1)]
        options = {"xatol": _TOLERANCE}
        scipy.optimize.minimize_scalar(  # type: ignore[call-overload]
            lambda z: score(np.array([z]))[0], bounds=bounds, options=options
        )
        return
    if keys <= 3:
        scan = np.array(list(product([0.2, 0.5, 0.8], repeat=keys)))
    else:
        scan = 0.5 + 0.3 * np.vstack([np.zeros(keys), np.eye(keys), -np.eye(keys)])
    start = scan[np.argmin(score(*scan))]
    simplex = np.vstack([start, start + 0.15 * np.eye(keys)])
    score(*simplex)
    settings = {"initial_simplex": simplex, "xatol": 2 * _TOLERANCE, "fatol": math.inf}
    scipy.optimize.minimize(lambda z: score(z)[0], start, method="Nelder-Mead", options=settings)  # type: ignore[call-overload]


def _point(intervals: Sequence[Interval], place: Real) -> Point:
    """A cosine folds every place into the limits, and is finest near them.

    That suits a forgetting factor, for which 0.99 and 0.999 are far apart.
    """
    shares = (1 - np.cos(np.pi * place)) / 2
    return tuple(each.at(float(share)) for each, share in zip(intervals, shares, strict=True))


def _neighbours(intervals: Sequence[Interval], point: Point) -> list[Point]:
    """What a smooth search misses: the next whole numbers, and a limit that it came close to."""
    found = []
    for position, (interval, value) in enumerate(zip(intervals, point, strict=True)):
        if interval.whole:
            others = [v for v in (value - 1, value + 1) if interval.low <= v <= interval.high]
        else:
            others = [interval.at(0)] * (value < interval.at(0.005))
            others += [interval.at(1)] * (value > interval.at(0.995))
        found += [(*point[:position], each, *point[position + 1 :]) for each in others]
    return found
