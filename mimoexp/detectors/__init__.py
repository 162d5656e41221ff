"""Detectors: from Y and an estimate of H to decisions."""

from mimoexp.detectors.base import Detector
from mimoexp.detectors.linear import Irc, Mmse, ZeroForcing
from mimoexp.detectors.maximum_a_posteriori import MaximumAPosteriori
from mimoexp.detectors.maximum_likelihood import MaximumLikelihood

__all__ = ["Detector", "Irc", "MaximumAPosteriori", "MaximumLikelihood", "Mmse", "ZeroForcing"]
