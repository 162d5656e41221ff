"""Internal. What a run measures: tallies that add up across batches, and their intervals."""

from mimoexp.results.intervals import Estimate
from mimoexp.results.result import Result, Run, as_text, parameters
from mimoexp.results.tally import Curve, Sample, Tally

__all__ = ["Curve", "Estimate", "Result", "Run", "Sample", "Tally", "as_text", "parameters"]
