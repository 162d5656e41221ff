"""What a tracker is given before it starts."""

import math
from dataclasses import dataclass

from scipy.special import j0

from mimoexp._arrays import Complex, Flags, Integers
from mimoexp.codes import Signal


@dataclass(frozen=True)
class Subcarriers:
    """The frequency grid of an OFDM link."""

    dft: Complex  # (taps, subcarriers): a row of taps times this is the frequency response
    pilots: Integers  # the pilot subcarriers
    pilot_regressor: Complex  # (size, columns): the X of every frame's pilots, in every trial
    codewords: int  # per frame, on each subcarrier
    separate_links: bool  # H is antenna pairs x taps, and not n_rx x (n_tx taps)


@dataclass(frozen=True)
class Slot:
    """The resource grid of an NR slot. The fields from `frequency_root` on are for a genie.

    The layers are those of all users, in order. A user's power is a part of its channel.
    """

    spacing: float  # Hz between subcarriers
    symbol_time: float  # seconds, the cyclic prefix included
    pilots: Complex  # (symbols, layers, subcarriers): the DM-RS as sent, and zero elsewhere
    is_pilot: Flags  # (symbols,)
    delay_window: tuple[float, float]  # seconds: the earliest and latest delay to allow for
    coded: bool  # there is a decoder
    frequency_root: Complex  # F, (subcarriers, paths), with E[H(k) H(m)*] = (F F')[k, m]
    fading: str  # as `Channel.fading`
    phase_noise: float  # RMS radians
    powers: tuple[float, ...] = (1.0,)  # of each user's channel
    dopplers: tuple[float, ...] = ()  # of each user, as `Problem.doppler`, which is the largest

    @property
    def users(self) -> int:
        return len(self.powers)

    @property
    def layers(self) -> int:
        return int(self.pilots.shape[1])

    @property
    def subcarriers(self) -> int:
        return int(self.pilots.shape[2])


@dataclass(frozen=True)
class Soundings:
    """On the sounding link, the rows of H run over `panel` and then over `blocks`, and X is 1."""

    panel: tuple[int, int, int]  # rows, columns and polarisations of the antennas
    blocks: int  # resource blocks, each sounded at one frequency
    horizon: int  # steps to the channel that is scored
    period: float  # seconds per step
    spacing: float  # Hz between blocks


@dataclass(frozen=True)
class Problem:
    """The regression Y = H X + W, with H of shape rows x size.

    On a flat channel H is n_rx x n_tx and X is the codeword. In OFDM the code is undone on each
    subcarrier, H is antenna pairs x taps and X holds columns of the DFT matrix. Only a tracker
    that learns from the data of a non-orthogonal code gets H as n_rx x (n_tx taps) instead. On the
    NR slot H is n_rx x (layers taps), where the taps are coefficients on a basis of delays.
    """

    rows: int
    size: int
    taps: int  # each antenna pair's power of 1 is spread over this many columns of H
    noise: float  # variance of W, as the receiver believes
    doppler: float  # Doppler shift times the duration of a step, as the receiver believes
    rotation: float  # known phase drift, radians per step
    energy: float  # mean diagonal of X X' over a whole step, data included
    covariance: Complex  # the true E[h' h] of a row h, (size, size); for genie-aided trackers
    signal: Signal
    restarts: bool = False  # the training scheme calls `start_from` each frame
    pace: int = 0  # pilots that it averages for that; no `predict` is called during them
    subcarriers: Subcarriers | None = None  # in OFDM
    slot: Slot | None = None  # on the NR slot
    sounding: Soundings | None = None  # on the sounding link

    def step_snr(self, decisions: str) -> float:
        """The SNR at which one step measures an entry of H, for a tracker with these decisions."""
        energy = self.energy
        if self.subcarriers and decisions == "none":
            energy = float((abs(self.subcarriers.pilot_regressor) ** 2).sum()) / self.size
        return energy / (self.taps * self.noise)

    @property
    def correlation(self) -> float:
        """Between consecutive steps, rotation aside, as the receiver believes."""
        return float(j0(2 * math.pi * self.doppler))
