"""Whether a result that was computed again is the one that was stored."""

from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mimoexp.results import Result
from mimoexp.results.weights import FIT_SECONDS

Agreement = Literal["identical", "rounding", "different"]
ROUNDING = 1e-6  # of each number's own size


def agreement(old: Result, new: Result) -> Agreement:
    """Compares every sum that `old` has. Later code may measure more besides."""
    before, after = _numbers(old), _numbers(as_named_in(old, new))
    pairs = [(value, after[name]) for name, value in before.items() if name in after]
    if len(pairs) < len(before) or any(np.shape(one) != np.shape(other) for one, other in pairs):
        return "different"
    if all(np.array_equal(value, again, equal_nan=True) for value, again in pairs):
        return "identical"
    return "rounding" if all(_is_close(*pair) for pair in pairs) else "different"


def as_named_in(old: Result, new: Result) -> Result:
    """`new`, with the old name for each reported metric that a newer column has displaced."""
    before, after = old.tally.samples, new.tally.samples
    moved = {name: f"{name}_reported" for name in before}
    back = {name: after[to] for name, to in moved.items() if to in after and to not in before}
    return replace(new, tally=replace(new.tally, samples=after | back))


def differences(old: Result, new: Result) -> list[str]:
    """What has changed in the code, the libraries and the input files."""
    before, after = (
        each.provenance | {Path(path).name: sha for path, sha in each.inputs.items()}
        for each in (old, new)
    )
    return [
        f"{name}: {before.get(name, 'none')} -> {after.get(name, 'none')}"
        for name in dict.fromkeys([*before, *after])
        if before.get(name) != after.get(name)
    ]


def _is_close(value: Any, again: Any) -> bool:
    if np.issubdtype(np.asarray(value).dtype, np.integer):
        return np.array_equal(value, again)
    # The floor is for what should be zero, such as the error of a perfect estimate.
    return np.allclose(value, again, rtol=ROUNDING, atol=1e-24, equal_nan=True)


def _numbers(result: Result) -> dict[str, Any]:
    tally = result.tally
    parts = {f"sample {k}": v for k, v in tally.samples.items()}
    facts = {name: each for name, each in result.theory.items() if name != FIT_SECONDS}
    return {"trials": tally.trials, **facts} | {
        f"{name} {key}": value
        for name, part in [*parts.items(), *tally.curves.items()]
        for key, value in vars(part).items()
        if key != "peak" and value is not None  # a peak is no sum, and older files lack it
    }
