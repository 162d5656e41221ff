import numpy as np
import pytest

from mimoexp._modulation import Constellation
from mimoexp.detectors._max_log import demap
from mimoexp.fec import Ldpc
from mimoexp.fec.ldpc.decoder import Decoder
from mimoexp.fec.ldpc.graph import Graph


def textbook(graph, llrs, decoder):
    """Belief propagation on one block in double precision, with tanh and no shortcuts."""
    z, channel = graph.lifting, np.clip(llrs.astype(float), -20, 20)
    bits = graph.columns[:, None] * z + (np.arange(z) + graph.shifts[:, None]) % z
    messages, total = np.zeros(bits.shape), channel

    def totals():
        return channel + np.bincount(bits.ravel(), messages.ravel())

    for _ in range(decoder.iterations):
        for first, last in zip(graph.starts, graph.starts[1:], strict=False):
            incoming = np.clip(total[bits[first:last]] - messages[first:last], -20, 20)
            for edge in range(last - first):
                others = np.delete(incoming, edge, axis=0)
                if decoder.exact:
                    message = 2 * np.arctanh(np.tanh(others / 2).prod(0))
                else:
                    message = decoder.scale * np.sign(others).prod(0) * abs(others).min(0)
                messages[first + edge] = message
            total = totals() if decoder.layered else total
        total = totals()
        if not np.logical_xor.reduceat(total[bits] < 0, graph.starts[:-1]).any():
            break
    return np.clip(total, -40, 40)


@pytest.mark.parametrize("layered", [False, True])
@pytest.mark.parametrize(("exact", "scale"), [(True, 1.0), (False, 1.0), (False, 0.75)])
@pytest.mark.parametrize(("base_graph", "z"), [(1, 3), (2, 16), (1, 22), (2, 52)])
@pytest.mark.slow
def test_beliefs_equal_the_textbook(base_graph, z, exact, scale, layered):
    """On a weak block, one that stops early, and one with large LLRs that contradict each other."""
    graph, rng = Graph(base_graph, z), np.random.default_rng(z)
    words = graph.encode(rng.integers(0, 2, (3, graph.message_columns * z), np.uint8))
    mean, deviation = np.array([[0.6], [5], [12]]), np.array([[1.1], [2.5], [14]])
    llrs = ((1 - 2.0 * words) * rng.normal(mean, deviation, words.shape)).astype(np.float32)
    # On a block that does not converge each layered pass magnifies rounding, the textbook's too.
    decoder = Decoder(2 if layered else 4, exact, layered, scale)
    wanted = [textbook(graph, block, decoder) for block in llrs]
    np.testing.assert_allclose(decoder.run(graph, llrs).llrs(), wanted, atol=2e-3)


def test_rows_whose_parity_is_not_sent_change_nothing():
    whole, cut = Graph(1, 20), Graph(1, 20, 605)
    llrs = np.zeros((2, whole.length), np.float32)
    llrs[:, 40:605] = np.random.default_rng(0).normal(1.5, 2, (2, 565))
    decoder = Decoder(5, True, False, 1.0)
    short = decoder.run(cut, llrs[:, : cut.length].copy()).llrs()
    assert cut.length == 620
    np.testing.assert_allclose(short, decoder.run(whole, llrs).llrs()[:, :620], atol=1e-4)


def over_awgn(fec, coded_bits, modulation, snr, trials):
    rng, constellation = np.random.default_rng(1), Constellation(modulation, "nr")
    codec, noise = fec.codec(coded_bits, constellation.bits, 1), 10 ** (-snr / 10)
    payload = rng.integers(0, 2, (codec.payload_bits, trials), np.uint8)
    sent = codec.encode(payload)
    s = constellation.points[constellation.labels_of(sent.reshape(-1, constellation.bits, trials))]
    z = s + rng.normal(0, (noise / 2) ** 0.5, (*s.shape, 2)) @ [1, 1j]
    llrs = demap(constellation, z, np.full(z.shape, noise), None).reshape(sent.shape)
    return codec, payload, sent, llrs


@pytest.mark.parametrize(
    ("fec", "coded_bits", "modulation", "snr", "bler", "se"),
    [
        (Ldpc(rate=0.3), 1152, "qpsk", -1.4, 0.32133, 0.0121),
        (Ldpc(decoder="min_sum"), 1152, "qpsk", 2, 0.31, 0.0119),
        (Ldpc(rate=0.8), 1152, "qpsk", 5.1, 0.26333, 0.0114),
        (Ldpc(), 2304, "16qam", 6.5, 0.19267, 0.0102),
        (Ldpc(rate=0.75), 13824, "256qam", 20.3, 0.1225, 0.0164),
    ],
)
@pytest.mark.slow
def test_block_error_rates_equal_sionnas(fec, coded_bits, modulation, snr, bler, se):
    codec, payload, _, llrs = over_awgn(fec, coded_bits, modulation, snr, 4_000_000 // coded_bits)
    decoded = codec.decode(llrs)
    wrong = np.any(decoded.payload != payload, axis=0)
    assert abs(wrong.mean() - bler) < 4 * np.hypot(se, wrong.std() / len(wrong) ** 0.5)
    assert not np.any(wrong & decoded.passed)
    assert np.mean(~wrong & ~decoded.passed) < 0.01  # only the CRC's own bits were wrong


@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize(("coded_bits", "snr"), [(250, 1.5), (18000, 1.15)])
def test_a_trial_does_not_depend_on_its_batch(coded_bits, snr, schedule):
    codec, _, _, llrs = over_awgn(Ldpc(schedule=schedule), coded_bits, "qpsk", snr, 11)
    together = codec.decode(llrs, soft=True)
    for t in range(11):
        for alone, batch in zip(codec.decode(llrs[:, [t]], soft=True), together, strict=True):
            assert np.array_equal(alone[..., 0], batch[..., t])


@pytest.mark.parametrize(("rate", "snr"), [(0.5, 1), (0.05, -11)])
def test_extrinsic_llrs_leave_out_the_own_llr_and_are_calibrated(rate, snr):
    """At the low rate each bit is sent several times, and each copy informs the others."""
    codec, _, sent, llrs = over_awgn(Ldpc(rate=rate, iterations=4), 2304, "qpsk", snr, 200)
    extrinsic = codec.decode(llrs, soft=True).extrinsic
    excess = np.sum(((extrinsic < 0) != sent) - 1 / (1 + np.exp(abs(extrinsic))), axis=0)
    assert abs(excess.mean()) < 4 * excess.std() / 200**0.5
    assert np.mean((extrinsic < 0) != sent) < 0.4
    # Later iterations bring a little of a bit's own LLR back to it, around the graph's cycles.
    codec = Ldpc(rate=rate, iterations=2).codec(2304, 2, 1)
    extrinsic = codec.decode(llrs, soft=True).extrinsic
    llrs[7] += 1
    moved = codec.decode(llrs, soft=True).extrinsic - extrinsic
    assert abs(moved[7]).mean() < 0.01 < abs(moved).max(axis=0).mean()


@pytest.mark.parametrize("decoder", ["sum_product", "min_sum"])
def test_a_block_that_passes_is_certain_although_its_neighbour_fails(decoder):
    codec, _, sent, llrs = over_awgn(Ldpc(decoder=decoder), 18000, "qpsk", 6, 2)
    llrs[9000:, 1] = np.random.default_rng(0).normal(size=9000)
    decoded, certain = codec.decode(llrs, soft=True), 20 - 40.0 * sent
    assert decoded.passed.tolist() == [True, False]
    assert np.array_equal(decoded.extrinsic[:, 0], certain[:, 0])
    assert np.array_equal(decoded.extrinsic[:9000, 1], certain[:9000, 1])
    assert abs(decoded.extrinsic[9000:, 1]).max() < 10


@pytest.mark.parametrize("decoder", ["sum_product", "min_sum"])
def test_no_evidence_does_not_pass_and_infinite_evidence_does(decoder):
    """The word of zeros meets every check and its CRC, so silence could look like success."""
    codec, payload, sent, llrs = over_awgn(Ldpc(decoder=decoder), 1152, "qpsk", 0, 3)
    llrs[:, 0], llrs[:, 1], llrs[:, 2] = 0, np.nan, np.where(sent[:, 2], -np.inf, np.inf)
    decoded = codec.decode(llrs, soft=True)
    assert decoded.passed.tolist() == [False, False, True]
    assert np.array_equal(decoded.payload[:, 2], payload[:, 2])
    assert np.isfinite(decoded.extrinsic).all()


@pytest.mark.parametrize("decoder", ["sum_product", "min_sum"])
def test_the_decoder_does_not_stop_while_bits_are_undecided(decoder):
    """These unsent bits are found one by one, and until then the checks can seem to hold."""
    codec, payload, sent, _ = over_awgn(Ldpc(rate=0.9, decoder=decoder), 324, "qpsk", 0, 50)
    assert np.array_equal(codec.decode(20 - 40.0 * sent).payload, payload)
