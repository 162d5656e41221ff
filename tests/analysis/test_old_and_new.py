"""Which old run a new run is compared with."""

from dataclasses import replace

import numpy as np
import pytest
from made_runs import falling, made_run
from scipy import stats

from mimoexp import Results
from mimoexp.analysis.versions import changed_settings


def curve(snrs=(0, 10), **settings):
    return [falling(snr, **settings) for snr in snrs]


def ratios(new, old):
    return Results(new).compare(Results(old)).ratio_db.round(6).fillna(99).tolist()


def test_the_change_is_paired_trial_by_trial():
    fades, noise = np.random.default_rng(0).exponential(size=(2, 400))
    before, after = fades, fades + 0.01 * noise
    new, old = (Results([made_run({"mse": each})]) for each in (after, before))
    (row,) = new.compare(old).itertuples()
    expected = stats.ttest_rel(after, before).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(tuple(expected), rel=0.01)
    assert (row.finding, row.paired_trials, row.changed) == ("higher", 400, "")


def test_rounding_is_no_change_even_with_more_trials():
    fades = np.random.default_rng(0).exponential(size=400)
    new, old = (Results([made_run({"mse": each})]) for each in (fades * (1 + 1e-15), fades[:100]))
    assert new.compare(old)[["ratio_db", "finding"]].values.tolist() == [[0, "identical"]]


def test_each_run_meets_the_old_run_of_its_own_settings():
    old = curve(tracker="rls", loss=1) + curve(tracker="lms", loss=3) + curve(tracker="hold")
    new = curve((10, 20), tracker="lms") + curve((10,), tracker="rls") + curve(tracker="kalman")
    assert ratios(new, old) == [-3, 99, -1, 99, 99]


def test_a_key_that_was_not_swept_is_the_change():
    old, new = curve(tracker__step=0.1, loss=2), curve(tracker__step=0.2)
    table = Results(new).compare(Results(old))
    assert table.ratio_db.tolist() == pytest.approx([-2, -2])
    assert set(table.changed) == {"tracker.step: 0.1 -> 0.2"}
    assert changed_settings(new, old) == [("tracker.step", [0.1], [0.2])]
    assert ratios(curve(tracker="lms"), curve(tracker="rls", loss=1)) == [-1, -1]


def test_tuned_runs_meet_whatever_values_were_chosen():
    def tuned(steps, loss):
        mark = {"_tuned_": {"tracker.step": "interval(0,1)"}}
        return [falling(s, loss=loss, tracker__step=v, **mark) for s, v in steps.items()]

    new, old = tuned({0: 0.2, 10: 0.3}, 0), tuned({0: 0.3, 10: 0.4}, 1)
    assert ratios(new, old) == [-1, -1] and changed_settings(new, old) == []
    grid = curve(tracker__step=0.1, loss=1) + curve(tracker__step=0.5, loss=2)
    table = Results(new).compare(Results(grid))
    assert table.ratio_db.tolist() == pytest.approx([-1, -2, -1, -2])
    assert table.curve[1].endswith("against tracker.step=0.5")


def test_a_variant_keeps_to_its_name_unless_that_is_gone():
    def variant(name, step, loss=0):
        return [replace(run, variant=name) for run in curve((0,), tracker__step=step, loss=loss)]

    old = variant("A", 0.1, 1) + variant("B", 0.2, 2) + variant("C", 0.5, 3)
    new = variant("A", 0.2) + variant("B", 0.3) + variant("Renamed", 0.5) + variant("New", 0.9)
    assert ratios(new, old) == [-1, -2, -3, 99]
    assert ratios(curve((0,), tracker__step=0.2), old) == [-2]


def test_another_seed_is_compared_without_pairing():
    table = Results(curve(seed=1)).compare(Results(curve(loss=3)))
    assert set(table.finding) == {"lower (no shared draws)"}


def test_runs_at_other_snrs_are_not_compared_but_their_curves_are():
    new, old = Results(curve((1, 11))), Results(curve((0, 10), loss=2))
    with pytest.raises(ValueError, match="share no value of the SNR"):
        new.compare(old)
    assert new.gain(old, 0.01).gain_db.tolist() == pytest.approx([2])
