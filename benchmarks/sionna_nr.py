"""Sionna's side of the 5G NR comparisons. Runs under any Python that has Sionna; prints JSON.

    PYTHON benchmarks/sionna_nr.py ldpc REPEATS PAYLOAD_BITS CODED_BITS SNR
    PYTHON benchmarks/sionna_nr.py cdl REPEATS
    PYTHON benchmarks/sionna_nr.py panel REPEATS
    PYTHON benchmarks/sionna_nr.py slot REPEATS SNR

Each workload runs in single precision on one thread, at three batch sizes. `seconds` is the median
CPU time per block or slot at the best size. `value` is the block error rate, or the channel's mean
power, over all the `items` that were simulated.
"""

import json
import math
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from sionna.phy import config, nr, ofdm
from sionna.phy.channel import AWGN, ApplyOFDMChannel, cir_to_ofdm_channel, subcarrier_frequencies
from sionna.phy.channel.tr38901 import CDL, AntennaArray
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.mimo import StreamManagement

PRBS, LAYERS, N_RX, BITS, RATE = 12, 2, 4, 4, 0.5
SPACING, CARRIER, DELAY_SPREAD, SPEED = 30e3, 3.5e9, 300e-9, 30 / 3.6
PAYLOAD_BITS, CODED_BITS = 6912, 13824

# Given a batch size, a workload prepares what is not timed, and returns what is.
Workload = Callable[[int], Callable[[], float]]


def block_error_rate(decided: Any, sent: Any) -> float:
    return float((decided != sent).any(dim=-1).float().mean())


def ldpc(payload_bits: float, coded_bits: float, snr: float) -> Workload:
    """From the max-log LLRs of 16-QAM over AWGN to a transport block."""
    encoder = nr.TBEncoder(int(payload_bits), int(coded_bits), RATE, BITS)
    decoder, noise = nr.TBDecoder(encoder), 10 ** (-snr / 10)

    def prepare(batch: int) -> Callable[[], float]:
        sent = BinarySource()([batch, encoder.tb_size])
        received = AWGN()(Mapper("qam", BITS)(encoder(sent)), noise)
        llrs = Demapper("maxlog", "qam", BITS)(received, noise)
        return lambda: block_error_rate(decoder(llrs)[0], sent)

    return prepare


def fading(batch: int) -> Callable[[], Any]:
    """The response on each resource element, for senders that move horizontally."""
    ut, bs = (AntennaArray(1, n, "single", "V", "omni", CARRIER) for n in (LAYERS, N_RX))
    azimuth = 2 * math.pi * torch.rand(batch)
    velocity = SPEED * torch.stack([azimuth.cos(), azimuth.sin(), 0 * azimuth], dim=1)
    model = CDL("C", DELAY_SPREAD, CARRIER, ut, bs, "uplink", ut_velocity=velocity)
    frequencies = subcarrier_frequencies(12 * PRBS, SPACING)
    return lambda: cir_to_ofdm_channel(frequencies, *model(batch, 14, SPACING * 14 / 15))


def cdl() -> Workload:
    def prepare(batch: int) -> Callable[[], float]:
        respond = fading(batch)
        return lambda: float(respond()[..., 0, 0].abs().square().mean())

    return prepare


def panel() -> Workload:
    """32 soundings, 2.5 ms apart, of 48 resource blocks on a [4,4,2] panel of sector elements.

    Sionna does not scale the element's gain away, so its power is not 1.
    """

    def prepare(batch: int) -> Callable[[], float]:
        ut = AntennaArray(1, 1, "single", "V", "omni", CARRIER)
        bs = AntennaArray(4, 4, "dual", "cross", "38.901", CARRIER)
        azimuth = 2 * math.pi * torch.rand(batch)
        velocity = SPEED * torch.stack([azimuth.cos(), azimuth.sin(), 0 * azimuth], dim=1)
        model = CDL("C", DELAY_SPREAD, CARRIER, ut, bs, "uplink", ut_velocity=velocity)
        frequencies = subcarrier_frequencies(48, 12 * SPACING)

        def run() -> float:
            response = cir_to_ofdm_channel(frequencies, *model(batch, 32, 400))
            return float(response[..., 0].abs().square().mean())

        return run

    return prepare


def slot(snr: float) -> Workload:
    """The blocks of Sionna's PUSCH chain, joined here because no MCS has a rate of exactly 0.5."""
    pusch = nr.PUSCHConfig(num_layers=LAYERS, num_antenna_ports=LAYERS)
    pusch.carrier.subcarrier_spacing, pusch.carrier.n_size_grid = SPACING / 1e3, PRBS
    pusch.dmrs.additional_position, pusch.dmrs.num_cdm_groups_without_data = 1, 2
    grid = nr.PUSCHTransmitter(pusch).resource_grid
    encoder = nr.TBEncoder(PAYLOAD_BITS, CODED_BITS, RATE, BITS, LAYERS, [1], [1])
    source, mapper, layers = BinarySource(), Mapper("qam", BITS), nr.LayerMapper(LAYERS)
    place, transmit = ofdm.ResourceGridMapper(grid), ApplyOFDMChannel()
    estimate = nr.PUSCHLSChannelEstimator(grid, 1, 1, 2, interpolation_type="lin")
    streams = StreamManagement(np.ones((1, 1), bool), LAYERS)
    detect = ofdm.LinearDetector("lmmse", "bit", "maxlog", grid, streams, "qam", BITS)
    merge, decode = nr.LayerDemapper(layers, BITS), nr.TBDecoder(encoder)
    noise = torch.tensor(LAYERS * 10 ** (-snr / 10))  # each of Sionna's layers has unit energy

    def prepare(batch: int) -> Callable[[], float]:
        respond = fading(batch)

        def run() -> float:
            sent = source([batch, 1, PAYLOAD_BITS])
            y = transmit(place(layers(mapper(encoder(sent)))), respond(), noise)
            llrs = merge(detect(y, *estimate(y, noise), noise))
            return block_error_rate(decode(llrs)[0], sent)

        return run

    return prepare


def main(name: str, repeats: int, *arguments: float) -> None:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    config.seed = 0
    workloads: dict[str, Callable[..., Workload]] = {
        each.__name__: each for each in (ldpc, cdl, panel, slot)
    }
    prepare, medians, total, items = workloads[name](*arguments), {}, 0.0, 0
    with torch.no_grad():
        prepare(1)()
        for batch in (16, 64, 256) if name == "cdl" else (1, 4, 16):
            seconds = []
            for _ in range(repeats):
                run = prepare(batch)
                start = time.process_time()
                total, items = total + batch * run(), items + batch
                seconds.append((time.process_time() - start) / batch)
            medians[batch] = statistics.median(seconds)
    best = min(medians.values())
    print(json.dumps({"seconds": best, "value": total / items, "items": items}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), *map(float, sys.argv[3:]))
