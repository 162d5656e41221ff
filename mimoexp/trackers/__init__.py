"""Trackers: estimators of H in Y = H X + W as H drifts."""

from mimoexp.trackers.base import DataStep, Tracker
from mimoexp.trackers.hbkf import Hbkf
from mimoexp.trackers.kalman import Kalman
from mimoexp.trackers.perfect import Perfect
from mimoexp.trackers.problem import Problem
from mimoexp.trackers.rls import Rls

__all__ = [
    "DataStep",
    "Hbkf",
    "Kalman",
    "Perfect",
    "Problem",
    "Rls",
    "Tracker",
]
