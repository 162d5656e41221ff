"""Presets with cases, verdicts on a required SNR, and the table of TS 38.104."""

import math
from collections import Counter
from pathlib import Path

import pytest
from scipy.special import ndtri

import mimoexp
from mimoexp.cli.sweep import main
from mimoexp.config.presets import load_preset
from mimoexp.execution.observer import Observer
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Ls
from mimoexp.workflows.reproduce import presets_of, quick_words, reproduce

# QPSK on AWGN with one antenna has a bit error rate of 0.01 at this SNR: 7.33 dB.
NEEDED = 10 * math.log10(ndtri(0.01) ** 2)
PRESET = """
base: {channel: awgn, code: multiplex, code.n_tx: 1, tracker: perfect, frames: 1, snr: auto,
       search.target: 0.01, n_jobs: 1, figures: false}
quick: {n_rx: 1}
cases:
  - [n_rx, search.required]
  - [1, 9]
  - [2, 3]
"""


@pytest.fixture
def limits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("experiments").mkdir()
    Path("experiments/limits.yaml").write_text(PRESET)
    return "experiment=limits"


@pytest.mark.slow
def test_each_case_has_its_margin_and_its_verdict(limits):
    table = mimoexp.study(limits).required_snr()
    assert list(table.verdict) == ["met", "not met"]
    for row, margin in zip(table.itertuples(), [9 - NEEDED, 3 - (NEEDED - 3.01)], strict=True):
        assert abs(row.margin_db - margin) < row.margin_db_high - row.margin_db_low
    (section,) = reproduce(["limits"], [], False, None, Observer()).sections
    assert [each.outcome for each in section.verdicts] == ["holds", "does not hold"]
    assert {each.stem for each in section.figures} == {"margins"}


@pytest.mark.slow
def test_quick_chooses_cases_and_the_terminal_gives_the_verdict(limits, capsys):
    assert main([limits, "--quick"]) == 0
    assert "by 95% intervals: 1 met." in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:ber stays above")
def test_a_curve_with_a_floor_has_no_margin_and_does_not_meet_the_requirement():
    words = "channel=iid tracker=hold snr=auto search.required=10 trials=32 frames=1 n_jobs=1"
    row = mimoexp.study(f"{words} figures=false", track=False).required_snr().iloc[0]
    assert row.verdict == "not met" and row.isna().margin_db


def test_a_value_that_no_case_has_is_refused(limits):
    with pytest.raises(ValueError, match="which have 1, 2"):
        make_plan([limits, "n_rx=1,3"])


def test_the_table_has_the_standards_87_requirements_and_runs_only_by_name():
    cases = load_preset("nr/conformance").cases
    tables = Counter((case["link.spacing"], case["link.prbs"]) for case in cases)
    assert list(tables.values()) == [12, 10, 15, 12, 10, 11, 17]
    assert len({str(case | {"search.required": 0}) for case in cases}) == 87
    assert "nr/conformance" not in presets_of(["nr"])
    assert presets_of(["nr/conformance"]) == ["nr/conformance"]


@pytest.mark.slow
def test_quick_takes_the_narrow_rows_for_a_users_tracker():
    class Mine(Ls):
        pass

    words = ["experiment=nr/conformance"]
    plan = make_plan([*words, *quick_words(words)], {"tracker": Mine})
    assert Counter(run.config["link"]["prbs"] for run in plan.runs) == {24: 12, 25: 12}
    assert not plan.warnings
    # G-FR1-A3-8 and G-FR1-A4-8 of annex A
    assert [run.link.open().transport.payload_bits for run in plan.runs[:2]] == [1352, 9224]
