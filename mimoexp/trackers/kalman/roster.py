"""Which filters of a bank are worth running, in each trial."""

import numpy as np

from mimoexp._arrays import Flags, Real
from mimoexp._kernels import WIDTH, any_of, kernel, minimum, tile, where
from mimoexp.trackers.kalman.evidence import Evidence

_PERIOD = 8  # steps between two reviews
_GRACE = 128  # steps that the filters have to prove themselves after a call
_HOPELESS = 25.0  # nats behind the leader
_ALARM = 10.0  # nats gained on the leader
_NOISY = 0.15  # in more noise, wrong decisions make the evidence swing too widely to drop a filter


class Roster:
    """A filter that falls far behind the leader rests, unless it is one of the leader's guards.

    The guards are there to notice a change: when a hopeless filter gains much on the leader, all
    are called back. `guards[j, k]` says whether k guards j.
    """

    def __init__(self, guards: Flags, evidence: Evidence) -> None:
        self._guards, self._evidence = guards, evidence
        self._lows = np.zeros_like(evidence.scores)  # each one's least score since the last call
        self._trials = np.arange(self._lows.shape[1])
        self._alarms, self._all_until = np.zeros((2, len(self._trials)))
        self._step = 0

    def review(self) -> Flags | None:
        """After each step: the filters that should run, (models, trials), or None for no change."""
        scores, self._step = self._evidence.scores, self._step + 1
        alarmed = _watch(scores, self._lows, self._alarms)
        if alarmed:
            self.call_all(self._alarms > 0)
        if self._step % _PERIOD:
            return (self._evidence.weights != 0) | (self._alarms > 0) if alarmed else None
        leaders = scores.argmax(axis=0)
        noisy = self._evidence.noises[leaders, self._trials] > _NOISY
        everyone = noisy | (self._step <= self._all_until)
        return np.asarray((scores > -_HOPELESS) | self._guards[leaders].T | everyone)

    def call_all(self, trials: Flags) -> None:
        """In these trials no filter rests for a while."""
        self._lows[:, trials] = 0
        self._all_until[trials] = self._step + _GRACE


@kernel
def _watch(scores: Real, lows: Real, alarms: Real) -> bool:
    """Keep the lows, and mark the trials in which a hopeless filter has risen. Are there any?"""
    found = False
    for t in range(0, len(alarms), WIDTH):
        score, low, alarm = tile(scores, t), tile(lows, t), 0.0
        for k in range(len(scores)):
            low[k] = least = minimum(low[k], score[k])
            alarm = where((least < -_HOPELESS) & (score[k] > least + _ALARM), 1.0, alarm)
        tile(alarms, t)[()] = alarm
        found |= any_of(alarm > 0.0)
    return found
