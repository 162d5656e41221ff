"""What a sweep leaves for MLflow's UI to show. `test_browser.py` looks at the UI itself."""

from dataclasses import replace

import pytest
from small_runs import QUICK, logged

from mimoexp.cli import main
from mimoexp.mlflow_log.client import Backend
from mimoexp.mlflow_log.description import NOTE, note_tags
from mimoexp.mlflow_log.ui import prepare
from mimoexp.store.disk import Store
from mimoexp.store.history import find_sweep, remember
from mimoexp.store.outbox import USED
from mimoexp.workflows.sweep import run_sweep

pytestmark = pytest.mark.slow  # each test makes an MLflow store


def names(client, kind):
    return sorted(run.info.run_name for run in logged(client, kind))


def views(client):
    return {key: text for key, text in client.get_experiment("1").tags.items() if "View" in key}


def contents(client, lab):
    """All that MLflow holds of each run and view, but for when a run was last used."""
    held = views(client)
    for run in client.search_runs(["1"]):
        number = run.info.run_id
        files = (lab / run.info.artifact_uri).rglob("*.*")
        held[number] = (
            {name: text for name, text in run.data.tags.items() if name != USED},
            {name: len(client.get_metric_history(number, name)) for name in run.data.metrics},
            {path: path.read_bytes() for path in files},
        )
    return held


@pytest.mark.parametrize("first", ["snr=0,5", "snr=5"], ids=["curves", "no curves"])
def test_no_later_sweep_changes_an_earlier_one(client, lab, first):
    words = [*QUICK, "tracker=rls,lms", first]
    run_sweep([*words, "figures=true"])
    before = contents(client, lab)
    run_sweep(words)
    assert contents(client, lab) == before
    for later in (
        ["snr=0,5,10"],
        ["snr=5", "tracker=rls", "figures=true"],
        ["snr=5", "n_rx=1,2"],
        ["trials=50"],
        ["force=true"],
    ):
        assert not run_sweep([*words, *later]).problems
    after = contents(client, lab)
    assert {name: after[name] for name in before} == before


def test_a_repeat_adds_the_figures_that_were_missing_unless_the_user_has_written(client):
    words = [*QUICK, "tracker.forgetting=0.8,0.9", "snr=0,5"]
    run_sweep(words)
    assert names(client, "curve") == ["forgetting=0.8", "forgetting=0.9"]
    assert names(client, "run")[0] == "forgetting=0.8 snr=0 (rls alamouti ar1)"
    mine, other = logged(client, "curve")
    assert mine.data.tags["mlflow.runColor"] != other.data.tags["mlflow.runColor"]
    client.set_tag(mine.info.run_id, NOTE, "my notes")
    run_sweep([*words, "figures=true"])
    mine, other = (run.data.tags[NOTE] for run in logged(client, "curve"))
    assert mine == "my notes" and "preview.png" in other


def test_a_single_run_lies_at_its_snr_and_ebno_is_an_axis(client):
    (run,) = run_sweep([*QUICK, "snr=12"]).runs
    assert [point.step for point in client.get_metric_history(run.run_id, "ber")] == [12]
    run_sweep([*QUICK, "ebno=2,4,6"])
    (curve,) = logged(client, "curve")
    points = client.get_metric_history(curve.info.run_id, "ebno")
    assert sorted((point.step, point.value) for point in points) == [(2, 2), (4, 4), (6, 6)]
    assert "mse_locked" in curve.data.metrics


def test_a_search_is_logged_with_its_run_which_rerun_repeats(client, capsys):
    words = [*QUICK, "tracker.forgetting=interval(0.5,1)", "tune.evaluations=5", "snr=0,10"]
    run = run_sweep(words).runs[0]
    tried = [p.value for p in client.get_metric_history(run.run_id, "tune/tracker.forgetting")]
    assert len(tried) > 2 and all(0.5 <= value <= 1 for value in tried)
    assert "tuning.csv" in {each.path for each in client.list_artifacts(run.run_id)}
    assert main(["rerun", run.run_id, "n_jobs=1"]) == 0
    assert "is identical" in capsys.readouterr().out
    assert (len(logged(client, "curve")), len(logged(client))) == (1, 2)


def test_what_a_release_left_is_put_right(client):
    """It kept ten sweeps' views, named by their ids, and described the latest above them all."""
    old = replace(find_sweep(run_sweep([*QUICK, "snr=0,5"]).id), view=None)
    remember(Store(), old)
    for name, text in note_tags("Latest sweep").items():
        client.set_experiment_tag("1", name, text)
    new = find_sweep(run_sweep(QUICK).id)
    assert NOTE not in client.get_experiment("1").tags
    assert prepare(Backend.of(Store()), new) == ("1", new.view)
    assert old.curves[0] in views(client)[f"mlflow.sharedViewState.mimoexp-{old.id}-charts"]
