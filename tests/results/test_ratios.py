import numpy as np
import pytest

from mimoexp.results import Result, Sample, Tally
from mimoexp.results.contrasts import contrast
from mimoexp.results.intervals import estimate
from mimoexp.results.storage import decode, encode


def harq(uniforms, failing):
    """Blocks delivered and transmissions, when a trial has one block and four attempts."""
    passes = uniforms > failing
    return 1.0 * passes.any(axis=0), np.where(passes.any(axis=0), passes.argmax(axis=0) + 1.0, 4)


def in_batches(a, b, size):
    parts = [Sample.ratio(a[n : n + size], b[n : n + size], n, 1.0) for n in range(0, len(a), size)]
    return sum(parts[1:], parts[0])


def result(sample):
    return Result({"seed": 0}, Tally(sample.count, {"throughput": sample}, {}), 0.0, "count")


@pytest.mark.parametrize("size", [1, 7, 300])
def test_a_ratio_has_the_delta_methods_error_in_any_batches_and_after_storing(size):
    a, b = harq(np.random.default_rng(0).random((4, 300)), 0.6)
    stored = decode(encode(result(in_batches(a[:200], b[:200], size))))[0]
    whole = stored.tally.samples["throughput"] + Sample.ratio(a[200:], b[200:], 200)
    found, ratio = estimate("throughput", whole), a.sum() / b.sum()
    assert found.value == pytest.approx(ratio)
    assert found.se == pytest.approx(np.std(a - ratio * b, ddof=1) / (b.mean() * np.sqrt(300)))


def test_trials_with_nothing_to_count_are_left_out():
    empty = Sample.ratio(np.zeros(2), np.zeros(2), 0)
    both = empty + empty + Sample.ratio(np.array([1.0, 0, 1]), np.array([1.0, 0, 3]), 2)
    assert (empty.count, both.count, both.mean) == (0, 2, 0.5)


@pytest.mark.slow
def test_intervals_of_a_ratio_and_of_a_paired_difference_cover_the_truth():
    rng, alone, paired, repeats = np.random.default_rng(1), 0, 0, 400
    for _ in range(repeats):
        uniforms = rng.random((4, 150))
        ours = result(Sample.ratio(*harq(uniforms, 0.4), 0, 1.0))
        theirs = result(Sample.ratio(*harq(uniforms[:, :100], 0.5), 0, 1.0))
        own, difference = (
            ours.estimates["throughput"],
            contrast(ours, theirs, "throughput").difference,
        )
        alone += own.low < 0.6 < own.high
        paired += difference.low < 0.1 < difference.high
    for covered in (alone, paired):
        assert abs(covered / repeats - 0.95) < 3 * np.sqrt(0.05 * 0.95 / repeats)
    assert difference.se < theirs.estimates["throughput"].se
