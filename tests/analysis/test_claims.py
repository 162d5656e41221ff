import numpy as np
import pytest
from made_runs import falling, made_run

from mimoexp._errors import ConfigError
from mimoexp.analysis.claims import judge, parse_claims
from mimoexp.render.page import Section, write_markdown, write_page

# "new" loses 1 dB more for each receive antenna.
RUNS = [
    falling(snr, loss=loss * n_rx, tracker=tracker, n_rx=n_rx, theory={"bcrb": 0.01})
    for tracker, loss in [("old", 0), ("new", 1)]
    for n_rx in (1, 3)
    for snr in (0, 10)
]
PAIR = {"of": {"tracker": "new"}, "against": {"tracker": "old"}}
ONE = {"tracker": "old", "n_rx": 1, "snr": 10}


def verdict(runs=RUNS, **claim):
    (parsed,) = parse_claims([{"says": "It is so.", "metric": "mse"} | claim])
    return judge(parsed, runs)


@pytest.mark.parametrize(
    ("claim", "outcome", "value"),
    [
        (PAIR | {"at": {"snr": 0, "n_rx": 1}, "below": 2}, "holds", 1),
        (PAIR | {"at": {"snr": [0, 10], "n_rx": [1, 3]}, "below": 2}, "does not hold", 3),
        (PAIR | {"at": {"n_rx": 3}, "gain_at": 0.5, "above": 0}, "does not hold", -3),
        (PAIR | {"at": {"n_rx": 1}, "gain_at": 0.5, "minus": {"n_rx": 3}, "above": 1}, "holds", 2),
        ({"at": ONE, "of": {"step": 1}, "against": {"step": 10}, "above": 1}, "holds", 2.596),
    ],
)
def test_known_differences(claim, outcome, value):
    found = verdict(**claim)
    assert found.outcome == outcome
    assert found.deciding.found.value == pytest.approx(value, abs=1e-3)


def test_a_limit_inside_the_interval_is_undecided():
    mean = RUNS[1].result.estimates["mse"].value
    assert verdict(of=ONE, below=1.01 * mean).outcome == "undecided"
    gap = 10 * np.log10(mean / 0.01)
    outcomes = [
        verdict(at=ONE, against={"theory": "bcrb"}, below=gap + margin).outcome
        for margin in (-1, 0.1, 1)
    ]
    assert outcomes == ["does not hold", "undecided", "holds"]


def test_identical_runs_are_not_better():
    assert verdict(of=ONE, against=ONE, below=0).outcome == "does not hold"


def test_no_errors_decide_only_as_far_as_their_bound():
    runs = [falling(0, tracker="old"), made_run({"ber": np.zeros(3000)}, tracker="new")]
    outcomes = [verdict(runs, metric="ber", below=limit, **PAIR).outcome for limit in (-10, -20)]
    assert outcomes == ["holds", "undecided"]


def test_a_target_that_no_curve_reaches_is_undecided():
    assert verdict(**PAIR, at={"n_rx": 1}, gain_at=1e-9, above=0).outcome == "undecided"


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        (PAIR | {"below": 0}, "selects 4 runs"),
        (PAIR | {"gain_at": 0.5, "below": 0}, "not one SNR curve"),
        (PAIR, "needs above, below"),
        (PAIR | {"belw": 0}, "Did you mean below"),
    ],
)
def test_a_wrong_claim_is_explained(claim, message):
    with pytest.raises(ConfigError, match=message):
        verdict(**claim)


def test_the_page_keeps_text_as_text(tmp_path):
    markup = '"><i>{{ 7 * 7 }}'
    verdicts = [verdict(says=markup, of=ONE, below=1)]
    section = Section(markup, markup, markup, markup, [], verdicts, [markup])
    write_page([section], {markup: markup}, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<i>" not in page
    assert page.count("&lt;i&gt;{{ 7 * 7 }}") == 8
    write_markdown([section], tmp_path / "page.md")
    assert (tmp_path / "page.md").read_text(encoding="utf-8").count(r'">\<i>{{ 7 \* 7 }}') == 2


def test_a_gain_is_in_ebno_where_the_runs_were_given_that():
    runs = [
        falling(ebno + offset, loss=offset, tracker=name, ebno=ebno)
        for name, offset in [("old", 0), ("new", 3)]
        for ebno in (0, 10)
    ]
    found = verdict(runs, **PAIR, gain_at=0.3, above=-0.1)
    assert found.outcome == "holds" and found.deciding.found.value == pytest.approx(0, abs=1e-9)
