"""A fit is shared, stored and tracked, and fails alone."""

import importlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from small_runs import SMALL, assert_same_numbers, logged, wait_for

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp.cli import main
from mimoexp.store.disk import Store
from mimoexp.sweep.plan import make_plan

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

WORDS = [*SMALL, "tracker=learner", "trials=20", "train.trials=10", "n_jobs=1", "figures=false"]


def fit_key(*words, **parts):
    return make_plan([*WORDS, *words], parts).runs[-1].lesson.key


def stored_fits():
    return sorted(Store().root.glob("results/fit-*"))


def test_a_fit_depends_on_what_shapes_it_and_nothing_else(fits):
    usual = fit_key("train.snr=10")
    same = ["snr=20", "trials=7", "detector=zf", "assume.snr=3", "train.repeats=1", "ebno=4"]
    assert {fit_key("train.snr=10", word) for word in same} == {usual} == {fit_key("snr=10")}
    other = ["tracker.rate=0.5", "train.snr=9", "seed=1", "train.trials=11", "n_rx=3"]
    other += ["channel.doppler=0.01", "train.dtype=complex64", "train.repeats=2"]
    assert len({usual, *(fit_key("train.snr=10", word) for word in other)}) == 1 + len(other)


def test_a_fit_depends_on_the_trackers_code_and_libraries(fits, lab, monkeypatch):
    def after(text):
        Path("learner.py").write_text(text)
        sys.modules.pop("learner", None)
        return fit_key()

    site = lab.with_name("site-packages")
    (record := site / "tiny-1.0.dist-info").mkdir(parents=True)
    (site / "tiny.py").touch()
    (record / "METADATA").write_text("Name: tiny\nVersion: 1.0\n")
    monkeypatch.syspath_prepend(site)
    source = Path("learner.py").read_text()
    assert after(source) == after(source + "# a remark\n") != after(source.replace("0.5)", "0.6)"))
    source = source.replace("        change =", "        import tiny\n        change =")
    before = after(source)
    (record / "METADATA").write_text("Name: tiny\nVersion: 1.1\n")
    assert after(source) != before


def test_fits_are_shared_stored_and_logged(client, fits):
    words = [*WORDS, "tracker=learner,rls", "train.snr=5,15"]
    results = mimoexp.study([*words, "snr=0,10"])
    assert fits() == 2
    mimoexp.run([*words, "snr=20"])
    assert fits() == 0
    table = results.table
    assert table["weights"].fillna(0).tolist() == [3] * 4 + [0] * 2
    np.testing.assert_allclose(table["seconds_per_step"], table["seconds"] / (20 * 8))
    assert len(results.compare("rls")) == 4

    by_id = {run.info.run_id: run for run in logged(client, "fit")}
    assert len(by_id) == 2
    for _, row in table.dropna(subset="weights").iterrows():
        fit = by_id[client.get_run(row["run_id"]).data.tags["mimoexp.fit"]]
        assert float(fit.data.params["snr"]) == row["train.snr"]
        assert fit.data.metrics["fit_seconds"] == row["fit_seconds"] > 0
        curve = client.get_metric_history(fit.info.run_id, "loss")
        assert sorted((each.step, each.value) for each in curve) == [(0, 1), (1, 0.5), (2, 1 / 3)]
        with np.load(client.download_artifacts(fit.info.run_id, "weights.npz")) as logged_weights:
            own = results.select({"train.snr": row["train.snr"]}).weights()
            np.testing.assert_equal(dict(logged_weights), own)
    with pytest.raises(ConfigError, match=r"2 fits, which differ in train\.snr"):
        results.weights()

    for path in stored_fits():  # MLflow has them too
        path.unlink()
    assert mimoexp.load().select({"train.snr": 15}).weights()["gain"] == own["gain"]
    mimoexp.run([*WORDS, "train.snr=5"])
    mimoexp.run([*WORDS, "train.snr=5", "force=true"])
    assert fits() == 2 and len(logged(client, "fit")) == 2


def test_an_instance_is_reused_from_the_store(client, fits):
    sys.path.append(str(Path.cwd()))
    learner = importlib.import_module("learner").Learner
    words = [word for word in WORDS if word != "tracker=learner"]
    ids = [mimoexp.run(words, tracker=(mine := learner(0.7)))["run_id"][0] for _ in range(2)]
    assert fits() == 1 and ids[0] == ids[1] and not hasattr(mine, "weights")
    tags = client.get_run(ids[0]).data.tags
    assert f'/runs/{tags["mimoexp.fit"]}">Its fit</a>. Sweep' in tags["mlflow.note.content"]


def test_a_fit_that_fails_costs_only_its_own_runs(fits):
    faults = {
        "raise": "ArithmeticError: the loss is too large",
        "diverged": "fit returned NaN or infinity in gain",
        "text": "fit returned a str as gain",
        "objects": "fit returned gain, which holds no numbers",
        "bare": "fit returned a ndarray. It must return named arrays",
        "nothing": "fit returned None",
    }
    words = [*WORDS, f"tracker.fault=none,{','.join(faults)}", "train.snr=5", "snr=0,10"]
    with pytest.raises(RuntimeError, match="12 of 14 runs failed") as caught:
        mimoexp.run(words, track=False)
    assert fits() == 7 and len(caught.value.table) == 2
    for said in faults.values():
        assert str(caught.value).count(f"The fit of learner failed. {said}") == 2


def test_workers_give_the_same_numbers_though_a_fit_kills_one(fits):
    words = [*WORDS, "snr=0,10"]
    with pytest.raises(RuntimeError, match=r"fit of learner failed.*a worker died") as caught:
        mimoexp.run([*words, "tracker.fault=none,exit", "n_jobs=2"], track=False)
    assert_same_numbers(caught.value.table, mimoexp.run(words, track=False))


@pytest.mark.parametrize("place", ["dask", "submitit"])
def test_a_cluster_does_the_fits(place, fits, tmp_path):
    from distributed import LocalCluster

    expected = mimoexp.run(WORDS, track=False)
    fits()
    if place == "submitit":
        table = mimoexp.run([*WORDS, "hydra/launcher=submitit_local"], track=False)
    else:
        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        options |= {"scheduler_kwargs": {"dashboard": False}, "local_directory": str(tmp_path)}
        with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
            table = mimoexp.run([*WORDS, f"dask={cluster.scheduler_address}"], track=False)
    assert_same_numbers(table, expected)
    assert [path.read_text() for path in fits.folder.iterdir()] != [str(os.getpid())]
    assert fits() == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_sweep_keeps_the_fits_that_had_finished(client, fits):
    words = [*WORDS, "tracker.fault=none,wait"]
    with subprocess.Popen([sys.executable, "-m", "mimoexp", *words]) as command:
        try:
            wait_for(lambda: stored_fits() and len(list(fits.folder.iterdir())) == 2)
        finally:
            command.send_signal(signal.SIGKILL)
    fits()
    fits.folder.with_name("go").touch()
    assert len(mimoexp.run(words)) == 2
    assert fits() == 1 and len(logged(client, "fit")) == 2


def test_rerun_trace_export_verify_and_clean_know_about_fits(client, fits, capsys, monkeypatch):
    drawn = "train.channel.doppler=tag(random,log,interval(0.002,0.02))"
    table = mimoexp.run([*WORDS, drawn, "train.channel=jakes", "train.repeats=2", "ebno=7"])
    run_id = table["run_id"][1]
    assert fits() == 2
    assert main(["rerun", run_id, "n_jobs=1"]) == 0 and "is identical to" in capsys.readouterr().out
    data = mimoexp.trace(run_id=run_id)
    error = (abs(data.h - data.estimate) ** 2).isel(step=~data.pilot)
    assert float(error.mean()) == pytest.approx(table["mse"][1], rel=1e-9)
    assert main(["rerun", run_id, "n_jobs=1", "tracker=rls"]) == 0
    assert main(["clean", "--yes"]) == 0 and "weights of fits" in capsys.readouterr().out
    assert fits() == 0 and len(stored_fits()) == 2
    assert main(["rerun", run_id, "n_jobs=1", "force=true"]) == 0 and fits() == 1
    assert main(["rerun", logged(client, "fit")[0].info.run_id]) == 2
    assert "is a fit" in capsys.readouterr().err

    monkeypatch.setattr("mimoexp.workflows.export.write_figures", lambda *_: None)
    assert main(["export", "--output", "../reader/paper.zip"]) == 0
    monkeypatch.chdir("../reader")
    for flags, count in [([], 0), (["--refit"], 1)]:
        assert main(["verify", "paper.zip", "--jobs", "1", "--run-code", *flags]) == 0
        assert "1 identical" in capsys.readouterr().out and fits() == count


def test_tuning_chooses_among_fits(fits):
    words = [*WORDS, "frames=4", "train.snr=5"]
    row = mimoexp.run([*words, "tracker.rate=interval(0.1,20)", "tune.evaluations=8"], False).iloc[
        0
    ]
    assert fits() <= 8
    ends = mimoexp.run([*words, f"tracker.rate=0.1,20,{row['tracker.rate']}"], False)["mse"]
    assert row["mse"] == ends[2] < min(ends[:2])
    tuned = mimoexp.run([*WORDS, "train.snr=interval(0,30)", "tune.evaluations=3"], False)
    assert 0 <= tuned["train.snr"][0] <= 30


def test_pooling_allows_for_the_luck_of_training(fits):
    """Fits to one short trial differ far more than 4000 trials leave open."""
    words = [*WORDS, "tracker=learner,rls", "train.trials=1", "train.repeats=6", "trials=4000"]
    results = mimoexp.study(words, track=False)
    each = results.table.query("tracker == 'learner'")
    assert each["repeat"].tolist() == list(range(6))
    pooled = results.pooled().set_index("tracker").loc["learner"]
    assert pooled["mse"] == pytest.approx(each["mse"].mean())
    assert pooled["mse_high"] - pooled["mse"] > 2.5 * each["mse"].sem() > 2 * each["mse_se"].max()
    assert len(results.compare("rls")) == 1


def test_an_ablation_and_a_search_get_their_weights(fits):
    base = [*WORDS, "train.snr=10"]
    effects = mimoexp.ablate(base, ["train.snr=0", "detector=zf", "tracker=rls"], track=False)
    assert fits() == 2 and len(effects.effects()) == 3
    search = ["snr=auto", "search.metric=mse", "search.target=0.5", "frames=3", "tracker.rate=3"]
    assert np.isfinite(mimoexp.study([*base, *search], track=False).required_snr()["snr"][0])
    assert fits() == 1


def test_training_against_test_conditions_draws_as_a_map(fits):
    results = mimoexp.study([*WORDS, "tracker=rls,learner", "train.snr=0,20", "snr=0,5,10"], False)
    (axes,) = results.plot().axes
    rows = [each.get_text().replace("\n", " ") for each in axes.get_yticklabels()]
    assert rows == ["learner, training SNR 0 dB", "learner, training SNR 20 dB", "RLS"]
    cells = {each.get_position(): each.get_text() for each in axes.texts}
    mse = results.select({"train.snr": 20, "snr": 10}).table["mse"][0]
    assert len(cells) == 9
    assert cells[2, 1].replace("\N{MINUS SIGN}", "-") == f"{10 * np.log10(mse):.1f}"
    assert " ".join(results.to_latex("mse").split()).count("weights") == 2
