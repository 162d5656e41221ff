from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from scipy.special import expit

from mimoexp._errors import IncompatibleError
from mimoexp.codes import G3, Alamouti, Code, Multiplex, Signal
from mimoexp.detectors import Detector, MaximumAPosteriori, MaximumLikelihood, Mmse, ZeroForcing

BUILT_IN = [ZeroForcing, Mmse, MaximumLikelihood, MaximumAPosteriori]


@dataclass
class Abba(Code):
    """Not orthogonal, and with conjugated slots."""

    symbols = 4

    def block(self, s):
        a, b = Alamouti().block(s[:2]), Alamouti().block(s[2:])
        return np.block([[a, b], [b, a]])


@dataclass
class Repeated(Code):
    """One symbol, and not orthogonal."""

    symbols = 1

    def block(self, s):
        return [[s[0]], [s[0]]]


class Scene:
    """Codewords whose bits follow their priors, each with its own channel and noise variance."""

    def __init__(self, code, modulation, n_rx, trials=11, prior=0.0, noise=0.2, labelling="gray"):
        rng = np.random.default_rng(5)
        self.signal = Signal(code, modulation, "total", labelling)
        self.constellation = self.signal.constellation
        self.known = prior * rng.normal(size=(code.symbols, self.constellation.bits, trials))
        self.prior = self.known if prior else None
        self.bits = (rng.random(self.known.shape) < expit(-self.known)).astype(np.uint8)
        self.noise = noise * rng.uniform(0.5, 2, trials)
        self.h, w = (
            rng.normal(size=(n_rx, columns, trials, 2)) @ [1, 1j] / 2**0.5
            for columns in (code.ports, code.slots)
        )
        x = self.signal.modulate(self.constellation.labels_of(self.bits))
        self.y = np.einsum("rpt,pst->rst", self.h, x) + self.noise**0.5 * w

    def started(self, detector):
        detector.start(self.signal, 0.2)
        return detector

    def llrs(self, detector):
        return self.started(detector).llrs(self.y, self.h, self.noise, self.prior)


def binary(labels, bits):
    return (labels[..., None] >> np.arange(bits)[::-1]) & 1


def max_log(costs, bits, prior):
    """costs (candidates, trials); bits (candidates, n); prior (n, trials)."""
    costs = costs + bits @ prior
    return np.array([costs[b == 1].min(0) - costs[b == 0].min(0) for b in bits.T]) - prior


def brute_force(scene):
    symbols, bits, trials = scene.known.shape
    labels = np.array(list(product(range(2**bits), repeat=symbols)))
    clean = np.einsum("rpt,psc->crst", scene.h, scene.signal.modulate(labels.T))
    costs = np.sum(abs(scene.y - clean) ** 2, axis=(1, 2)) / scene.noise
    spelled = binary(labels, bits).reshape(len(labels), -1)
    return max_log(costs, spelled, scene.known.reshape(-1, trials)).reshape(scene.known.shape)


@pytest.mark.parametrize("prior", [0, 3])
@pytest.mark.parametrize(
    ("code", "modulation", "n_rx", "labelling"),
    [
        (Multiplex(2), "64qam", 2, "nr"),
        (Multiplex(2), "256qam", 1, "gray"),
        (Multiplex(3), "8psk", 2, "gray"),
        (Multiplex(4), "16qam", 2, "nr"),
        (Multiplex(6), "bpsk", 3, "nr"),
        (Abba(), "qpsk", 1, "gray"),
        (Repeated(), "16qam", 2, "gray"),
    ],
)
@pytest.mark.slow
def test_ml_equals_brute_force(code, modulation, n_rx, labelling, prior):
    scene = Scene(code, modulation, n_rx, prior=prior, labelling=labelling)
    np.testing.assert_allclose(scene.llrs(MaximumLikelihood()), brute_force(scene), atol=1e-9)


@pytest.mark.parametrize("detector", BUILT_IN)
@pytest.mark.parametrize(("code", "modulation"), [(Alamouti(), "16qam"), (G3(), "8psk")])
def test_all_equal_brute_force_on_orthogonal_codes(detector, code, modulation):
    scene = Scene(code, modulation, 2, prior=2)
    np.testing.assert_allclose(scene.llrs(detector()), brute_force(scene), atol=1e-9)


@pytest.mark.parametrize("prior", [0, 3])
@pytest.mark.parametrize("detector", [ZeroForcing, Mmse])
@pytest.mark.parametrize(("modulation", "n_rx"), [("16qam", 3), ("8psk", 4), ("256qam", 20)])
def test_linear_detectors_equal_their_dense_equations(detector, modulation, n_rx, prior):
    scene = Scene(Multiplex(3), modulation, n_rx, prior=prior, labelling="gray")
    points, llrs = scene.constellation.points, scene.llrs(detector())
    spelled = binary(np.arange(len(points)), scene.constellation.bits)
    for k, t in np.ndindex(3, 11):
        g, y, noise = scene.signal.scale * scene.h[..., t], scene.y[:, 0, t], scene.noise[t]
        if detector is ZeroForcing:
            w = np.linalg.pinv(g)[k]
            z, variance = w @ y, noise * np.sum(abs(w) ** 2)
        else:
            weights = np.exp(-scene.known[..., t] @ spelled.T)
            weights /= weights.sum(axis=1, keepdims=True)
            means = weights @ points
            variances = weights @ abs(points) ** 2 - abs(means) ** 2
            means[k] = variances[k] = 0
            w = np.linalg.solve(g * variances @ g.conj().T + noise * np.eye(n_rx), g[:, k]).conj()
            variance = 1 / (w @ g[:, k]).real
            z = w @ (y - g @ means) * variance
        wanted = max_log(abs(z - points)[:, None] ** 2 / variance, spelled, scene.known[k][:, [t]])
        np.testing.assert_allclose(llrs[k, :, t], wanted[:, 0], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("prior", [0, 2])
@pytest.mark.parametrize("detector", BUILT_IN)
@pytest.mark.parametrize(("modulation", "noise"), [("qpsk", 0.3), ("16qam", 0.05)])
def test_llrs_are_calibrated(detector, modulation, noise, prior):
    """As many bits are wrong as the LLRs predict, and not as many as LLRs 1.5 times as large do."""
    scene = Scene(Multiplex(2), modulation, 3, trials=20_000, prior=prior, noise=noise)
    posterior = scene.llrs(detector()) + scene.known

    def surprise(llrs):
        excess = (((llrs < 0) != scene.bits) - expit(-abs(llrs))).sum(axis=(0, 1))
        return excess.mean() / excess.std() * len(excess) ** 0.5

    assert abs(surprise(posterior)) < 4 < min(surprise(1.5 * posterior), -surprise(posterior / 1.5))


@pytest.mark.parametrize("detector", BUILT_IN)
def test_sure_priors_a_zero_estimate_and_many_antennas_give_finite_llrs(detector):
    scene = Scene(Multiplex(2), "16qam", 1024, prior=1)
    scene.prior = np.where(scene.bits, -np.inf, np.inf)
    scene.h[..., 0] = 0
    llrs = scene.llrs(detector())
    np.testing.assert_allclose(llrs[..., 0], 0, atol=1e-4)
    assert np.isfinite(llrs).all()
    assert np.array_equal(llrs[..., 1:] < 0, scene.bits[..., 1:])


def test_ml_refuses_llrs_beyond_reach_but_still_decides():
    scene, detector = Scene(Multiplex(4), "64qam", 4), MaximumLikelihood()
    detector.check(scene.signal, 4)
    for attempt in (lambda: detector.check_llrs(scene.signal, 4), lambda: scene.llrs(detector)):
        with pytest.raises(IncompatibleError, match="4 streams of 64qam"):
            attempt()


def test_a_prior_of_the_wrong_shape_is_refused():
    scene = Scene(Multiplex(2), "16qam", 2, prior=1)
    scene.prior = scene.prior[:1]
    with pytest.raises(ValueError, match=r"\(2, 4, 11\)"):
        scene.llrs(Mmse())


class Threes:
    def decide(self, r, g):
        return np.full(g.shape[1:], 3)


@pytest.mark.parametrize("parent", [Detector, *BUILT_IN])
@pytest.mark.parametrize("code", [Alamouti(), Multiplex(2)])
def test_an_own_decide_is_never_bypassed(parent, code):
    class Own(parent):
        decide = Threes.decide

    class Child(Own):
        pass

    class Mixed(Threes, parent):
        pass

    scene = Scene(code, "16qam", 2)
    for detector in (Own(), Child(), Mixed()):
        assert not detector.gives_llrs
        assert np.all(scene.started(detector).detect(scene.y, scene.h) == 3)
        llrs = scene.llrs(detector)
        assert np.all(llrs == llrs.max() * np.array([[1], [1], [-1], [-1]]))
        assert llrs.max() > 0


def test_a_subclass_keeps_the_shortcuts_that_it_declares_or_leaves_alone():
    class Plain(Mmse):
        pass

    class Declared(Threes, Mmse):
        gives_llrs = True

    class Halved(Threes, Mmse):
        def llrs(self, *given):
            return super().llrs(*given) / 2

    scene = Scene(Multiplex(2), "qpsk", 2)
    assert Plain.slices_orthogonal_codes and not Declared.slices_orthogonal_codes
    for llrs in (scene.llrs(Plain()), scene.llrs(Declared()), 2 * scene.llrs(Halved())):
        assert np.array_equal(llrs, scene.llrs(Mmse()))
