"""Runs a recursive tracker through the slot, one OFDM symbol per step."""

from collections.abc import Callable

import numpy as np

from mimoexp._arrays import Complex, Flags, Integers, Real, per_trial
from mimoexp._kernels.linear import dense
from mimoexp.link.slot.adapter import Adapter
from mimoexp.link.slot.interference import Whitening
from mimoexp.link.slot.modem import Modem
from mimoexp.link.slot.regression import DataSymbol, DelayBasis
from mimoexp.link.slot.snapshot import snapshot
from mimoexp.trackers import GivesCovariance, HearsDecoder, Iterates, Oracle, SlotEstimate, Tracker
from mimoexp.trackers.released import switch


class Recursion(Adapter):
    """Gives a started tracker the hooks of a smoother.

    A data symbol is detected with the prediction, and then learnt from. Only the symbols before a
    trial's first DM-RS, for which there is no prediction, wait for that DM-RS. They take its
    estimate, turned back by the known rotation.

    With `decisions=decoded` a slot is run through up to three times from the same state: on soft
    symbols; after a failure, on soft symbols with the decoder's output as their prior; and last on
    the symbols that the decoder has confirmed, which is the pass that the tracker keeps.
    """

    def __init__(self, tracker: Tracker, basis: DelayBasis) -> None:
        super().__init__(tracker, basis)
        self._is_decoded = self._tracker.decisions == "decoded"
        switch(self, HearsDecoder, self._is_decoded)
        self.decodings_per_slot = 2 if self._is_decoded else 1
        self._fresh = True

    def begin(self, h: Complex, x: Complex, modem: Modem, whitening: Whitening | None) -> None:
        self._sent, self._modem = self._split(x), modem
        self._truth = self._split(h) if Oracle in self._protocols else None
        # It rests on the DM-RS alone, and so is the same on every symbol.
        self._whitener = self._split(whitening(0)) if whitening else None

    def estimate_slot(self, y: Complex) -> SlotEstimate:
        self._y = self._split(y)
        if self._is_decoded:
            return self._run(snapshot(self._tracker))
        estimate, self._fresh = self._run(self._tracker), False
        return estimate

    def refine_slot(self, prior: Real, trials: Integers) -> SlotEstimate:
        # A tracker's state cannot be cut to some of its trials, so all of them run again.
        padded = np.zeros((*prior.shape[:-1], self._y.shape[-1] // self._basis.bands.count))
        padded[..., trials] = prior
        priors = iter(self._split(padded))

        def guide(step: DataSymbol, symbol: int) -> None:
            step.prior = next(priors).reshape(*prior.shape[1:3], -1)

        response, error, _ = self._run(snapshot(self._tracker), guide)
        return SlotEstimate(response[..., trials], np.take(error, trials, axis=-1))

    def finish_slot(self, x: Complex, passed: Flags) -> None:
        known = self._split(x)

        def confirm(step: DataSymbol, symbol: int) -> None:
            step.known = known[symbol]

        self._run(self._tracker, confirm)
        self._fresh = False

    def _run(
        self, tracker: Tracker, inform: Callable[[DataSymbol, int], None] | None = None
    ) -> SlotEstimate:
        basis, is_pilot, power = self._basis, self._slot.is_pilot, self.problem.signal.scale**2
        symbols, n_rx, *cells = self._y.shape
        responses = np.empty((symbols, n_rx, basis.layers, *cells), np.complex128)
        errors = np.zeros((symbols, *cells))
        first = int(np.argmax(is_pilot)) if self._fresh else 0
        tracker.new_frame()
        for symbol in range(symbols):
            step = DataSymbol(
                basis, self._modem, self._y[symbol], self._sent[symbol], self._whitener
            )
            if inform and not is_pilot[symbol]:
                inform(step, symbol)
            if symbol < first:
                continue
            if self._truth is not None:
                tracker.reveal(basis.coefficients(self._truth[symbol]))
            tracker.predict()
            if is_pilot[symbol]:
                self._train(tracker, symbol, acquire=self._fresh and symbol == first)
            elif Iterates in self._protocols:
                step.look(self._response(tracker), self.problem.noise)
                tracker.iterate(step)
            responses[symbol] = self._response(tracker)
            if GivesCovariance in self._protocols:
                errors[symbol] = basis.error(tracker.error_covariance())
            if not is_pilot[symbol]:
                noise = self.problem.noise + basis.layers * power * errors[symbol]
                step.look(responses[symbol], noise)
                tracker.learn(step)
        turns = np.exp(1j * self.problem.rotation * np.arange(-first, 0))
        responses[:first] = np.multiply.outer(turns, responses[first])
        errors[:first] = errors[first]
        return SlotEstimate(self._merge(responses), self._merge(errors))

    def _train(self, tracker: Tracker, symbol: int, acquire: bool) -> None:
        trials = self._y.shape[-1] // self._basis.bands.count
        pilots = self._split(per_trial(self._slot.pilots[symbol], trials))
        used = pilots.any(axis=(0, 2))
        y, x = dense(self._y[symbol][:, used]), dense(self._basis.regressor(pilots)[:, used])
        # A gradient method needs many steps to leave zero, and has only this one before the data.
        # A tracker with a covariance has a prior of its own, and gets there in one update.
        if acquire and GivesCovariance not in self._protocols:
            ridge = self.problem.noise * self._basis.taps * np.eye(len(x))
            gram, matched = (np.einsum("ict,jct->tji", each, x.conj()) for each in (x, y))
            estimate = dense(np.linalg.solve(gram + ridge, matched).T)
            variance = self._basis.taps * self.problem.noise / self.problem.energy
            tracker.start_from(estimate, variance)
        tracker.update(y, x)

    def _response(self, tracker: Tracker) -> Complex:
        return self._basis.response(self._estimate_of(tracker, self._y.shape[-1]))
