"""Which bounds and closed forms hold for a flat link.

The bounds describe the best receiver with the tracker's information: one that knows the true
Doppler and noise and, if the tracker learns from data, the symbols sent.
"""

import math

import numpy as np
from scipy.special import j0

from mimoexp._arrays import Complex, Flags, Real
from mimoexp.codes import Differential, Ggcc, Multiplex, Precoder
from mimoexp.detectors import ZeroForcing
from mimoexp.link.base import Link, Theory
from mimoexp.theory.bcrb import periodic_bound
from mimoexp.theory.coherent import Rates, ggcc_rates, ostbc_rates, zf_rates
from mimoexp.trackers import Iterates, Oracle
from mimoexp.training import Training


def single_carrier_theory(link: Link, training: Training, is_pilot: Flags) -> Theory:
    """`is_pilot` covers one frame."""
    if not link.channel.rayleigh or link.channel.taps > 1:
        return {}, {}
    if Oracle in link.protocols:
        return _perfect_rates(link, is_pilot) or {}, {}
    if link.channel.fading != "ar1" or not (_is_plain(link) or _is_known_precoder(link)):
        return {}, {}
    return _bounds(link, training, is_pilot)


def _is_plain(link: Link) -> bool:
    return type(link.code.precoder(1)) is Precoder


def _is_known_precoder(link: Link) -> bool:
    return type(link.code) in (Differential, Ggcc)


def _perfect_rates(link: Link, is_pilot: Flags) -> Rates | None:
    code, channel = link.code, link.channel
    receiver = link.signal, link.settings.n_rx, link.settings.noise
    if not code.orthogonal:
        forces_zeros = type(code) is Multiplex and type(link.detector) is ZeroForcing
        return zf_rates(*receiver) if forces_zeros else None
    if not link.detector.slices_orthogonal_codes:
        return None
    if type(code) is not Ggcc:
        # A differential code's unitary state, known to this receiver, leaves the fading as it is.
        return ostbc_rates(*receiver) if _is_plain(link) or _is_known_precoder(link) else None
    first_counted = link.settings.warmup * len(is_pilot) + np.argmin(is_pilot)
    if code.groups > 2 or code.delay > first_counted:
        return None
    turn = 2 * math.pi * channel.doppler
    correlations = {"ar1": j0(turn) ** code.delay, "jakes": j0(turn * code.delay)}
    correlation = correlations.get(channel.fading) if code.delay else 1.0
    return None if correlation is None else ggcc_rates(*receiver, code.feedback_bits, correlation)


def _bounds(link: Link, training: Training, is_pilot: Flags) -> Theory:
    """The scalar bound in each direction that the codewords excite, averaged over them."""
    period = link.code.pilot_period
    # The pattern of information repeats once the frame and the cycle of pilots both have.
    cycle = np.tile(is_pilot, period // math.gcd(period, int(is_pilot.sum())))
    lead_in = link.steps - link.settings.frames * len(is_pilot)
    kinds = np.where(cycle, 1 + (lead_in + np.cumsum(cycle) - 1) % period, 0)
    if training.sequence == "random" and not link.code.orthogonal:
        kinds[cycle & (np.arange(len(cycle)) % len(is_pilot) >= training.pace)] = period + 1
    trial = np.concatenate([np.ones(lead_in, int), np.resize(kinds, link.steps - lead_in)])

    correlation = float(j0(2 * math.pi * link.channel.doppler))
    directions, counts = np.unique(_energies(link), axis=1, return_counts=True)
    curve, limit = np.zeros(link.steps), np.zeros(len(cycle))
    for energies, share in zip(directions.T, counts / counts.sum(), strict=True):
        information = energies / link.settings.noise
        pattern = information[trial if lead_in else kinds]  # a lead-in breaks the period
        filtered, _ = periodic_bound(pattern.tolist(), correlation, link.steps)
        _, steady = periodic_bound(information[kinds].tolist(), correlation, 0)
        curve += share * _scored(link, filtered, 1.0, trial == 0, correlation)
        limit += share * _scored(link, steady, steady[-1], kinds == 0, correlation)

    counted = (trial == 0) & (np.arange(link.steps) >= link.settings.warmup * len(is_pilot))
    values = {"bcrb": float(curve[counted].mean())}
    if correlation < 1:  # on a static channel the limit is zero
        values["mse_asymptotic"] = float(limit[kinds == 0].mean())
    return values, {"bcrb": curve}


def _scored(link: Link, filtered: Real, before: float, is_data: Flags, correlation: float) -> Real:
    """MSE is scored on the prediction, unless the tracker iterates on the step's own data."""
    predicted = correlation**2 * np.append(before, filtered[:-1]) + (1 - correlation**2)
    return np.where(is_data & (Iterates in link.protocols), filtered, predicted)


def _energies(link: Link) -> Real:
    """The eigenvalues of E[X X'] in a common basis, (kinds of codeword, antennas).

    The kinds are data, each orthogonal pilot, and a random pilot. Where they have no common basis,
    or feedback makes the data's unknown, each gets its mean eigenvalue, which only lowers a bound.
    """
    code, signal, tracker = link.code, link.signal, link.tracker
    precoder = code.precoder(1)
    pilots = [
        precoder.pilot(signal.scale * code.pilot(index)[..., None], index)[..., 0]
        for index in range(code.pilot_period)
    ]
    random = _mean_gram(link) if not code.orthogonal else signal.energy * np.eye(code.antennas)
    # A differential receiver's frame of reference rests on the data, whatever its tracker does.
    sees_data = tracker.decisions != "none" or Iterates in link.protocols or code.needs_reference
    grams = np.array([sees_data * random, *(x @ x.conj().T for x in pilots), random])
    _, basis = np.linalg.eigh(np.tensordot(np.sqrt(np.arange(len(grams)) + 2), grams, 1))
    turned = basis.conj().T @ grams @ basis
    energies = np.diagonal(turned, axis1=1, axis2=2).real
    diagonal = np.allclose(turned, energies[..., None] * np.eye(code.antennas))
    if not diagonal or (code.feedback and sees_data):
        energies = energies.mean(axis=1, keepdims=True)
    return np.asarray(np.round(energies / signal.energy, 10) * signal.energy)


def _mean_gram(link: Link) -> Complex:
    points, signal = link.signal.constellation.points, link.signal
    powers = signal.scale**2 * np.array([np.mean(points.real**2), np.mean(points.imag**2)])
    dispersion = link.code.dispersion
    return np.asarray(np.einsum("c,ckis,ckjs->ij", powers, dispersion, dispersion.conj()))
