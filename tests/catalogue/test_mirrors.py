"""Every finding is mirrored for a metric where more is better: here, goodput is 1 - mse."""

import re
from dataclasses import replace

import numpy as np
import pytest
from given_runs import given

from mimoexp import Results
from mimoexp.results import Sample

TRIALS = 60


def run(errors, **settings):
    made = given(errors, **settings)
    samples = {"mse": Sample.of(errors, 0), "goodput": Sample.of(1 - errors, 0)}
    return replace(
        made, result=replace(made.result, tally=replace(made.result.tally, samples=samples))
    )


def contest(lead, names=("ours", "theirs")):
    """The first method is better by so many standard errors of the paired difference."""
    rng = np.random.default_rng(0)
    shared, noise = rng.uniform(0.3, 0.5, TRIALS), rng.normal(size=TRIALS)
    noise = 0.01 * (noise - noise.mean()) / noise.std(ddof=1)
    worse = shared + noise + lead * 0.01 / np.sqrt(TRIALS)
    return Results(
        [
            run(errors * 10 ** (-snr / 20), variant=name, snr=snr)
            for name, errors in zip(names, (shared, worse), strict=True)
            for snr in (0, 10)
        ]
    )


LEADS = pytest.mark.parametrize(
    ("lead", "best"), [(5, "ours"), (1, None), (0.1, None), (-1, None), (-5, "theirs")]
)
METRICS = pytest.mark.parametrize("metric", ["mse", "goodput"])


@LEADS
@METRICS
def test_the_winner(lead, best, metric):
    assert contest(lead).winner(metric)["winner"].tolist() == [best or "tie"] * 2


@LEADS
@METRICS
def test_the_bold_entries(lead, best, metric):
    lines = contest(lead).to_latex(metric).splitlines()
    rows = [line for line in lines if re.match(r"\s*(ours|theirs)", line)]
    assert len(rows) == 2
    assert [row.split()[0] for row in rows if "bf" in row] == ([best] if best else [])


@LEADS
def test_a_paired_difference(lead, best):
    errors, goodput = (contest(lead).compare("theirs", metric) for metric in ("mse", "goodput"))
    assert goodput["difference_low"].tolist() == pytest.approx(list(-errors["difference_high"]))
    expected = {"ours": ["lower", "higher"], "theirs": ["higher", "lower"], None: ["undecided"] * 2}
    assert [errors["finding"][0], goodput["finding"][0]] == expected[best]


@LEADS
@pytest.mark.parametrize(("metric", "target"), [("mse", 0.2), ("goodput", 0.8)])
def test_a_gain_in_snr(lead, best, metric, target):
    gain = contest(lead).gain("theirs", target, metric).iloc[0]
    assert np.sign(gain["gain_db"]) == np.sign(lead)
    assert (gain["gain_db_low"] > 0, gain["gain_db_high"] < 0) == (best == "ours", best == "theirs")


@LEADS
def test_an_ablations_effect(lead, best):
    results = contest(lead, names=("change", "base"))
    errors, goodput = (results.effects(metric) for metric in ("mse", "goodput"))
    assert goodput["difference_low"].tolist() == pytest.approx(list(-errors["difference_high"]))
    assert ((goodput["finding"] == "undecided") == (best is None)).all()


@pytest.mark.slow
def test_tuning_finds_the_same_value_by_errors_and_by_goodput():
    import mimoexp

    words = ["tracker=rls", "code=multiplex", "code.n_tx=1", "modulation=bpsk", "snr=3"]
    words += ["tracker.forgetting=interval(0.3,0.999)", "trials=100", "frames=2", "n_jobs=1"]
    by_errors, by_goodput = (
        mimoexp.run([*words, f"tune.metric={metric}"], track=False)["tracker.forgetting"][0]
        for metric in ("ber", "goodput")
    )
    assert by_goodput == pytest.approx(by_errors, abs=0.02)
