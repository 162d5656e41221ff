"""Trackers: estimators of H in Y = H X + W as H drifts."""

from mimoexp.trackers.adaptive_kalman import AdaptiveKalman
from mimoexp.trackers.base import DataStep, Decisions, Tracker
from mimoexp.trackers.blind import Blind
from mimoexp.trackers.dhbkf import Dhbkf
from mimoexp.trackers.focuss import Focuss
from mimoexp.trackers.hbkf import Hbkf
from mimoexp.trackers.hbkf_conventional import HbkfConventional
from mimoexp.trackers.hold import Hold
from mimoexp.trackers.kalman import Kalman
from mimoexp.trackers.lms import Lms
from mimoexp.trackers.mmse2d import Mmse2d
from mimoexp.trackers.noncoherent import Noncoherent
from mimoexp.trackers.off_rls import OffRls
from mimoexp.trackers.omp import Omp
from mimoexp.trackers.ostbc_kalman import OstbcKalman
from mimoexp.trackers.perfect import Perfect
from mimoexp.trackers.pooled_dhbkf import PooledDhbkf
from mimoexp.trackers.pooled_hbkf import PooledHbkf
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.rls import Rls
from mimoexp.trackers.sbl import Sbl
from mimoexp.trackers.sew_rls import SewRls
from mimoexp.trackers.vff_rls import VffRls

__all__ = [
    "AdaptiveKalman",
    "Blind",
    "DataStep",
    "Decisions",
    "Dhbkf",
    "Focuss",
    "Hbkf",
    "HbkfConventional",
    "Hold",
    "Kalman",
    "Lms",
    "Mmse2d",
    "Noncoherent",
    "OffRls",
    "Omp",
    "OstbcKalman",
    "Perfect",
    "PooledDhbkf",
    "PooledHbkf",
    "Problem",
    "Rls",
    "Sbl",
    "SewRls",
    "Tracker",
    "VffRls",
]
