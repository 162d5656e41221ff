"""The numerics of turbo_kalman, each against dense equations."""

from itertools import product

import numpy as np
import pytest
from support import assert_mean

from mimoexp._modulation import Constellation
from mimoexp.fec.ldpc.decoder import Decoder
from mimoexp.fec.ldpc.graph import Graph
from mimoexp.trackers.slot import looks
from mimoexp.trackers.slot.band import Band
from mimoexp.trackers.slot.colour import Alignment, Colour, Window
from mimoexp.trackers.slot.likelihood import Likelihood, Symbols
from mimoexp.trackers.slot.looks import FrequencyBasis, Looks
from mimoexp.trackers.slot.posterior import Posterior

WHITE = np.empty((0, 0, 1), complex)
NAMES = {2: "qpsk", 4: "16qam", 6: "64qam", 8: "256qam"}


def normal(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def orthogonal(rng, layers, directions, subcarriers):
    columns = np.linalg.qr(normal(rng, layers, subcarriers, directions)).Q
    return np.ascontiguousarray(columns.swapaxes(1, 2) * rng.uniform(1, 3, (layers, directions, 1)))


def weights(rng, n_rx, cells):
    roots = normal(rng, n_rx, 1, cells)
    covariance = np.eye(n_rx) + 3 * np.einsum("aik,bik->kab", roots, roots.conj())
    return np.ascontiguousarray(np.linalg.inv(covariance).transpose(1, 2, 0))


def test_the_posterior_and_its_evidence_are_the_dense_ones():
    rng = np.random.default_rng(0)
    precision, seen = rng.uniform(0.5, 3, (5, 2, 11)), normal(rng, 5, 3, 2, 11)
    steps, offsets = np.arange(5), []
    for time in (normal(rng, 2, 5, 3), normal(rng, 2, 5, 1)):
        found = Posterior(time, 3, 11)
        extra = np.ones((1, 2, 11)), normal(rng, 1, 3, 2, 11)
        found.absorb(steps[2:3], *extra)
        found.absorb(steps, precision, seen * precision[:, None])
        found.absorb(steps[2:3], *extra, sign=-1.0)
        (mean, variance), density = found.at(steps), np.zeros(2)
        for layer, i in product(range(2), range(11)):
            prior, u = time[layer] @ time[layer].conj().T, seen[:, :, layer, i]
            total = prior + np.diag(1 / precision[:, layer, i])
            gain = prior @ np.linalg.inv(total)
            assert np.allclose(mean[:, :, layer, i], gain @ u)
            assert np.allclose(variance[:, layer, i], np.diag(prior - gain @ prior))
            density[layer] -= np.vdot(u, np.linalg.solve(total, u)).real
            density[layer] -= 3 * np.linalg.slogdet(total)[1]
        offsets.append(found.log_evidence - density)
    assert np.allclose(*offsets)


def test_repeated_looks_at_known_symbols_reach_the_joint_posterior_mean():
    rng, noise = np.random.default_rng(0), 1e-4
    time, f, x = normal(rng, 2, 5, 3), orthogonal(rng, 2, 4, 21), normal(rng, 5, 2, 21)
    rows = np.einsum("ltm,tlk,lik->tklmi", time, x, f).reshape(105, 24)
    y = rows @ normal(rng, 24, 3) + np.sqrt(noise) * normal(rng, 105, 3)
    p = np.linalg.inv(np.eye(24) + rows.conj().T @ rows / noise)
    z = (p @ rows.conj().T @ y / noise).reshape(2, 3, 4, 3)
    exact = np.einsum("ltm,lik,lmir->trlk", time, f, z)
    band = Band(np.ascontiguousarray(y.reshape(5, 21, 3).swapaxes(1, 2)), FrequencyBasis(f), None)
    band.solve(time)
    for _, symbol in product(range(6), range(5)):
        band.update(symbol, x[symbol], noise)
    h, error = band.estimate()
    assert np.mean(abs(h - exact) ** 2) < looks._SETTLED * error.mean()  # where its steps stop
    to_h = np.einsum("ltm,lj,lik->tlkjmi", time, np.eye(2), f).reshape(5, 2, 21, 24)
    # The layers' and directions' errors are taken to be separate, which understates them a little.
    assert 0.7 < error.mean() / np.sum(to_h @ p * to_h.conj(), axis=-1).real.mean() < 1
    residuals, _ = band.residuals(x, np.array([1, 4]))
    assert np.allclose(residuals, (band.y - np.einsum("trlk,tlk->trk", h, x))[[1, 4]])


@pytest.mark.parametrize("coloured", [False, True])
def test_a_look_is_a_newton_step_with_the_squared_gradient_as_information(coloured):
    rng = np.random.default_rng(0)
    f, variance, mean = orthogonal(rng, 2, 3, 21), rng.uniform(1, 2, (2, 3)), normal(rng, 3, 2, 3)
    q = weights(rng, 3, 21) if coloured else np.eye(3)[..., None] * np.ones(21)
    root, h = 0.01 * normal(rng, 2, 2, 21), np.einsum("rli,lik->rlk", mean, f)
    sigma = np.ascontiguousarray(np.einsum("aik,bik->abk", root, root.conj()))
    x = Symbols(normal(rng, 2, 21), sigma, rng.uniform(1e3, 2e3, 21))
    y = np.einsum("rlk,lk->rk", h, x.mean) + 0.1 * normal(rng, 3, 21)
    raw = (y - np.einsum("rlk,lk->rk", h, x.mean))[:, None] * x.mean.conj()
    raw = (raw - np.einsum("rbk,bak->rak", h, sigma)) * x.precision
    s = np.einsum("rqk,qak->rak", q, raw)
    j = np.einsum("rak,rbk->abk", s, raw.conj()) / 3
    hessian = np.einsum("aik,rqk,abk,bjk->raiqbj", f.conj(), q, j, f).reshape(18, 18)
    hessian += np.diag(np.tile(1 / variance.ravel(), 3))
    exact = np.linalg.solve(hessian, np.einsum("aik,rak->rai", f.conj(), s).ravel())

    precision, shift = np.empty((2, 3)), np.empty((3, 2, 3), complex)
    given = np.ascontiguousarray(y), np.ascontiguousarray(h), x, q if coloured else WHITE
    FrequencyBasis(f).look(*given, (mean, variance), (precision, shift))
    assert np.allclose(precision, np.einsum("aik,rrk,aak->ai", abs(f) ** 2, q, j).real / 3)
    step = (shift + mean / variance) / (precision + 1 / variance) - mean
    assert np.mean(abs(step - exact.reshape(3, 2, 3)) ** 2 * precision) < 0.05


def test_looks_keep_their_meaning_in_another_basis():
    rng = np.random.default_rng(0)
    f = orthogonal(rng, 2, 5, 21)
    old = Looks(rng.uniform(1, 2, (4, 2, 4)), normal(rng, 4, 3, 2, 4))
    new = FrequencyBasis(2j * f[:, ::-1]).adopt(old, FrequencyBasis(f[:, :4]))
    assert np.allclose(new.precision[..., :0:-1], 4 * old.precision)
    assert np.allclose(new.shift[..., :0:-1], -2j * old.shift)
    assert np.allclose(new.precision[..., 0], 0) and np.allclose(new.shift[..., 0], 0)


def scene(bits, noise, cells, prior_size):
    """Every x with its bits; and y, h and a prior for one of them on each cell."""
    rng, constellations = np.random.default_rng(1), [Constellation(NAMES[b], "nr") for b in bits]
    labels = np.array(list(product(*(range(2**each) for each in bits))))
    x = 0.7 * np.stack([c.points[own] for c, own in zip(constellations, labels.T, strict=True)], 1)
    spelt = np.zeros((len(x), len(bits), max(bits)))
    for layer, count in enumerate(bits):
        spelt[:, layer, :count] = labels[:, layer, None] >> np.arange(count)[::-1] & 1
    sent, h = rng.integers(len(x), size=cells), normal(rng, 3, len(bits), cells)
    y = np.sum(h * x[sent].T, axis=1) + np.sqrt(noise) * normal(rng, 3, cells)
    signs = np.ascontiguousarray(1 - 2 * spelt[sent].transpose(1, 2, 0))
    return (
        x,
        spelt,
        y,
        h,
        prior_size * signs + np.sqrt(2 * prior_size) * rng.normal(size=signs.shape),
    )


def exact_symbols(x, spelt, y, h, prior, v, q):
    residuals = y - np.einsum("rlk,cl->crk", h, x)
    logs = -np.einsum("crk,rqk,cqk->ck", residuals.conj(), q, residuals).real / v - 3 * np.log(v)
    logs -= np.einsum("clb,lbk->ck", spelt, prior)
    shares = np.exp(logs - logs.max(axis=0))
    shares = shares / shares.sum(axis=0) / v
    precision = shares.sum(axis=0)
    mean, second = x.T @ shares / precision, np.einsum("ck,ca,cb->abk", shares, x, x.conj())
    return Symbols(mean, second / precision - mean[:, None] * mean.conj(), precision)


@pytest.mark.parametrize("bits", [(8,), (4, 4), (2, 2, 2, 2), (6, 2), (2, 4)])
def test_the_moments_are_the_sum_over_all_symbols(bits):
    x, spelt, y, h, prior = scene(bits, 0.1, 21, 1.0)
    rng = np.random.default_rng(2)
    error, q = rng.uniform(0, 0.04, (len(bits), 21)), weights(rng, 3, 21)
    powers = np.hstack([abs(x[:, :-1]) ** 2, np.full((len(x), 1), 0.49)])
    exact = exact_symbols(x, spelt, y, h, prior, 0.1 + powers @ error, q)
    found = Likelihood(bits, 0.7).symbols(prior, y, h, error, 0.1, q)
    for ours, theirs in zip(found, exact, strict=True):
        assert np.allclose(ours, theirs, atol=1e-3)


@pytest.mark.parametrize(("bits", "noise"), [((6, 6), 0.01), ((4, 4, 4), 0.04), ((8, 2), 0.005)])
@pytest.mark.parametrize("prior_size", [0.0, 3.0])
@pytest.mark.slow
def test_expectation_propagation_beats_gaussian_symbols(bits, noise, prior_size):
    x, spelt, y, h, prior = scene(bits, noise, 200, prior_size)
    white = np.eye(3)[..., None] * np.ones(200)
    exact = exact_symbols(x, spelt, y, h, prior, np.full((1, 200), noise), white)
    found = Likelihood(bits, 0.7).symbols(prior, y, h, np.zeros((len(bits), 200)), noise, WHITE)
    # The usual approximation takes the symbols to be Gaussian, with the prior's moments.
    before = exact_symbols(x, spelt, y, 0 * h, prior, np.ones((1, 200)), white)
    variances, g = np.einsum("aak->ka", before.covariance).real + 1e-9, h.transpose(2, 0, 1)
    adjoint = g.conj().swapaxes(1, 2)
    sigma = np.linalg.inv(adjoint @ g / noise + np.eye(len(bits)) / variances[..., None])
    gaussian = sigma @ (adjoint @ y.T[..., None] / noise + (before.mean.T / variances)[..., None])
    misses = [np.sum(abs(each - exact.mean) ** 2) for each in (found.mean, gaussian[..., 0].T)]
    assert misses[0] < 0.5 * misses[1]


@pytest.mark.parametrize("n_rx", [2, 4])
def test_the_test_for_interference_has_its_stated_mean_and_variance_in_white_noise(n_rx):
    rng = np.random.default_rng(0)
    found = [
        Alignment().after(normal(rng, 2, n_rx, 24)).after(9 * normal(rng, 2, n_rx, 24))
        for _ in range(400)
    ]
    scores = np.array([each.excess / np.sqrt(each.variance) for each in found])
    assert_mean(scores, 0)
    assert_mean(scores**2, 1)
    assert not any(each.shows_interference for each in found)
    interference = 3 * np.ones((n_rx, 1)) * normal(rng, 2, 1, 144)
    assert Alignment().after(normal(rng, 2, n_rx, 144) + interference).shows_interference


def coloured(y, window):
    colour, silent = Colour(y.shape, window, 0.9), Symbols.known(np.zeros((1, 48), complex), 1)
    for symbol, own in enumerate(y):
        colour.see(symbol, own, np.zeros((4, 1, 48), complex), silent)
    return colour


@pytest.mark.parametrize("interferers", [0, 1, 2])
def test_the_covariance_keeps_the_interferers_and_levels_the_rest(interferers):
    rng = np.random.default_rng(0)
    g = np.linalg.qr(normal(rng, 4, 2)).Q[:, :interferers] * [9, 4][:interferers]
    y = normal(rng, 14, 4, 48) + g @ normal(rng, 14, interferers, 48)
    found = coloured(y, Window(40, 40)).at(7)
    matrices, inverses = (each.transpose(2, 0, 1) for each in found[:2])
    assert np.allclose(matrices @ inverses, np.eye(4))
    assert np.allclose(np.linalg.slogdet(matrices)[1], found.log_determinant)
    relative = np.linalg.eigvals(inverses[24] @ (np.eye(4) + g @ g.conj().T)).real
    assert np.allclose(relative, 1, atol=0.2)  # 650 samples
    assert np.allclose(np.linalg.eigvalsh(matrices[24])[: 4 - interferers], found.floor[24])


def test_an_element_has_no_part_in_its_own_covariance():
    y = normal(np.random.default_rng(0), 14, 4, 48)
    before = coloured(y, Window()).at(7).matrix
    y[7, :, 20] *= 30
    after = coloured(y, Window()).at(7).matrix
    assert np.allclose(before[..., 20], after[..., 20])
    assert not np.allclose(before[..., 21], after[..., 21])


@pytest.mark.parametrize("layered", [False, True])
@pytest.mark.parametrize("exact", [False, True])
def test_a_resumed_decoding_equals_one_long_one(exact, layered):
    graph = Graph(2, 22)
    llrs = np.random.default_rng(0).normal(0.6, 1.1, (3, graph.length)).astype(np.float32)
    short, long = (Decoder(iterations, exact, layered, 0.75) for iterations in (2, 4))
    first = short.run(graph, llrs.copy(), keep=True)
    resumed = short.run(graph, llrs.copy(), earlier=first.messages).llrs()
    np.testing.assert_allclose(resumed, long.run(graph, llrs.copy()).llrs(), atol=2e-3)
    assert not np.allclose(resumed, first.llrs(), atol=2e-3)
