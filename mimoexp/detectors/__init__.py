"""Detectors: from Y and an estimate of H to decisions."""

from mimoexp.detectors.base import Detector
from mimoexp.detectors.linear import Mmse, ZeroForcing
from mimoexp.detectors.maximum_likelihood import MaximumLikelihood

__all__ = [
    "Detector",
    "MaximumLikelihood",
    "Mmse",
    "ZeroForcing",
]
