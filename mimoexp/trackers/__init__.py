"""Trackers: estimators of H in Y = H X + W as H drifts."""

from mimoexp.trackers.base import DataStep, Decisions, SlotEstimate, Tracker
from mimoexp.trackers.hold import Hold
from mimoexp.trackers.kalman.adaptive_kalman import AdaptiveKalman
from mimoexp.trackers.kalman.kalman import Kalman
from mimoexp.trackers.learned.kalmannet import KalmanNet
from mimoexp.trackers.least_squares.lms import Lms
from mimoexp.trackers.least_squares.ls import Ls
from mimoexp.trackers.least_squares.off_rls import OffRls
from mimoexp.trackers.least_squares.rls import Rls
from mimoexp.trackers.least_squares.sew_rls import SewRls
from mimoexp.trackers.least_squares.vff_rls import VffRls
from mimoexp.trackers.ofdm.dhbkf import Dhbkf
from mimoexp.trackers.ofdm.focuss import Focuss
from mimoexp.trackers.ofdm.hbkf import Hbkf
from mimoexp.trackers.ofdm.hbkf_conventional import HbkfConventional
from mimoexp.trackers.ofdm.mmse2d import Mmse2d
from mimoexp.trackers.ofdm.omp import Omp
from mimoexp.trackers.ofdm.pooled_dhbkf import PooledDhbkf
from mimoexp.trackers.ofdm.pooled_hbkf import PooledHbkf
from mimoexp.trackers.ofdm.sbl import Sbl
from mimoexp.trackers.orthogonal.blind import Blind
from mimoexp.trackers.orthogonal.noncoherent import Noncoherent
from mimoexp.trackers.orthogonal.ostbc_kalman import OstbcKalman
from mimoexp.trackers.perfect import Perfect
from mimoexp.trackers.prediction.adaptive_predictor import AdaptivePredictor
from mimoexp.trackers.prediction.ar import Ar
from mimoexp.trackers.prediction.pad import Pad
from mimoexp.trackers.prediction.wiener import Wiener
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.protocols import (
    Advises,
    EstimatesSlot,
    ExploitsSparsity,
    Forecasts,
    GivesCovariance,
    HearsDecoder,
    HearsGrants,
    HearsUsers,
    Iterates,
    LooksAhead,
    NeedsPilotGrid,
    Oracle,
    Recursive,
    RefinesSlot,
    Reports,
    SlotGrant,
    Trainable,
)
from mimoexp.trackers.slot.turbo_kalman import TurboKalman

__all__ = [
    "AdaptiveKalman",
    "AdaptivePredictor",
    "Advises",
    "Ar",
    "Blind",
    "DataStep",
    "Decisions",
    "Dhbkf",
    "EstimatesSlot",
    "ExploitsSparsity",
    "Focuss",
    "Forecasts",
    "GivesCovariance",
    "Hbkf",
    "HbkfConventional",
    "HearsDecoder",
    "HearsGrants",
    "HearsUsers",
    "Hold",
    "Iterates",
    "Kalman",
    "KalmanNet",
    "Lms",
    "LooksAhead",
    "Ls",
    "Mmse2d",
    "NeedsPilotGrid",
    "Noncoherent",
    "OffRls",
    "Omp",
    "Oracle",
    "OstbcKalman",
    "Pad",
    "Perfect",
    "PooledDhbkf",
    "PooledHbkf",
    "Problem",
    "Recursive",
    "RefinesSlot",
    "Reports",
    "Rls",
    "Sbl",
    "SewRls",
    "SlotEstimate",
    "SlotGrant",
    "Tracker",
    "Trainable",
    "TurboKalman",
    "VffRls",
    "Wiener",
]
