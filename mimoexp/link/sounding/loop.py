"""The sounding link: one sounding of every user per step."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from mimoexp._arrays import Complex, Real
from mimoexp.link.base import Link, Parts, Settings, Streams, Theory
from mimoexp.link.scoreboard import DIVERGED, Scoreboard, check_estimate
from mimoexp.link.shared import SharedDraws, replay
from mimoexp.link.sounding.precoding import Precoding, beams, sgcs, spectral_efficiency
from mimoexp.link.tape import Tape
from mimoexp.results import Tally
from mimoexp.trackers import Forecasts, Oracle, Recursive, Tracker
from mimoexp.trackers.problem import Soundings
from mimoexp.trackers.slot.delays import steering

_BATCH = 32  # trials times users
_OWN_ARRAYS = 8  # as large as H, which the limit on one array allows for


class SoundingLink(Link):
    """A step scores the forecast that was made `horizon` steps before, or else zero.

    So a trial runs on for `horizon` steps after its last sounding, and the loop never draws a
    channel before its time. An oracle needs no forecast: it is shown each H when that is scored.

    The arrays here are (antennas x blocks, users, trials). To a tracker, each of those rows is a
    row of H with X = 1, and the users are further trials.
    """

    ways = ((Recursive, Forecasts, Oracle),)

    def __init__(
        self,
        parts: Parts,
        settings: Settings,
        soundings: Soundings,
        users: int,
        precoding: Precoding,
    ) -> None:
        super().__init__(parts, settings)
        self.soundings, self.users, self.precoding = soundings, users, precoding
        self.steps = settings.frames + soundings.horizon
        delays = self.channel.path_delays(soundings.spacing, soundings.blocks)
        self._steering = steering(soundings.blocks, soundings.spacing, delays)
        rows = settings.n_rx * soundings.blocks
        self._define_problem(
            users > 1 and precoding == "rzf",
            rows=rows,
            size=1,
            taps=1,
            energy=1.0,
            covariance=np.ones((1, 1), np.complex128),
            sounding=soundings,
        )
        kept = rows * (self.tracker.memory(1) + soundings.horizon)
        drawn = self.channel.memory(settings.n_rx, 1, self.steps) // 16
        self._size_batches(_BATCH // users, 1, users * max(rows, (kept + drawn) // _OWN_ARRAYS))

    @property
    def can_lose_lock(self) -> bool:
        return False

    def channel_warnings(self, trials: int) -> list[str]:
        return super().channel_warnings(self.users * trials)

    def theory(self) -> Theory:
        return {}, {}

    def simulate(
        self,
        first_trial: int,
        trials: int,
        tape: Tape | None = None,
        shared: SharedDraws | None = None,
    ) -> Tally:
        settings, users, batch = self.settings, self.users, (first_trial, trials)
        tracker, _ = self.fresh_receiver(users * trials)
        counted = np.arange(self.steps) >= settings.warmup + self.soundings.horizon
        scores = Scoreboard(self, trials, counted, self.soundings.blocks * users)
        noise = Streams.of(settings.seed, first_trial, trials).noise
        size = 16 * self.steps * self.problem.rows * users * trials
        lag = 0 if Oracle in self.protocols else self.soundings.horizon
        waiting = deque([np.zeros((self.problem.rows, users, trials), np.complex128)] * lag)

        for step, h in enumerate(replay(shared, batch, "H", size, lambda: self._channels(*batch))):
            y = noise.perturb(h, math.sqrt(settings.noise))
            if step + lag < self.steps:
                waiting.append(self._forecast(tracker, h, y.copy() if tape else y, lag))
            forecast = waiting.popleft()
            self._score(scores, step, h, forecast)
            if tape:
                self._record(tape, h, forecast, y)
        reported = {name: _of_trials(each, users) for name, each in tracker.report().items()}
        return scores.tally(first_trial, reported)

    def _channels(self, first_trial: int, trials: int) -> Iterator[Complex]:
        """Each user of each trial is one trial of the channel. A file deals them out in order."""
        users, n_rx = self.users, self.settings.n_rx
        draws = Streams.of(self.settings.seed, users * first_trial, users * trials).channel
        for gains in self.fades(draws):
            paths = gains.reshape(n_rx, -1, trials, users).swapaxes(2, 3)
            h = self._steering @ paths.reshape(n_rx, -1, users * trials)
            yield h.reshape(-1, users, trials)

    def _forecast(self, tracker: Tracker, h: Complex, y: Complex, horizon: int) -> Complex:
        """Let the tracker hear one sounding. Returns a copy, since its own array may move on."""
        shape = len(h), 1, h[0].size
        tracker.new_frame()
        if Oracle in self.protocols:
            tracker.reveal(h.reshape(shape).copy())
        tracker.predict()
        tracker.update(y.reshape(shape), np.ones((1, *shape[1:]), np.complex128))
        if horizon and Forecasts in self.protocols:
            forecast = tracker.forecast(horizon)  # type: ignore[attr-defined]
            check_estimate(forecast, shape, "forecast")
        else:
            forecast = check_estimate(tracker.estimate, shape)
        return np.array(forecast, np.complex128, order="C").reshape(h.shape)

    def _score(self, scores: Scoreboard, step: int, truth: Complex, forecast: Complex) -> None:
        scores.estimate(step, truth, forecast)
        # To (trials, blocks, users, antennas).
        h, g = (self._by_block(each).transpose(3, 1, 2, 0).copy() for each in (truth, forecast))
        with np.errstate(over="ignore", invalid="ignore"):
            g[~(np.vecdot(g, g).real < DIVERGED * g.shape[-1])] = 0  # such a user is not served
        w = beams(g, self.precoding, self.problem.noise)
        rates = spectral_efficiency(h, w, self.settings.noise)
        scores.add("sgcs", np.array([step]), sgcs(h, g).mean(axis=(1, 2)))
        scores.add("spectral_efficiency", np.array([step]), rates.mean(axis=1))

    def _record(self, tape: Tape, h: Complex, forecast: Complex, y: Complex) -> None:
        """The users sound in turn, so X is the identity."""
        h, forecast, y = (self._by_block(each).swapaxes(1, 2) for each in (h, forecast, y))
        users, blocks, trials = h.shape[1:]
        tape.record(
            h=h,
            estimate=forecast,
            x=np.broadcast_to(np.eye(users)[..., None, None] + 0j, (users, users, blocks, trials)),
            y=y,
            pilot=np.ones(blocks, np.bool_),
            errors=np.zeros(trials, np.int64),
        )

    def _by_block(self, rows: Complex) -> Complex:
        """(antennas, blocks, users, trials)."""
        return rows.reshape(-1, self.soundings.blocks, *rows.shape[1:])

    def _idle_hooks(self) -> set[str]:
        about_data = {"learn", "decide", "detect"}
        idle = super()._idle_hooks() - {"path_delays"} | about_data
        return idle if self.soundings.horizon else idle | {"forecast"}


def _of_trials(values: Real, users: int) -> Real:
    """A reported metric's mean over the users. The scoreboard names one of the wrong shape."""
    if np.ndim(values) != 1 or len(values) % users:
        return values
    return np.asarray(np.reshape(values, (users, -1)).mean(axis=0))
