"""Trackers stay finite, and locked on true symbols, where naive recursions do not."""

import itertools

import numpy as np
import pytest
from trackers.bench import link_of, measured, normal, simulate, started

from mimoexp.channels import Ar1, Multipath
from mimoexp.codes import Alamouti, Differential, Ggcc, Multiplex, Rate34
from mimoexp.trackers import Blind, Hold, Lms, Noncoherent, OffRls, OstbcKalman, Rls, SewRls, VffRls
from mimoexp.training import Comb, Periodic

# With little forgetting, the initial ridge of RLS leaves this squared bias after 100 symbols.
RIDGE_BIAS = (1e-3 / 100) ** 2

TRACKERS = [
    Lms(1.0),
    Rls(1.0),
    Rls(0.9),
    Rls(0.9, form="non_sequential"),
    Rls(0.01),
    Rls(1e-12),
    Rls(1e-12, form="non_sequential"),
    SewRls(0.9, window=1),
    SewRls(0.9, window=2),
    SewRls(1.0, window=5),
    SewRls(0.01, window=20),
    VffRls(),
    VffRls(0.01, min_forgetting=1e-6, step=10),
]


def worst_errors(tracker, steps):
    """Each trial's largest mean error over 250 steps, over noise and bias, on a static channel.

    The trials cover BPSK and QPSK from -20 to 120 dB.
    """
    rng = np.random.default_rng(0)
    snr, is_complex = np.array(list(itertools.product([-20, 20, 70, 120], [0, 1]))).T
    noise, h = 10 ** (-snr / 10), normal(rng, 2, 3, 8)
    tracker = started(tracker, 8, code=Multiplex(3), power="symbol")
    real, imag = rng.choice([-1, 1], (2, steps, 3, 1, 8))
    xs = (real + 1j * is_complex * imag) / np.sqrt(1 + is_complex)
    ys = np.einsum("rpt,npct->nrct", h, xs) + np.sqrt(noise) * normal(rng, steps, 2, 1, 8)
    estimates = np.empty((steps, *h.shape), complex)
    for n in range(steps):
        tracker.predict()
        tracker.update(ys[n], xs[n])
        estimates[n] = tracker.estimate
        if n % 50 == 0 and hasattr(tracker, "p"):
            p = np.moveaxis(tracker.p, -1, 0)
            assert np.array_equal(p, p.conj().swapaxes(1, 2))
            values = np.linalg.eigvalsh(p)
            assert np.all(values[:, 0] >= -1e-12 * values[:, -1])
    errors = np.mean(abs(estimates - h) ** 2, axis=(1, 2))
    return errors.reshape(-1, 250, 8).mean(axis=1)[1:].max(axis=0) / (noise + RIDGE_BIAS)


@pytest.mark.parametrize("tracker", TRACKERS, ids=repr)
def test_locked_at_any_snr_with_any_memory(tracker):
    # Least squares from as few symbols as antennas amplifies the noise a few times, and no more.
    assert np.all(worst_errors(tracker, 1500) < 10)


@pytest.mark.parametrize("snr", [-20, 120])
@pytest.mark.parametrize(
    ("tracker", "code"),
    [
        (Hold(), Multiplex(3)),
        (OffRls(decisions="genie"), Multiplex(3)),
        (OstbcKalman(decisions="genie"), Rate34()),
        (OstbcKalman("none", "genie", "none"), Alamouti()),
        (Blind(), Rate34()),
        (Noncoherent(), Differential("rate34")),
    ],
    ids=repr,
)
def test_locked_on_a_static_channel(tracker, code, snr):
    link = link_of(tracker, code, Ar1(0.0), Periodic(3, 47), snr=snr, frames=6, warmup=4)
    mse, _ = measured(simulate(link, 8), "mse")
    assert mse < 10 * (link.settings.noise + RIDGE_BIAS)


@pytest.mark.parametrize("tracker", [Hold, Lms, Rls, SewRls, OffRls, VffRls])
@pytest.mark.parametrize("code", [Multiplex(3), Differential(), Ggcc("alamouti", 3)], ids=repr)
@pytest.mark.slow
def test_every_recursive_tracker_locks_under_every_kind_of_code(tracker, code):
    taps = {"delays": [0, 200], "powers": [0, -3], "doppler": 1e-4, "taps": 2}
    links = [(Ar1(1e-4), Periodic(30, 20))]
    if not code.feedback:
        links.append((Multipath(**taps, subcarriers=16), Comb(8, 4)))
    if not code.orthogonal:
        links.append((Multipath(**taps, waveform="single_carrier"), Periodic(60, 20)))
    for channel, training in links:
        link = link_of(tracker(), code, channel, training, n_rx=4, snr=40, frames=6, warmup=4)
        tally = simulate(link, 8)
        assert measured(tally, "mse")[0] < 1e-3
        assert measured(tally, "ber")[0] == 0
