from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from support import assert_mean

from mimoexp._errors import IncompatibleError
from mimoexp.channels import Draws
from mimoexp.codes import G3, G4, Alamouti, Code, Multiplex, Rate34, Signal
from mimoexp.detectors import Detector, MaximumLikelihood, Mmse, ZeroForcing

NOISE = 0.1


@dataclass
class Abba(Code):
    """Quasi-orthogonal, so it takes the general path, conjugated slots included."""

    symbols = 4

    def block(self, s):
        a, b = Alamouti().block(s[:2]), Alamouti().block(s[2:])
        return np.block([[a, b], [b, a]])


class Exhaustive(Detector):
    def decide(self, r, g):
        points = self.signal.constellation.points
        labels = np.array(list(product(range(len(points)), repeat=g.shape[1]))).T
        residual = r[:, None] - np.einsum("mkt,kc->mct", g, points[labels])
        return labels[:, np.sum(abs(residual) ** 2, axis=0).argmin(axis=0)]


def transmit(code, modulation, n_rx, trials):
    signal, draws = Signal(code, modulation), Draws(3, trials)
    labels = draws.bits(signal.constellation.bits, code.symbols)
    h = draws.normal(n_rx, code.ports)
    y = draws.perturb(np.einsum("rpt,pst->rst", h, signal.modulate(labels)), NOISE**0.5)
    return signal, labels, y, h


def started(detector, signal):
    detector.start(signal, NOISE)
    return detector


@pytest.mark.parametrize(
    ("code", "modulation", "n_rx"),
    [
        (Multiplex(4), "bpsk", 4),
        (Multiplex(4), "qpsk", 4),
        (Multiplex(3), "8psk", 2),
        (Multiplex(3), "16qam", 2),
        (Multiplex(2), "64qam", 3),
        (Multiplex(1), "64qam", 1),
        (Alamouti(), "16qam", 1),
        (Rate34(), "16qam", 2),
        (G3(), "8psk", 1),
        (G4(), "qpsk", 1),
        (Abba(), "qpsk", 1),
    ],
)
@pytest.mark.slow
def test_ml_minimises_the_distance_over_all_codewords(code, modulation, n_rx):
    signal, _, y, h = transmit(code, modulation, n_rx, 61)
    points = signal.constellation.points
    labels = np.array(list(product(range(len(points)), repeat=code.symbols)))
    codewords = signal.scale * np.array([code.block(points[each]) for each in labels])
    distance = np.sum(abs(y - np.einsum("rpt,cps->crst", h, codewords)) ** 2, axis=(1, 2))
    for detector in (MaximumLikelihood(), Exhaustive()):
        assert np.array_equal(started(detector, signal).detect(y, h), labels[distance.argmin(0)].T)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
@pytest.mark.parametrize(("detector", "ridge"), [(ZeroForcing(), 0), (Mmse(), NOISE)])
def test_linear_detectors_equal_their_matrix_formulas(detector, ridge, modulation):
    signal, _, y, h = transmit(Multiplex(3), modulation, 4, 200)
    g = signal.scale * h.transpose(2, 0, 1)
    weights = np.linalg.solve(g.conj().mT @ g + ridge * np.eye(3), g.conj().mT)
    z = np.einsum("tkr,rt->kt", weights, y[:, 0]) / np.einsum("tkr,trk->kt", weights, g)
    assert np.array_equal(started(detector, signal).detect(y, h), signal.constellation.nearest(z))


@pytest.mark.parametrize("code", [Multiplex(3), Alamouti(), G4(), Abba()])
def test_the_claimed_error_variance_is_the_measured_one(code):
    signal, labels, y, h = transmit(code, "16qam", 3, 20_000)
    z, variance = started(Mmse(), signal).unsliced(y, h)
    assert_mean(abs(z - signal.constellation.points[labels]) ** 2 / variance, 1)


@pytest.mark.parametrize("detector", [ZeroForcing(), Mmse(), MaximumLikelihood()])
@pytest.mark.parametrize("gain", [0, np.nan, np.inf])
def test_a_useless_estimate_still_gives_valid_labels(detector, gain):
    signal, _, y, h = transmit(Multiplex(2), "16qam", 2, 9)
    labels = started(detector, signal).detect(y, np.full_like(h, gain))
    assert labels.min() >= 0 and labels.max() < 16


def test_hopeless_links_are_refused_with_what_would_do():
    with pytest.raises(IncompatibleError, match="n_rx=3 or more"):
        ZeroForcing().check(Signal(Multiplex(3)), 2)
    with pytest.raises(IncompatibleError, match="detector=mmse"):
        MaximumLikelihood().check(Signal(Multiplex(8), "64qam"), 8)
