"""From a received slot to its payloads: a chain of stages, gone through again if a block fails."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Complex, Flags, Real
from mimoexp._kernels.linear import dense
from mimoexp._parts import is_built_in
from mimoexp.detectors import Detector
from mimoexp.detectors._equaliser import soft_mmse
from mimoexp.fec.base import Bits, Progress
from mimoexp.link.slot.grid import ALL, ResourceGrid, Trials
from mimoexp.link.slot.interference import Whitening, whitened, whitener
from mimoexp.link.slot.modem import Modem
from mimoexp.link.slot.scatter import understatement
from mimoexp.link.slot.scheduler import Grant
from mimoexp.link.slot.transmitter import encode, modulate
from mimoexp.trackers import (
    HearsDecoder,
    HearsGrants,
    HearsUsers,
    Problem,
    SlotEstimate,
    SlotGrant,
    Tracker,
)
from mimoexp.trackers.released import protocols_of


class Conduct(NamedTuple):
    """Which stages a link's receiver has."""

    soft: bool  # it needs LLRs, and not just decisions
    doubts: bool  # it checks the noise and the error that it is told
    measures: bool  # the SINR, for link adaptation


@dataclass
class Answer:
    """What the last decoding of each trial used and gave."""

    response: Complex  # (symbols, n_rx, layers, subcarriers, trials)
    llrs: Real  # the detector's, on the grid
    sinr: Real | None  # (users, trials), dB
    payloads: Bits  # (users, bits, trials)
    passed: Flags  # (users, trials)


def needs_llrs(detector: Detector, coded: bool) -> bool:
    """If only signs count and the noise cannot change them, plain decisions are quicker."""
    return coded or detector.uses_noise


class Receiver:
    """Estimate, whiten, detect, combine, decode; and then tell the tracker what is now known."""

    def __init__(
        self, problem: Problem, grid: ResourceGrid, smoother: Tracker, conduct: Conduct
    ) -> None:
        assert problem.slot is not None
        self._problem, self._slot, self._grid = problem, problem.slot, grid
        self._smoother, self._protocols, self._conduct = smoother, protocols_of(smoother), conduct

    def __call__(
        self, y: Complex, grants: Sequence[Grant], modem: Modem, whitening: Whitening | None
    ) -> Answer:
        smoother, grid, trials = self._smoother, self._grid, y.shape[-1]
        retries = smoother.decodings_per_slot - 1 if self._slot.coded else 0
        self._announce(grants)
        # A user's tracker may divide by the pilots in place.
        estimate = smoother.estimate_slot(y if is_built_in(smoother) else y.copy())
        llrs, sinr = self._detect(y, estimate, modem, whitening, ALL)
        response = np.array(estimate.response) if retries else estimate.response
        payloads = np.zeros((len(grants), *grants[0].payload.shape), np.uint8)
        answer = Answer(response, llrs, sinr, payloads, np.zeros((len(grants), trials), np.bool_))
        extrinsic = grid.zeros(trials, np.float64) if retries else None
        resumes = retries and getattr(smoother, "_resumes_decoding", False)
        progress = [[Progress() for _ in range(trials if resumes else 0)] for _ in grants]
        informed = self._decode(grants, answer, extrinsic, progress)
        for left in reversed(range(retries)):
            failed = np.flatnonzero(~answer.passed.all(axis=0))
            if not failed.size or not informed or extrinsic is None:
                break
            estimate = smoother.refine_slot(grid.by_layer(extrinsic[..., failed]), failed)
            llrs, sinr = self._detect(y[..., failed], estimate, modem.of(failed), whitening, failed)
            answer.response[..., failed], answer.llrs[..., failed] = estimate.response, llrs
            if answer.sinr is not None:
                answer.sinr[:, failed] = sinr
            informed = self._decode(grants, answer, extrinsic if left else None, progress)
        self._confirm(grants, modem, answer)
        return answer

    def _announce(self, grants: Sequence[Grant]) -> None:
        """Tell the tracker what the uplink grants say (TS 38.212, 7.3.1.1)."""
        if HearsGrants in self._protocols:
            smoother: HearsGrants = self._smoother  # type: ignore[assignment]
            bits, repeats = zip(*((each.bits, each.repeats) for each in grants), strict=True)
            prior = cache(partial(self._recall, grants))
            smoother.begin_slot(SlotGrant(np.array(bits), np.array(repeats), prior))

    def _recall(self, grants: Sequence[Grant]) -> Real:
        """What the earlier transmissions alone say of this slot's bits."""
        silence, prior = (self._grid.zeros(len(grants[0].repeats), np.float64) for _ in range(2))
        for grant, own, out in zip(grants, silence, prior, strict=True):
            for transport, bits, repeats, trials in grant.groups(grant.repeats > 0):
                combined = self._combine(grant, own, bits, repeats, trials)
                if (said := transport.decode(combined, soft=True).extrinsic) is not None:
                    self._grid.write(out, bits, trials, said)
        return self._grid.by_layer(prior)

    def _detect(
        self,
        y: Complex,
        estimate: SlotEstimate,
        modem: Modem,
        whitening: Whitening | None,
        among: Trials,
    ) -> tuple[Real, Real | None]:
        """The LLRs on the grid, and each user's SINR. All users' layers are detected together."""
        symbols, n_rx, subcarriers, trials = y.shape
        layers, grid, conduct = self._slot.layers, self._grid, self._conduct
        _check(estimate, (symbols, n_rx, layers, subcarriers, trials))
        noise, whitening = self._disturbance(estimate, y.shape, whitening, among)
        llrs, capacity = np.empty((*grid.shape, trials)), np.zeros((layers, trials))
        for index, symbol in enumerate(grid.data_symbols.tolist()):
            filters = whitening(symbol) if whitening else None
            cells = whitened(filters, dense(y[symbol]).reshape(n_rx, 1, -1))
            h = whitened(filters, dense(estimate.response[symbol]).reshape(n_rx, layers, -1))
            variance = noise[symbol]
            if conduct.doubts:
                variance = variance * understatement(modem, cells, h, variance)
            detect = modem.llrs if conduct.soft else partial(modem.each, Detector.llrs)
            grid.put_symbol(llrs, index, detect(cells, h, variance.flatten()))
            if conduct.measures:
                capacity += self._capacity(cells, h, variance)
        if not conduct.measures:
            return llrs, None
        by_user = capacity.reshape(self._slot.users, -1, trials).mean(axis=1)
        return llrs, 10 * np.log10(np.expm1(by_user / len(grid.data_symbols)) + 1e-30)

    def _disturbance(
        self, estimate: SlotEstimate, shape: tuple[int, ...], usual: Whitening | None, among: Trials
    ) -> tuple[Real, Whitening | None]:
        """The noise that the detector assumes, (symbols, subcarriers, trials), and its whitening.

        Each layer's error in the estimate adds to the noise. That error comes from the interference
        too, so it is taken to have the same colour. Whitened noise has the link's own variance.
        """
        (symbols, n_rx, *cells), given = shape, self._problem.noise
        noise = np.asarray(given if estimate.noise is None else estimate.noise)
        whitening = usual and (lambda symbol: usual(symbol)[..., among])
        if noise.ndim == 4 or (np.iscomplexobj(noise) and noise.ndim != 5):
            raise ValueError(
                f"The tracker's noise has shape {noise.shape}. It must be a real variance per "
                "trial, or a covariance of (symbols, n_rx, n_rx, subcarriers, trials)."
            )
        if noise.ndim == 5:
            covariance = np.broadcast_to(noise, (symbols, n_rx, n_rx, *cells))
            noise = np.trace(noise, axis1=1, axis2=2).real / n_rx
            whitening = usual and (lambda symbol: whitener(covariance[symbol] / given))
        power = self._slot.layers * self._problem.signal.scale**2
        total = noise + power * np.asarray(estimate.error)
        total = total * (given / noise) if whitening else total
        return np.broadcast_to(total, (symbols, *cells)), whitening

    def _capacity(self, y: Complex, h: Complex, noise: Real) -> Real:
        """Each layer's mean of log(1 + SINR) after the MMSE filter, by the receiver's estimate."""
        variances = soft_mmse(y[:, 0], h, noise.ravel() / self._problem.signal.scale**2)[1]
        with np.errstate(all="ignore"):  # a tracker may have diverged
            nats = np.nan_to_num(np.log1p(1 / variances), posinf=0.0)
        return np.asarray(nats.reshape(len(nats), *noise.shape).mean(axis=1))

    def _combine(self, grant: Grant, llrs: Real, bits: int, repeats: int, trials: Trials) -> Real:
        """The LLRs of all of these blocks' transmissions, for soft combining (TS 38.321, 5.3.2)."""
        latest = self._grid.read(llrs, bits, trials)
        if not repeats:
            return latest
        earlier = [self._grid.read(each, bits, trials) for each in grant.earlier[-repeats:]]
        return np.concatenate([*earlier, latest], dtype=np.float64)

    def _decode(
        self,
        grants: Sequence[Grant],
        answer: Answer,
        extrinsic: Real | None,
        progress: list[list[Progress]],
    ) -> bool:
        """Decode the blocks that have not passed (TS 38.212, 6.2). Did that fill in `extrinsic`?"""
        informed = extrinsic is not None
        for user, grant in enumerate(grants):
            for transport, bits, repeats, trials in grant.groups(~answer.passed[user]):
                combined = self._combine(grant, answer.llrs[user], bits, repeats, trials)
                own = list(np.array(progress[user])[trials]) if progress[user] else []
                decoded = transport.decode(combined, extrinsic is not None, own)
                answer.payloads[user][: transport.payload_bits, trials] = decoded.payload
                answer.passed[user, trials] = decoded.passed
                if extrinsic is None or decoded.extrinsic is None:
                    informed = False
                else:
                    self._grid.write(extrinsic[user], bits, trials, decoded.extrinsic)
        return informed

    def _confirm(self, grants: Sequence[Grant], modem: Modem, answer: Answer) -> None:
        """Encode the blocks that passed their CRC again, and give the tracker their symbols."""
        by_user = HearsUsers in self._protocols
        if not by_user and HearsDecoder not in self._protocols:
            return
        grid, slot = self._grid, self._slot
        known = modulate(slot, grid, modem, encode(grid, grants, answer.payloads))
        passed = answer.passed if by_user else np.array([answer.passed.all(axis=0)])
        known[grid.data_symbols] *= np.repeat(passed, slot.layers // len(passed), axis=0)[:, None]
        if by_user:
            smoother: HearsUsers = self._smoother  # type: ignore[assignment]
            smoother.finish_users(known, passed.copy())
        else:
            self._smoother.finish_slot(known, passed[0])


def _check(estimate: object, shape: tuple[int, ...]) -> None:
    if not isinstance(estimate, SlotEstimate):
        raise TypeError(
            f"The tracker returned {type(estimate).__name__} for the slot; it must return "
            "mimoexp.trackers.SlotEstimate(response, error)."
        )
    if np.shape(estimate.response) != shape:
        raise ValueError(
            f"The tracker's response has shape {np.shape(estimate.response)}; it must be "
            f"(symbols, n_rx, layers, subcarriers, trials) = {shape}."
        )
    cells = shape[0], *shape[-2:]
    try:
        np.broadcast_to(estimate.error, cells)
    except ValueError:
        raise ValueError(
            f"The tracker's error has shape {np.shape(estimate.error)}; it must broadcast to "
            f"(symbols, subcarriers, trials) = {cells}. Take its mean over antennas and layers."
        ) from None
