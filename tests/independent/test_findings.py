"""What `Results` concludes from runs whose answers are known by hand."""

import math

import numpy as np
import pytest
from given_runs import fades, given

from mimoexp import Results


@pytest.mark.parametrize(
    ("shift", "finding"),
    [(-12.71, "lower"), (-12.70, "undecided"), (12.70, "undecided"), (12.71, "higher")],
)
def test_a_finding_needs_the_whole_interval_on_one_side(shift, finding):
    # The standard error is 1, and Student's table has 12.706 for two trials.
    runs = [given([49 + shift, 51 + shift]), given([50, 50], variant="theirs")]
    row = Results(runs).compare("theirs").iloc[0]
    assert row["finding"] == finding
    limits = row[["difference_low", "difference", "difference_high"]].tolist()
    assert limits == pytest.approx([shift - 12.706, shift, shift + 12.706], abs=1e-3)
    assert row["ratio_db"] == pytest.approx(10 * math.log10(1 + shift / 50))


def test_a_finding_says_when_the_runs_share_no_draws():
    runs = [given(3 * fades(50), seed=1), given(fades(50), variant="theirs")]
    assert Results(runs).compare("theirs")["finding"].tolist() == ["higher (no shared draws)"]


@pytest.mark.parametrize(("values", "finding"), [([1, 2], "identical"), ([1], "too few trials")])
def test_findings_without_a_spread(values, finding):
    runs = [given(values), given(values, variant="theirs")]
    assert Results(runs).compare("theirs")["finding"].tolist() == [finding]


@pytest.mark.parametrize(
    ("shift", "metric", "winner"),
    [(12.71, "mse", "theirs"), (12.71, "goodput", "ours"), (12.70, "mse", "tie")],
)
def test_a_winner_is_significantly_best(shift, metric, winner):
    runs = [given([49 + shift, 51 + shift]), given([50, 50], variant="theirs")]
    assert Results(runs).winner(metric)["winner"].tolist() == [winner]


def test_required_snr_and_gain_of_straight_lines():
    runs = [
        given(0.01 * 10 ** ((loss - snr) / 10) * fades(50), variant=variant, snr=snr)
        for variant, loss in [("ours", 0), ("theirs", 3), ("far", 30)]
        for snr in (0, 20)
    ]
    required = Results(runs).required_snr(1e-3).set_index("curve")
    assert required["snr"].tolist() == pytest.approx([10, 13, math.nan], nan_ok=True)
    # The whole line moves with the mean of the fades, by 4.34 dB per unit.
    first = runs[0].result.estimates["ber"]
    assert required["snr_low"]["ours"] == pytest.approx(10 + 10 * math.log10(first.low / 0.01))
    assert required["snr_high"]["ours"] >= 10 + 10 * math.log10(first.high / 0.01)
    gain = Results(runs).gain("theirs", 1e-3).set_index("curve").loc["ours"]
    assert gain[["gain_db_low", "gain_db", "gain_db_high"]].tolist() == pytest.approx([3, 3, 3])


def test_an_interaction_is_what_two_changes_add_beyond_their_own_effects():
    factors = {"base": 1, "a": 2, "b": 5, "a + b": 100}
    runs = [given(factor * fades(30), variant=name) for name, factor in factors.items()]
    effects = Results(runs).effects("mse")
    assert effects["kind"].tolist() == ["change"] * 3 + ["interaction"]
    assert effects["difference"].tolist() == pytest.approx([1, 4, 99, 100 - 2 - 5 + 1])
    assert effects["ratio_db"].tolist() == pytest.approx(10 * np.log10([2, 5, 100, 10]))
