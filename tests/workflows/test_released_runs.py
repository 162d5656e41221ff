"""Results that the first release stored, beside today's."""

from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import pytest

from mimoexp.cli import main
from mimoexp.mlflow_log import load_runs
from mimoexp.mlflow_log.recorder import Recorder
from mimoexp.results.storage import decode
from mimoexp.store.disk import Store
from mimoexp.store.outbox import RunRecord
from mimoexp.workflows.agreement import agreement
from mimoexp.workflows.verify import _contrast

RELEASED = Path(__file__).parents[1] / "store/format1/flat.npz"


@pytest.fixture
def old():
    return decode(RELEASED.read_bytes())[0]


@pytest.mark.slow
def test_a_released_run_is_repeated_and_then_stands_only_once(client, old, capsys):
    assert "fec" not in old.config
    recorder = Recorder(Store())
    recorder.add(RunRecord("mimoexp", "key", "old", old.config, 1), old)
    recorder.close()
    run_id = recorder.run_ids[None, "key"]
    assert main(["rerun", run_id, "n_jobs=1"]) == 0
    assert "is identical" in capsys.readouterr().out
    (standing,) = load_runs()
    assert standing.run_id != run_id and "mse_locked" in standing.result.estimates

    assert main(["rerun", run_id, "n_jobs=1", "ebno=2"]) == 0  # a key that it never had
    assert "An ablation" in capsys.readouterr().out and len(load_runs()) == 2


def test_agreement_tells_rounding_from_a_difference(old):
    def scaled(factor):
        new = deepcopy(old)
        sample = new.tally.samples["mse"]
        new.tally.samples["mse"] = replace(sample, total=sample.total * factor)
        new.tally.samples["newer"] = sample
        return new

    found = [agreement(old, scaled(factor)) for factor in (1, 1 + 1e-12, 1 + 1e-4)]
    assert found == ["identical", "rounding", "different"]
    assert agreement(scaled(1), old) == "different"


def test_a_reported_metric_is_compared_even_where_a_newer_column_has_its_name(old):
    samples, new = old.tally.samples, deepcopy(old)
    samples["throughput"] = samples["mse"]
    assert _contrast(old, new).startswith("throughput") and agreement(old, new) == "different"
    new.tally.samples.update(throughput=samples["ber"], throughput_reported=samples["mse"])
    assert agreement(old, new) == "identical"
