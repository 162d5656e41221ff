"""Verdicts on runs whose intervals are known by hand."""

import math

import numpy as np
import pytest
from given_runs import fades, given

from mimoexp.analysis.claims import Claim, judge, parse_claims

# Mean 10 and standard error 1. Student's table has 12.706, so the interval is -2.706 to 22.706.
WIDE = [9, 11]
OURS, THEIRS = {"variant": "ours"}, {"variant": "theirs"}
BOTH = {"of": OURS, "against": THEIRS}


def verdict(runs, metric="goodput", **claim):
    return judge(Claim("It is so.", metric, **claim), runs)


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"above": -2.71}, "holds"),
        ({"above": -2.70}, "undecided"),
        ({"above": 9}, "undecided"),
        ({"above": 22.70}, "undecided"),
        ({"above": 22.71}, "does not hold"),
        ({"below": 22.71}, "holds"),
        ({"below": 22.70}, "undecided"),
        ({"below": 11}, "undecided"),
        ({"below": -2.70}, "undecided"),
        ({"below": -2.71}, "does not hold"),
        ({"above": -3, "below": 23}, "holds"),
        ({"above": -2, "below": 23}, "undecided"),
        ({"above": -3, "below": 22}, "undecided"),
        ({"above": 9, "below": 11}, "undecided"),
        ({"above": 23, "below": 30}, "does not hold"),
        ({"above": -9, "below": -3}, "does not hold"),
    ],
)
def test_the_whole_interval_decides(limits, expected):
    assert verdict([given(WIDE)], **limits).outcome == expected


@pytest.mark.parametrize("limit", ["above", "below"])
def test_limits_are_strict(limit):
    assert verdict([given([3, 3])], **{limit: 3}).outcome == "does not hold"


def test_what_was_not_measured_is_undecided():
    assert verdict([given([10])], above=0).outcome == "undecided"
    assert verdict([given(WIDE)], "nmse", above=-9).outcome == "undecided"
    assert verdict([given(WIDE)], of={"theory": "bcrb"}, above=-9).outcome == "undecided"


@pytest.mark.parametrize(
    ("snrs", "limits", "expected", "where"),
    [
        ([0, 1], {"above": 0}, "holds", "snr=1"),
        ([1, 0], {"below": 9}, "holds", "snr=0"),
        ([0, 1], {"above": 2, "below": 7}, "holds", "snr=1"),
        ([0, 1], {"above": 1, "below": 6}, "holds", "snr=0"),
        ([1, 2], {"above": 0}, "undecided", "snr=2"),
        ([2, 0, 1], {"above": 4}, "does not hold", "snr=1"),
        ([3, 2], {"above": 0}, "undecided", "snr=2"),
    ],
)
def test_the_least_favourable_case_decides(snrs, limits, expected, where):
    values = [[5, 5], [3, 3], WIDE, [np.nan, np.nan]]
    runs = [given(each, snr=snr) for snr, each in enumerate(values)]
    found = verdict(runs, at={"snr": snrs}, **limits)
    assert (found.outcome, found.deciding.where) == (expected, where)
    assert len(found.cases) == len(snrs)


def test_a_ratio_is_ours_over_theirs_and_paired():
    runs = [given(fades(30), snr=snr) for snr in (0, 5)]
    runs += [given(snr * fades(30) + fades(30), variant="theirs", snr=snr) for snr in (0, 5)]
    found = verdict(runs, "mse", **BOTH, at={"snr": 5}, below=-7.7)
    ratio = found.deciding.found
    assert (ratio.low, ratio.high) == pytest.approx((-10 * math.log10(6),) * 2)
    assert (found.outcome, found.deciding.where, found.claim.unit) == ("holds", "", " dB")
    assert verdict(runs[:1], above=0).claim.unit == ""


@pytest.mark.parametrize(
    ("limits", "swap", "expected"),
    [
        ({"below": -10}, False, "holds"),
        ({"below": -40}, False, "undecided"),
        ({"above": 0}, False, "does not hold"),
        ({"above": 10}, True, "holds"),
        ({"above": 40}, True, "undecided"),
        ({"below": 0}, True, "does not hold"),
    ],
)
def test_a_run_without_errors_is_judged_by_its_bound(limits, swap, expected):
    # Under 0.003 against about 0.1, which is at least 15 dB.
    runs = [given(np.zeros(1000)), given(np.tile([0.05, 0.15], 500), variant="theirs")]
    sides = {"of": THEIRS, "against": OURS} if swap else BOTH
    assert verdict(runs, "ber", **sides, **limits).outcome == expected


def test_steps_and_theory_are_read_where_the_claim_says():
    steps = np.outer(np.arange(1.0, 11.0), [1, 1])  # two frames of five steps
    runs = [given([7, 7], steps=steps, theory={"bcrb": 0.7}, frames=2, training={"pace": 2})]

    def value(**claim):
        found = verdict(runs, "mse", **claim, above=0).deciding.found
        return found and found.value

    assert [value(of={"step": n}) for n in (0, 1, 10, 11)] == [None, 1, 10, None]
    assert [value(of={"tau": n}) for n in (0, 2)] == [8, 10]
    assert value(of={"theory": "bcrb"}) == 0.7
    assert value(against={"theory": "bcrb"}) == pytest.approx(10)
    assert value(of={"step": 10}, against={"step": 1}) == pytest.approx(10)
    assert value(of={"step": 11}, against={"step": 1}) is None
    assert value(of={"step": 1}, against={"step": 11}) is None


def falling(variant, loss, n_rx=1):
    """A BER that falls tenfold per 10 dB."""
    levels = {snr: 0.05 * 10 ** ((loss - snr) / 10) for snr in (0, 20)}
    return [
        given(level * fades(50), variant=variant, snr=snr, n_rx=n_rx)
        for snr, level in levels.items()
    ]


def test_a_gain_is_the_snr_that_we_save():
    runs = falling("ours", 0) + falling("theirs", 3)
    runs += falling("ours", 0, 2) + falling("theirs", 1, 2) + falling("ours", 0, 3)
    runs += falling("theirs", -20, 3)

    def gain(n_rx, sides=BOTH, **claim):
        found = verdict(runs, "ber", **sides, at={"n_rx": n_rx}, gain_at=0.01, above=0, **claim)
        return found.outcome, found.deciding.found and found.deciding.found.value

    assert gain(1) == ("holds", pytest.approx(3))
    assert gain(1, minus={"n_rx": 2}) == ("holds", pytest.approx(2))
    assert gain(2, minus={"n_rx": 1}) == ("does not hold", pytest.approx(-2))
    # With three antennas their curve lies wholly below the target.
    assert gain(3) == gain(3, {"of": THEIRS, "against": OURS}) == ("undecided", None)
    assert gain(1, minus={"n_rx": 3}) == gain(3, minus={"n_rx": 1}) == ("undecided", None)


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ({}, "needs above"),
        ({"above": 1, "below": 1}, "above < below"),
        ({"above": 0, "gain_at": 0.1}, "needs against"),
        ({"above": 0, "gain_at": 0, **BOTH}, "positive"),
        ({"above": 0, "minus": {"snr": 0}, **BOTH}, "needs gain_at"),
        ({"above": 0}, "no setting selects 6 runs"),
        ({"above": 0, "of": {"snr": 7}}, "snr=7 selects 0 runs"),
        ({"above": 0, "gain_at": 0.01, **BOTH}, "not one SNR curve"),
        ({"above": 0, "gain_at": 0.01, **BOTH, "at": {"snr": 0, "n_rx": 1}}, "not one SNR curve"),
    ],
)
def test_a_claim_that_cannot_be_judged_is_refused(claim, cause):
    runs = falling("ours", 0) + falling("ours", 0, 2) + falling("theirs", 3)
    with pytest.raises(ValueError, match=cause):
        verdict(runs, "ber", **claim)


def test_an_interval_that_touches_a_limit_is_undecided():
    runs = [given(WIDE)]
    found = runs[0].result.estimates["goodput"]
    assert verdict(runs, above=found.low).outcome == "undecided"
    assert verdict(runs, below=found.high).outcome == "undecided"


def test_claims_are_read_from_a_list():
    claims = parse_claims([{"says": "It is so.", "metric": "ber", "below": 0.1}])
    assert claims == [Claim("It is so.", "ber", below=0.1)] and parse_claims(None) == []
    with pytest.raises(ValueError, match="must be a list"):
        parse_claims({"says": "It is so."})


def test_each_combination_of_lists_is_a_case():
    runs = [given([snr + n, snr + n], snr=snr, n_rx=n) for snr in (0, 10) for n in (1, 2)]
    cases = verdict(runs, at={"snr": [0, 10]}, of={"n_rx": [1, 2]}, above=0).cases
    assert {case.where: case.found.value for case in cases} == {
        f"snr={snr}, n_rx={n}": snr + n for snr in (0, 10) for n in (1, 2)
    }
