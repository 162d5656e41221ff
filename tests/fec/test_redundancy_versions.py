import numpy as np
import pytest

from mimoexp.fec import Codec, Decoded, Ldpc
from mimoexp.fec.crc import CRC16
from mimoexp.fec.ldpc.graph import Graph
from mimoexp.fec.ldpc.rate_matching import RateMatcher
from mimoexp.fec.ldpc.segmentation import Segmentation, segment
from mimoexp.fec.scrambling import gold_sequence

# From py3gpp 0.6.0, for versions 0 to 3. Version 1 starts among the fillers, and version 3 wraps.
MESSAGE = "bb9947feecd0"
SENT = [
    "f83c6713ffbb9f8a0a761cbc98",
    "872f26294e62d8bac8ced1403a",
    "b4500e9383d350b2717d1d3572",
    "5eded0d39aedecef83c6713ffb",
]


@pytest.mark.parametrize("version", range(4))
def test_each_version_is_bit_exact(version):
    matcher = RateMatcher(Segmentation(29, CRC16, 1, 45, 3, (104,)), 2, 1, [version])
    message = np.unpackbits(np.frombuffer(bytes.fromhex(MESSAGE), np.uint8))[None, :45]
    sent = matcher.match(matcher.graph.encode(message))[:, 0] ^ gold_sequence(1, 104)
    assert np.packbits(sent).tobytes().hex() == SENT[version]


def places(blocks, bits_per_symbol, version):
    """Clause 5.4.2 of TS 38.212 as it is written: the block and bit that each sent bit is."""
    z, is_first = blocks.lifting, blocks.base_graph == 1
    size, fillers = (
        (66 if is_first else 50) * z,
        range(blocks.block_bits, (22 if is_first else 10) * z),
    )
    start = z * ([0, 17, 33, 56] if is_first else [0, 13, 25, 43])[version]
    for block, count in enumerate(blocks.sent_bits):
        read, step = [], 0
        while len(read) < count:
            if (place := 2 * z + (start + step) % size) not in fillers:
                read.append(place)
            step += 1
        for column in range(columns := count // bits_per_symbol):
            yield from ((block, read[row * columns + column]) for row in range(bits_per_symbol))


@pytest.mark.parametrize(
    ("coded_bits", "bits", "rate"), [(576, 2, 0.1), (1152, 4, 0.8), (15842, 2, 0.25)]
)
def test_soft_combining_adds_each_llr_to_its_own_bit(coded_bits, bits, rate):
    blocks, rng = segment(coded_bits, bits, rate), np.random.default_rng(0)
    llrs, signs = rng.integers(-4, 5, (4, coded_bits)), 1.0 - 2 * gold_sequence(7, coded_bits)
    sums = np.zeros((len(blocks.sent_bits), Graph(blocks.base_graph, blocks.lifting).length))
    for count, version in enumerate(order := (0, 2, 3, 1), start=1):
        np.add.at(sums, tuple(np.transpose(list(places(blocks, bits, version)))), llrs[count - 1])
        matcher = RateMatcher(blocks, bits, 7, order[:count])
        found = matcher.recover((llrs[:count] * signs).reshape(-1, 1))
        found[:, matcher.fillers] = 0
        assert np.array_equal(found, sums[:, : found.shape[1]])
        assert not sums[:, found.shape[1] :].any()


@pytest.mark.parametrize(("repeats", "version"), list(enumerate((0, 2, 3, 1))))
def test_a_repeat_sends_the_next_version_with_its_users_scrambling(repeats, version):
    blocks, codec = segment(1152, 4, 0.8), Ldpc(rate=0.8).codec(1152, 4, 1)
    payload = np.random.default_rng(0).integers(0, 2, (codec.payload_bits, 1), np.uint8)
    word = Graph(blocks.base_graph, blocks.lifting).encode(CRC16.attach(payload.T))
    expected = word[tuple(np.transpose(list(places(blocks, 4, version))))]
    sent = codec.for_transmission(repeats, user=2).encode(payload)[:, 0]
    assert np.array_equal(sent ^ gold_sequence(3 * 2**15 + 1, 1152), expected)


def test_an_earlier_transmission_predicts_the_bits_of_this_one():
    first = Ldpc(rate=0.8).codec(1152, 4, 1)
    second = first.for_transmission(1, 0)
    payload = np.random.default_rng(0).integers(0, 2, (first.payload_bits, 3), np.uint8)
    llrs = np.concatenate([8 - 16.0 * first.encode(payload), np.zeros((1152, 3))])
    decoded = second.decode(llrs, soft=True)
    assert decoded.passed.all() and np.array_equal(decoded.extrinsic < 0, second.encode(payload))


def test_a_codec_without_versions_is_repeated_and_its_llrs_are_added():
    class Plain(Codec):
        payload_bits = 1

        def encode(self, payload):
            return payload

        def decode(self, llrs, soft=False):
            return Decoded(llrs < 0, np.ones(1, bool), 0 * llrs)

    decoded = Plain().for_transmission(2, 0).decode(np.array([[-3.0], [1.0], [1.5]]), soft=True)
    assert decoded.payload.all() and decoded.extrinsic == -2
