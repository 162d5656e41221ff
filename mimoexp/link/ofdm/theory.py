"""Which bounds and closed forms hold for an OFDM link.

They describe the best receiver with the tracker's information: one that knows the taps' covariance,
the true Doppler and noise, and, if the tracker learns from data, the symbols sent.
"""

import numpy as np
from scipy.special import j0

from mimoexp._arrays import Complex, Real
from mimoexp.codes import Multiplex
from mimoexp.detectors import ZeroForcing
from mimoexp.link.base import Link, Theory
from mimoexp.link.ofdm.cells import Cells
from mimoexp.theory.bcrb import Modes
from mimoexp.theory.coherent import Rates, mean_rates
from mimoexp.trackers import Iterates, LooksAhead, Oracle

_NUMBERS_AT_ONCE = 2**18
_MAX_MODES = 256  # distinct eigenvalues of the pairs' correlation; each costs its own bound


def ofdm_theory(link: Link, grid: Cells) -> Theory:
    channel = link.channel
    if Oracle in link.protocols:
        return (_rates(link, grid, error=None) if channel.rayleigh else {}), {}
    modes = channel.link_modes(link.settings.n_rx, link.code.antennas)
    if modes is None or channel.fading != "ar1":
        return {}, {}
    # All antenna pairs are measured alike, so correlated ones act as independent, of unequal power.
    powers, counts = np.unique(np.round(modes[modes > 1e-12], 12), return_counts=True)
    if len(powers) > _MAX_MODES:
        return {}, {}
    curve, limit = np.zeros(link.steps), 0.0
    for power, share in zip(powers, counts / len(modes), strict=True):
        errors, steady = _bound(link, grid, power)
        curve += share * errors
        limit += share * np.sum(abs(steady) ** 2)
    values = {"bcrb": float(curve[link.settings.warmup :].mean()), "mse_asymptotic": float(limit)}
    return values | (_rates(link, grid, steady) if channel.rayleigh else {}), {"bcrb": curve}


def _bound(link: Link, grid: Cells, power: float) -> tuple[Real, Complex]:
    """For an antenna pair of this power: the MSE by step, and a root R of the steady covariance."""
    tracker, noise = link.tracker, link.settings.noise
    pilots = grid.pilot_energy * grid.dft[:, grid.pilots] @ grid.dft[:, grid.pilots].conj().T
    data = link.signal.energy * (grid.dft * grid.is_data.sum(axis=0)) @ grid.dft.conj().T
    sees_this_frames_data = Iterates in link.protocols
    sees_past_data = sees_this_frames_data or tracker.decisions != "none"
    information = np.asarray((pilots + data if sees_past_data else pilots) / noise, np.complex128)
    correlation = float(j0(2 * np.pi * link.channel.doppler))
    modes = Modes(power * link.channel.tap_covariance(), information, correlation)
    steps = np.arange(link.steps)
    chunks = np.array_split(steps, 1 + link.steps * len(modes.gains) ** 2 // _NUMBERS_AT_ONCE)
    chunks = [chunk for chunk in chunks if chunk.size]

    if LooksAhead in link.protocols:
        last = link.steps - 1
        variances = (
            modes.smoothed(modes.filtered(n), modes.filtered(last - n - 1)) for n in chunks
        )
        steady = modes.smoothed(modes.steady, modes.steady)
    elif sees_past_data == sees_this_frames_data:
        variances, steady = (modes.filtered(n) for n in chunks), modes.steady
    else:
        # The estimate that counts is the prediction from whole frames, updated by pilots alone.
        gram = modes.basis.conj().T @ pilots @ modes.basis / noise
        predictions = (modes.predict(modes.filtered(n - 1)) for n in chunks)
        roots = (modes.basis @ _updated_root(each, gram) for each in predictions)
        curve = np.concatenate([np.sum(abs(root) ** 2, axis=(1, 2)) for root in roots])
        return curve, modes.basis @ _updated_root(modes.predict(modes.steady), gram)
    return np.concatenate([each @ modes.powers for each in variances]), modes.basis * steady**0.5


def _updated_root(variances: Real, information: Complex) -> Complex:
    """A root of (diag(variances)^-1 + information)^-1, over any leading axes."""
    deviations = np.sqrt(variances)[..., None]
    gains, directions = np.linalg.eigh(deviations * information * deviations.swapaxes(-1, -2))
    return np.asarray(deviations * directions / np.sqrt(1 + np.maximum(gains, 0))[..., None, :])


def _rates(link: Link, grid: Cells, error: Complex | None) -> Rates:
    """The mean over the data cells, for an estimate whose error has the covariance R R'.

    That error is independent of the estimate. Through a square code of constant modulus it joins
    the noise and leaves it white, so each subcarrier is a known channel at a lower SNR.
    """
    code, signal, detector = link.code, link.signal, link.detector
    if grid.slices(detector, exact_estimate=error is None) and (grid.unitary or error is None):
        branches = link.settings.n_rx * code.antennas
        unit = signal.energy / code.symbols
    elif error is None and isinstance(code, Multiplex) and isinstance(detector, ZeroForcing):
        branches, unit = link.settings.n_rx - code.antennas + 1, signal.energy
    else:
        return {}
    power = np.sum(grid.dft.conj() * (link.channel.tap_covariance() @ grid.dft), axis=0).real
    miss = 0.0 if error is None else np.sum(abs(error.conj().T @ grid.dft) ** 2, axis=0)
    snrs = unit * np.maximum(power - miss, 0) / (link.settings.noise + signal.energy * miss)
    cells = grid.is_data.sum(axis=0)

    def transform(t: Real) -> Real:
        return np.asarray((1 + t[..., None] * snrs) ** -branches @ cells / cells.sum())

    return mean_rates(signal.constellation, transform)
