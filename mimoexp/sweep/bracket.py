"""Which SNRs to try next, and with how many trials, to find where a curve reaches a target.

The search climbs a ladder of trial counts. On each rung it looks only at the points of that rung.
They met the same draws, so they lie on a smooth curve however noisy it is. Two of them bracket the
crossing, and tell where the next rung starts. Every SNR is a multiple of 8 dB over a power of two.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from mimoexp.analysis.searches import estimates_along, misses, searched_crossing
from mimoexp.config.settings import Search
from mimoexp.results import Estimate, Result
from mimoexp.results.crossing import Crossing
from mimoexp.results.intervals import ERRORS, has_few_events
from mimoexp.sweep.progress import MIN_AUTO_TRIALS

_STEPS = [8 * 0.5**halvings for halvings in range(10)]  # dB
_USUAL = 4.0  # dB; of several coarse points, the one nearest this is tried first
_WIDEST = 2.0  # dB between the two points that give the answer
_GROWTH = 6  # from one rung to the next, at most: the crossing may yet move to other points
_MARGIN = 1.15  # on the trials that seem to be needed, which more often than not saves a rung
_SETTLED = 0.2  # the width of an interval, over the target, that is not worth more trials

Wanted = dict[float, int]  # trials by SNR


@dataclass(frozen=True)
class Bracket:
    """Holds no state, so the same points always lead to the same next ones."""

    search: Search
    key: str  # snr or ebno
    least: int  # trials per point
    most: int
    points: Mapping[float, Result]  # by that key

    def wanted(self) -> Wanted:
        """A point may be named with no more trials than it has. If all are, the search is over."""
        low, high = self.search.range
        if not self.points and (required := self.search.required) is not None:
            top = _WIDEST * math.floor(required / _WIDEST)  # a sound receiver needs a little less
            if low <= top - 2 * _WIDEST and top <= high:
                return dict.fromkeys([top - 2 * _WIDEST, top - _WIDEST, top], self.least)
        if not self.points:
            # The top shows a floor, or a curve that turns back. Both ends show which way it goes.
            first = [snr for snr in (0.0, _STEPS[0]) if low < snr < high]
            ends = [high] if first and self.search.metric in ERRORS else [low, high]
            return dict.fromkeys([*first, *ends], self.least)
        if not self._rung:
            return {}
        return self._narrowed(self._crossing) if self._crossing else self._widened()

    @property
    def share(self) -> float:
        """Roughly how much of the work is done."""
        found = self._crossing
        return self._trials / max(self._needed(found), 2 * self._trials) if found else 0.0

    def _widened(self) -> Wanted:
        """This rung has no crossing: look elsewhere, and then make sure of the closest point."""
        (low, high), snrs = self.search.range, list(self._rung)
        step = _step_up_to(snrs[-1] - snrs[0] or _STEPS[0])
        if self._misses[closest := snrs[0]] <= 0:
            places = [max(low, step * math.ceil(closest / step - 1))]
        elif snrs[-1] < high:
            places = [min(high, step * math.floor(snrs[-1] / step + 1))]
        else:
            closest = min(snrs, key=self._misses.__getitem__)
            places = [*_multiples(_STEPS[0], snrs[0], high), *self._around_dip(closest)]
        if untried := [snr for snr in places if snr not in self._rung]:
            return dict.fromkeys(untried, self._trials)
        best, target = self._rung[closest], self.search.target
        is_sure = best.low is not None and not best.low <= target <= best.low + _width(best)
        return (
            {} if is_sure or _width(best) < _SETTLED * target else {closest: _GROWTH * self._trials}
        )

    def _around_dip(self, snr: float) -> list[float]:
        """A curve that turns back may reach the target between two coarse points."""
        snrs, here = list(self._rung), self._rung[snr]
        at, last = snrs.index(snr), self._rung[snrs[-1]]
        if not at or abs(here.value - last.value) <= (_width(here) + _width(last)) / 2:
            return []
        beside = snrs[at - 1], snrs[at + 1]
        return [_middle(*sorted([snr, each])) for each in beside if abs(each - snr) > _WIDEST]

    def _narrowed(self, found: Crossing) -> Wanted:
        (left, right), trials, precision = found.between, self._trials, self.search.precision
        span, needed = right - left, self._needed(found)
        is_sound = not found.few_events or span <= precision
        is_enough = found.half_width <= precision and is_sound and trials >= MIN_AUTO_TRIALS
        # So flat a curve would still be far from its precision after all the trials allowed.
        is_flat = needed > 8 * self.most and trials >= 10 * MIN_AUTO_TRIALS and not found.few_events
        is_last = is_enough or is_flat or trials >= self.most
        if self._is_coarse(found, is_last) and span > _STEPS[-1]:
            return {_middle(left, right): trials}
        if is_last:
            return {}
        more = _GROWTH * trials if found.few_events else min(needed, _GROWTH * trials)
        step = self._final_step(found)
        if more < needed:  # the two points stand wide enough to hold the crossing as it moves
            step = span if found.few_events else min(max(found.spread, step), 2 * _WIDEST)
        step = _step_up_to(step)
        below = step * math.floor(found.value / step)
        low, high = self.search.range
        return dict.fromkeys([max(below, low), min(below + step, high)], more)

    def _is_coarse(self, found: Crossing, is_last: bool) -> bool:
        """Whether a point between the two would tell more than their trials can."""
        left, right = found.between
        if right - left > (1 if is_last else 2) * _WIDEST:
            return True
        if found.clean_at is not None:  # either the curve is steep here, or the trials are few
            sample = self.points[left].tally.samples[self.search.metric]
            return sample.mean > 0.5 or not has_few_events(self.search.metric, sample)
        wanted = self._final_step(found)
        return right - left > (wanted if is_last else max(wanted, 2 * found.spread))

    def _final_step(self, found: Crossing) -> float:
        """The error of interpolation must be lost in the interval, which does not include it."""
        left, right = found.between
        if found.clean_at is not None:
            return right - left
        allowed = min(found.spread, self.search.precision) / 4
        return min((right - left) * math.sqrt(allowed / found.bend), _WIDEST)

    def _needed(self, found: Crossing) -> int:
        half_width = found.half_width if found.half_width < math.inf else found.spread
        excess = min(max(half_width / self.search.precision, 1), 1e3)
        return max(math.ceil(_MARGIN * self._trials * excess**2), MIN_AUTO_TRIALS)

    @cached_property
    def _trials(self) -> int:
        return max(each.tally.trials for each in self.points.values())

    @cached_property
    def _rung(self) -> dict[float, Estimate]:
        top = [each for each in self.points.values() if each.tally.trials == self._trials]
        return estimates_along(top, self.search.metric, self.key)

    @cached_property
    def _misses(self) -> dict[float, float]:
        return misses(
            estimates_along(self.points.values(), self.search.metric, self.key), self.search
        )

    @cached_property
    def _crossing(self) -> Crossing | None:
        return searched_crossing(list(self.points.values()), self.search, self.key)


def _width(each: Estimate) -> float:
    return math.inf if each.low is None or each.high is None else each.high - each.low


def _step_up_to(width: float) -> float:
    return next((step for step in _STEPS if step <= width), _STEPS[-1])


def _multiples(step: float, low: float, high: float) -> list[float]:
    """Those strictly between the two."""
    return [step * each for each in range(math.floor(low / step) + 1, math.ceil(high / step))]


def _middle(left: float, right: float) -> float:
    """The roundest SNR between two."""
    inside = next(filter(None, (_multiples(step, left, right) for step in _STEPS)))
    return min(inside, key=lambda snr: abs(snr - _USUAL))
