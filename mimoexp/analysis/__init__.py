"""Internal. Results in, numbers out: comparisons, crossings, winners and verdicts."""
