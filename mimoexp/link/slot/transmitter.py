"""From the users' payloads to the symbols of a slot."""

from collections.abc import Sequence

import numpy as np

from mimoexp._arrays import Complex, Integers
from mimoexp.fec.base import Bits
from mimoexp.link.slot.grid import ResourceGrid
from mimoexp.link.slot.modem import Modem
from mimoexp.link.slot.scheduler import Grant
from mimoexp.trackers.problem import Slot


def encode(grid: ResourceGrid, grants: Sequence[Grant], payloads: Sequence[Bits] | Bits) -> Bits:
    """The coded bits of this transmission (TS 38.212, 6.2), on the grid."""
    coded = grid.zeros(len(grants[0].scheme), np.uint8)
    for grant, payload, own in zip(grants, payloads, coded, strict=True):
        for transport, bits, _, trials in grant.groups():
            grid.write(
                own, bits, trials, transport.encode(payload[: transport.payload_bits, trials])
            )
    return coded


def labels_of(modem: Modem, coded: Bits) -> Integers:
    """From the grid to (layers, data symbols, subcarriers, trials)."""
    by_layer = coded.transpose(0, 3, 1, 2, 4, 5)
    return modem.labels(by_layer.reshape(-1, *by_layer.shape[2:]))


def modulate(slot: Slot, grid: ResourceGrid, modem: Modem, coded: Bits) -> Complex:
    """X with its DM-RS (TS 38.211, 6.3.1 and 6.4.1.1): (symbols, layers, subcarriers, trials)."""
    x = np.repeat(slot.pilots[..., None], coded.shape[-1], axis=-1)
    x[grid.data_symbols] = modem.points(labels_of(modem, coded), modem.scale).swapaxes(0, 1)
    return x
