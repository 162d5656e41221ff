"""One trial of `TurboKalman`: what it has learnt, and its estimate in this slot."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from mimoexp._arrays import Complex, Flags, Integers, Real
from mimoexp.trackers.slot.band import Band
from mimoexp.trackers.slot.colour import MOST_ANTENNAS, Alignment, Colour, Window
from mimoexp.trackers.slot.likelihood import Likelihood, Symbols
from mimoexp.trackers.slot.looks import FrequencyBasis, Looks
from mimoexp.trackers.slot.noise import first_noise
from mimoexp.trackers.slot.plan import Plan
from mimoexp.trackers.slot.spectrum import HALVINGS
from mimoexp.trackers.slot.users import User

_SLOWEST_RATE = 0.3  # of learning, per slot
_LEAST_NOISE = 1e-4  # as a share of the weakest user's power
_FAVOUR = 3.0  # nats per sub-band, for each halving of the Doppler spectrum's width


class Smoother:
    """Arrays are x (symbols, layers, subcarriers) and y (symbols, n_rx, subcarriers).

    Each sub-band has its own posterior. They share what is learnt of the users and the noise.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self.users = plan, [plan.stranger] * plan.slot.users
        self.noise_estimate = 0.0  # with the interference
        self._white: float | None = None  # without the interference, while there is any
        self._alignment, self._window = Alignment(), Window()
        self._slots = 0
        self._left: tuple[FrequencyBasis, list[Looks]] | None = None
        self._bands: list[Band] = []

    @property
    def noise(self) -> float:
        return max(self.noise_estimate, self._least_noise)

    @property
    def _white_noise(self) -> float:
        return max(self._white or self.noise_estimate, self._least_noise)

    @property
    def _least_noise(self) -> float:
        """It keeps a new model from being too sure of itself."""
        return self._scale * max(self._plan.first_floor * 0.5 ** (self._slots - 1), _LEAST_NOISE)

    @property
    def _colours(self) -> list[Colour]:
        return [band.colour for band in self._bands if band.colour]

    def open(self, y: Complex) -> None:
        """Solve from this slot's DM-RS, and from what the last slot left."""
        plan = self._plan
        if not self._slots:
            self._meet(y)
        self._slots += 1
        self._resolution = self._white_noise  # it sets the size of this slot's bases
        bases = [each.in_frequency(self._resolution) for each in self.users]
        frequency = FrequencyBasis(plan.by_layer(bases))
        past: Sequence[Looks | None] = [None] * plan.bands.count
        if self._left:
            past = [frequency.adopt(each, self._left[0]) for each in self._left[1]]
        parts = zip(plan.split(y), past, strict=True)
        self._bands = [Band(own, frequency, looks) for own, looks in parts]
        self._solve(self.users)
        self._look_at_pilots(self.noise)
        self._listen_for_interference()
        if plan.adapt:
            self._try_slower_fading()

    def sweep(self, likelihood: Likelihood, prior: Real) -> None:
        """Look at each data symbol. Each sharpens the channel for the next."""
        for band, llrs in zip(self._bands, self._plan.split(prior), strict=True):
            for index, symbol in self._plan.sweep:
                band.update(symbol, partial(likelihood.symbols, llrs[index]), self._white_noise)
        if self._colours:
            self._look_at_pilots(self._white_noise)

    def estimate(self) -> tuple[Complex, Real, Real | Complex]:
        """The response, its error, and the noise, as in `SlotEstimate`."""
        merge, symbols = self._plan.merge, len(self._plan.slot.is_pilot)
        responses, errors = zip(*(band.estimate() for band in self._bands), strict=True)
        response, error = merge(responses), merge(errors).mean(axis=1)
        colours, n_rx = self._colours, response.shape[1]
        if n_rx > MOST_ANTENNAS:
            return response, error, np.array(self.noise)
        if not colours:
            return response, error, self.noise * np.eye(n_rx)[None, :, :, None]
        covariance = merge([np.array([c.at(t).matrix for t in range(symbols)]) for c in colours])
        # The detector gives the error the colour of the noise, and this one is in the white part.
        total = np.einsum("trrk->tk", covariance).real / n_rx
        return response, error * total / self._white_noise, covariance

    def close(self, x: Complex, passed: Flags) -> None:
        """Learn from the slot, and leave it to the next. x has the data of those who passed."""
        plan, known = self._plan, self._plan.split(x)
        if passed.all():
            for band, own in zip(self._bands, known, strict=True):
                for _, symbol in plan.sweep:
                    band.update(symbol, own[symbol], self._white_noise)
        if plan.adapt:
            self._learn(known, bool(passed.all()))
        self.users = [
            replace(user, failures=0 if good else user.failures + 1)
            for user, good in zip(self.users, passed, strict=True)
        ]
        if plan.carry:
            # A failed block's looks tell of the spectra, but they would lead the next slot astray.
            failed = np.repeat(~passed, plan.slot.layers // len(passed))
            for band in self._bands if failed.any() else ():
                band.forget(~plan.slot.is_pilot, failed)
            self._left = self._bands[0].frequency, [band.looks for band in self._bands]
        self._bands = []  # a batch holds many smoothers

    def _meet(self, y: Complex) -> None:
        plan, slot = self._plan, self._plan.slot
        self.noise_estimate = noise = first_noise(slot, y)
        pilots, received = slot.pilots[slot.is_pilot], y[slot.is_pilot]
        self.users = [
            user.heard(pilots[:, plan.layers_of(index)], received, noise)
            for index, user in enumerate(self.users)
        ]
        self._scale = min(each.power for each in self.users)

    def _solve(self, users: Sequence[User]) -> None:
        """Under these users' Doppler spectra."""
        time = self._plan.by_layer([each.in_time(self._resolution) for each in users])
        time = np.ascontiguousarray(time.swapaxes(1, 2))
        for band in self._bands:
            band.solve(time)
        self._assumed = users

    def _evidence(self) -> Real:
        """Each user's, in nats per sub-band."""
        total = reduce(np.add, (band.posterior.log_evidence for band in self._bands))
        return np.asarray(total.reshape(len(self.users), -1).sum(axis=1) / len(self._bands))

    def _look_at_pilots(self, noise: float) -> None:
        for band, pilots in zip(self._bands, self._plan.pilots, strict=True):
            for symbol in self._plan.pilot_symbols:
                band.update(symbol, pilots[symbol], noise)

    def _residuals(self, known: Sequence[Complex], symbols: Integers) -> tuple[Complex, Real]:
        """As `Band.residuals`, with a row for each sub-band and symbol."""
        found = [band.residuals(x, symbols) for band, x in zip(self._bands, known, strict=True)]
        residuals, variances = map(np.concatenate, zip(*found, strict=True))
        return residuals, variances

    def _listen_for_interference(self) -> None:
        """If the DM-RS leaves a residual with a direction, look at it again with that nulled."""
        plan, symbols = self._plan, self._plan.pilot_symbols
        self._alignment = self._alignment.after(self._residuals(plan.pilots, symbols)[0])
        if not self._alignment.shows_interference:
            self._white = None
            return
        for band, pilots in zip(self._bands, plan.pilots, strict=True):
            band.colour = Colour(band.y.shape, self._window, self._least_noise)
            for t, h in zip(symbols, band.estimate(symbols)[0], strict=True):
                band.colour.see(t, band.y[t], h, Symbols.known(pilots[t], self.noise))
        if self._white is None:
            # About half of this floor is the error that the interference has left in H.
            floors = [each.at(t).floor for each in self._colours for t in symbols]
            self._white = float(np.mean(floors)) / 2
        for colour in self._colours:
            colour.least = self._white_noise
        self._look_at_pilots(self._white_noise)

    def _try_slower_fading(self) -> None:
        """Start a lost user from the slowest fading that explains the DM-RS about as well.

        One DM-RS symbol per slot cannot tell a shift from its aliases, which then share its power.
        """
        trying = np.array([user.is_lost for user in self.users])
        if not trying.any():
            return
        chosen, best = self.users, self._evidence()
        for halvings in range(1, HALVINGS + 1):
            cases = zip(self.users, chosen, trying, strict=True)
            tried = [user.slower(halvings) if goes_on else own for user, own, goes_on in cases]
            self._solve(tried)
            scores = self._evidence() + _FAVOUR * halvings
            trying &= scores >= best
            if not trying.any():
                break
            cases = zip(tried, chosen, trying, strict=True)
            chosen, best = [new if better else old for new, old, better in cases], scores
        if any(new is not old for new, old in zip(chosen, self._assumed, strict=True)):
            self._solve(chosen)

    def _learn(self, known: Sequence[Complex], with_data: bool) -> None:
        plan, rate = self._plan, max(_SLOWEST_RATE, self._slots**-0.5)
        if self._assumed is not self.users:
            self._solve(self.users)
        is_known = plan.slot.is_pilot | with_data
        residuals, variances = self._residuals(known, np.flatnonzero(is_known))
        measured = np.vdot(residuals, residuals).real / residuals.size + variances.mean()
        self.noise_estimate += rate * (float(measured) - self.noise_estimate)
        if colours := self._colours:
            self._learn_colour(rate)

        residuals = residuals[np.tile(plan.slot.is_pilot[is_known], len(known))]
        antennas, users = 1 if colours else residuals.shape[1], []
        for index, user in enumerate(self.users):
            layers = plan.layers_of(index)
            moments = zip(*(band.posterior.moments(layers) for band in self._bands), strict=True)
            in_time, in_frequency = (reduce(np.add, each) for each in moments)
            paths = user.paths(plan.pilot_rows[:, layers], residuals, self.noise, antennas)
            users.append(user.learnt(in_time, in_frequency, paths, self._resolution, rate))
        self.users = users

    def _learn_colour(self, rate: float) -> None:
        """Move the window a step towards the one that best predicts each residual from the rest."""
        checks = {
            window: np.mean([each.check(window) for each in self._colours], axis=0)
            for window in self._window.neighbours()
        }
        self._window = min(checks, key=lambda window: checks[window][0])
        self._white = (1 - rate) * self._white_noise + rate * float(checks[self._window][1])
